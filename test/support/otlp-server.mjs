// An OTLP backend on a loopback port of its own, for all three protocols.
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { gunzipSync } from 'node:zlib';
import { decodeProtobuf, encodePartialSuccess } from './otlp-protobuf.mjs';

const require = createRequire(import.meta.url);

const plainValue = (value = {}) => {
  if ('intValue' in value) return Number(value.intValue);
  if ('doubleValue' in value) return Number(value.doubleValue);
  if ('arrayValue' in value) return (value.arrayValue.values ?? []).map(plainValue);
  if ('kvlistValue' in value) return plainAttributes(value.kvlistValue.values);
  return value.stringValue ?? value.boolValue ?? value.bytesValue;
};
const plainAttributes = (list = []) =>
  Object.fromEntries(list.map(({ key, value }) => [key, plainValue(value)]));
const withPlainAttributes = (item) => ({ ...item, attributes: plainAttributes(item.attributes) });

/** The spans and logs of one OTLP JSON request, each with its `resource`, `scope` name and plain `attributes`. */
export function recordsOf(request) {
  const flatten = (resources = [], scopes, records) =>
    resources.flatMap((group) => {
      const resource = plainAttributes(group.resource?.attributes);
      return group[scopes].flatMap((scoped) =>
        scoped[records].map((record) => ({
          ...withPlainAttributes(record),
          resource,
          scope: scoped.scope?.name,
        })),
      );
    });
  return {
    spans: flatten(request.resourceSpans, 'scopeSpans', 'spans').map((span) => ({
      ...span,
      events: (span.events ?? []).map(withPlainAttributes),
    })),
    logs: flatten(request.resourceLogs, 'scopeLogs', 'logRecords').map((log) => ({
      ...log,
      body: plainValue(log.body),
    })),
  };
}

/** The same for the text of a trace file. It throws at a line that is not JSON. */
export function recordsOfLines(text) {
  const requests = text === '' ? [] : text.replace(/\n$/, '').split('\n');
  const all = requests.map((line) => recordsOf(JSON.parse(line)));
  return { spans: all.flatMap(({ spans }) => spans), logs: all.flatMap(({ logs }) => logs) };
}

/**
 * Starts a backend. `env` points a program at it; `spans` and `logs` are what it accepted; `requests` has
 * `{ signal, path, headers, bytes, count }` for every request.
 *
 * `answer(request)` may return, or resolve to, `{ status, headers, body, rejected }`. `status` is an HTTP status,
 * or with `grpc` a gRPC one, whose trailers are `headers` and whose message is `body`. `rejected` makes a partial
 * success. Returning nothing accepts the request.
 */
export async function startOtlpServer({ grpc = false, answer = () => {}, port = 0 } = {}) {
  const arrivals = new EventEmitter();
  const backend = { spans: [], logs: [], requests: [], answer };

  async function receive(signal, decoded, details) {
    const { spans, logs } = recordsOf(decoded);
    const request = { signal, count: spans.length + logs.length, ...details };
    backend.requests.push(request);
    arrivals.emit('change');
    const reply = (await backend.answer(request)) ?? {};
    if (reply.status === undefined) {
      for (const span of spans.slice(reply.rejected)) backend.spans.push(span);
      for (const log of logs.slice(reply.rejected)) backend.logs.push(log);
    }
    arrivals.emit('change');
    return reply;
  }

  const listening = await (grpc ? listenGrpc(receive, port) : listenHttp(receive, port));
  const url = `http://127.0.0.1:${listening.port}`;
  return Object.assign(backend, listening, {
    url,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: url, ...(grpc && { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }) },
    /** Resolves once `condition()` holds. It is checked at each request. */
    async until(condition) {
      const signal = AbortSignal.timeout(60_000);
      while (!condition()) await once(arrivals, 'change', { signal });
    },
  });
}

async function listenHttp(receive, port) {
  const handle = async (request, response) => {
    const raw = Buffer.concat(await request.toArray().catch(() => []));
    if (!request.complete) return;
    const { headers, url: path } = request;
    const body = headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
    const isJson = headers['content-type'] === 'application/json';
    const json = isJson && JSON.parse(body);
    const signal = (isJson ? json.resourceLogs : path.includes('logs')) ? 'logs' : 'traces';
    const reply = await receive(signal, json || decodeProtobuf(signal, body), {
      path,
      headers,
      bytes: body.length,
    });
    const field = signal === 'logs' ? 'rejectedLogRecords' : 'rejectedSpans';
    const accepted = isJson
      ? JSON.stringify({ partialSuccess: reply.rejected ? { [field]: String(reply.rejected) } : {} })
      : encodePartialSuccess(reply.rejected);
    response.writeHead(reply.status ?? 200, { 'content-type': headers['content-type'], ...reply.headers });
    response.end(reply.body ?? (reply.status ? '' : accepted));
  };
  const server = createServer(handle);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}

async function listenGrpc(receive, port) {
  const { Metadata, Server, ServerCredentials } = require('@grpc/grpc-js');
  const server = new Server();
  const same = (bytes) => bytes;
  const paths = {
    traces: '/opentelemetry.proto.collector.trace.v1.TraceService/Export',
    logs: '/opentelemetry.proto.collector.logs.v1.LogsService/Export',
  };
  for (const [signal, path] of Object.entries(paths)) {
    const handle = async ({ request, metadata }, respond) => {
      const details = { path, headers: metadata.getMap(), bytes: request.length };
      const reply = await receive(signal, decodeProtobuf(signal, request), details);
      const trailers = new Metadata();
      for (const [name, value] of Object.entries(reply.headers ?? {})) trailers.set(name, value);
      const failure = { code: reply.status, details: reply.body, metadata: trailers };
      respond(reply.status ? failure : null, encodePartialSuccess(reply.rejected));
    };
    server.register(path, handle, same, same, 'unary');
  }
  const bound = await new Promise((resolve, reject) => {
    server.bindAsync(`127.0.0.1:${port}`, ServerCredentials.createInsecure(), (error, number) =>
      error ? reject(error) : resolve(number),
    );
  });
  return { port: bound, close: async () => server.forceShutdown() };
}
