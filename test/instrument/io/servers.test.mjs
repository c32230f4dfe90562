import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { startOtlpServer } from '../../support/otlp-server.mjs';
import { cli } from '../../support/program.mjs';
import { app } from '../../support/run.mjs';
import { assertRows, CLIENT, linkedSpans, requestsIn, SERVER, shapeOf, traceOf } from './support.mjs';

const TRACE = '0af7651916cd43dd8448eb211c80319c';

/** Under node_modules, so that its own functions are not traced. */
const DRIVER = `const { once } = require('node:events');
exports.drive = async (server, steps) => {
  if (!server.listening) await once(server.listen(0, '127.0.0.1'), 'listening');
  const base = 'http://127.0.0.1:' + server.address().port;
  for (const step of steps) await Promise.all((Array.isArray(step[0]) ? step : [step]).map(([path, options]) =>
    fetch(base + path, options).then((response) => response.text(), () => {})));
  server.close();
};
exports.get = (server) => new Promise((resolve) => require('http')
  .get({ host: '127.0.0.1', port: server.address().port, path: '/b', agent: false }, (response) => response.resume().on('end', resolve)));
exports.getOnce = (server) => server.listen(0, '127.0.0.1', () => exports.get(server).then(() => server.close()));
exports.printAtExit = (exporter) => process.on('exit', () => console.log(JSON.stringify(exporter.getFinishedSpans().map((span) =>
  ({ name: span.name, kind: span.kind + 1, id: span.spanContext().spanId, parent: span.parentSpanContext?.spanId })))));
exports.post = (body, headers) =>
  ({ method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(body) });`;

const served = (source, link = [], more) =>
  app(
    {
      'node_modules/driver.js': DRIVER,
      'main.cjs': `const http = require('node:http'); const { drive, post } = require('driver');\n${source}`,
      ...more,
    },
    { link, installed: true },
  );

const EXPRESS = `const express = require('express');
  function pass(req, res, next) { next(); }
  function echo(n) { return n; }
  async function save(req, res) { await new Promise(setImmediate); res.json(echo(req.body.n)); }
  function boom() { throw new Error('no stock'); }
  const site = express().set('env', 'test');
  /* more */
  site.use(pass, express.json()).get('/boom', boom).use('/teams/:team', express.Router().post('/orders/:id', save));`;

describe('requests served', { concurrency: 3 }, () => {
  test('Express: each request is one tree, named by its route, and shows its parts once', async () => {
    const made = served(
      `${EXPRESS} drive(http.createServer(site), [
        ['/teams/a/orders/1', post({ n: 1, password: 'correct horse' },
          { traceparent: '00-${TRACE}-b7ad6b7169203331-01', authorization: 'Bearer abcdef123456' })],
        [${[2, 3, 4, 5].map((n) => `['/teams/a/orders/${n}', post({ n: ${n} })]`)}],
        ['/boom'], ['/none?page=2']]);`,
      ['express'],
    );
    const { spans, text, file } = await traceOf(made, ['main.cjs']);
    const requests = requestsIn(spans);
    assert.deepEqual(requests.map(shapeOf), [
      ...Array(5).fill('POST /teams/:team/orders/:id(pass, save(echo))'),
      'GET /boom(pass(boom))',
      'GET(pass)',
    ]);
    for (const { attributes, children } of requests.slice(0, 5))
      assert.equal(
        attributes['url.path'],
        `/teams/a/orders/${children[1].children[0].attributes['callsight.arg.n']}`,
      );
    assert.deepEqual([requests[0].traceId, requests[0].parentSpanId], [TRACE, 'b7ad6b7169203331']);
    assert.equal(new Set(requests.map(({ traceId }) => traceId)).size, 7);
    assertRows(await text(), [
      "POST /teams/:team/orders/:id params={ team: 'a', id: '1' } body={ n: 1, password: [redacted] }\n",
      'save(req=[request], res=[response])',
      '└─ → 500 ✖ failed',
      "GET /none query={ page: '2' }\n",
    ]);
    assert.doesNotMatch(file, /correct horse|abcdef123456/);

    const failed = await traceOf(made, ['--only', 'errors', 'main.cjs']);
    assert.deepEqual(requestsIn(failed.spans).map(shapeOf), ['GET /boom(pass(boom))']);
    const chosen = await traceOf(made, ['--when', 'POST /teams/:team/orders/:id', 'main.cjs']);
    assert.deepEqual(
      chosen.spans.filter(({ parent }) => !parent).map(shapeOf),
      requests.slice(0, 5).map(shapeOf),
    );
    const { stderr } = await made.run(['--when', 'GET /boom query.page=2', 'main.cjs']);
    assert.match(stderr, /--when matched nothing: a request is chosen .* only by its route or path/);
  });

  test('with the middleware there is still one span, and the panel has its calls', async () => {
    const token = 'a-token-of-enough-length';
    const source = EXPRESS.replace(
      '/* more */',
      `site.use(require('callsight/web').middleware({ token: '${token}' }));`,
    );
    const made = served(
      `${source} const server = site.listen(0, '127.0.0.1');
      server.on('listening', async function visit() {
        const [base, headers] = ['http://127.0.0.1:' + server.address().port, { 'x-callsight': '${token}' }];
        const response = await fetch(base + '/teams/a/orders/1', post({ n: 4711 }, headers));
        console.log(await (await fetch(base + response.headers.get('x-callsight-trace'), { headers })).text());
        server.close();
      });`,
      ['express'],
    );
    const { spans, stdout, file } = await traceOf(made, ['main.cjs']);
    assert.deepEqual(requestsIn(spans).map(shapeOf), ['POST /teams/:team/orders/:id(pass, save(echo))']);
    assert.match(stdout, /echo\(n=4711\)/);
    assert.ok(!file.includes(token));
  });

  test('Fastify', async () => {
    const made = served(
      `const site = require('fastify')();
      site.post('/reset/:token', async function reset(request, reply) { return 'done'; });
      site.ready().then(drive.bind(null, site.server, [['/reset/abc', post({ n: 1 })]]));`,
      ['fastify'],
    );
    const { spans, text } = await traceOf(made, ['main.cjs']);
    assert.deepEqual(requestsIn(spans).map(shapeOf), ['POST /reset/:token(reset)']);
    assertRows(await text(), [
      'params={ token: [redacted] } body={ n: 1 }',
      'reset(request=[request], reply=[response])',
    ]);
    assert.equal(requestsIn(spans)[0].attributes['url.path'], '/reset/[redacted]');
  });

  test('node:http and HTTP/2: listeners on the body, a cap for each request, and a client that leaves', async () => {
    const made = served(`const http2 = require('node:http2'); const { once } = require('node:events');
      function step() {}
      function handle(req, res) {
        if (req.url === '/cut') return req.socket.destroy();
        req.resume().on('end', function onEnd() { for (let n = 0; n < 150; n++) step(); res.end(); });
      }
      async function overHttp2(server) {
        await once(server.listen(0, '127.0.0.1'), 'listening');
        const session = http2.connect('http://127.0.0.1:' + server.address().port);
        await once(session.request({ ':path': '/two' }).resume(), 'close');
        session.close(); server.close();
      }
      drive(http.createServer(handle), [Array(15).fill(['/one', post({})]), ['/cut']])
        .then(overHttp2.bind(null, http2.createServer(handle)))
        .then(overHttp2.bind(null, http2.createServer().on('stream', function raw(stream) { stream.respond({ ':status': 503 }); stream.end(); })));`);
    const requests = requestsIn((await traceOf(made, ['main.cjs'])).spans);
    const summary = ({ attributes, children }) =>
      [
        attributes['url.path'],
        attributes['http.response.status_code'],
        attributes['error.type'],
        ...children.map(({ name, children }) => `${name}:${children.length}`),
      ].join();
    assert.deepEqual(requests.map(summary), [
      ...Array(15).fill('/one,200,,handle:0,onEnd:100'),
      '/cut,,aborted,handle:0',
      '/two,200,,handle:0,onEnd:100',
      '/two,503,503,raw:0',
    ]);
  });

  const CALLS = `const server = http.createServer(function show(req, res) { console.log(req.rawHeaders.join().replace(/:\\d+/, '')); res.end(); });
    server.listen(0, '127.0.0.1', async function call() {
      const url = 'http://127.0.0.1:' + server.address().port;
      await fetch(url + '/a?api_key=abcdef123456');
      await require('driver').get(server);
      server.close();
      try { await fetch(url + '/c'); } catch {}
    });`;

  test('promise 1: outgoing requests stay as they are, unless the trace goes over OTLP', async (t) => {
    const backend = await startOtlpServer();
    t.after(() => backend.close());
    const made = served(CALLS);
    const [plain, { spans, stdout, text, file }, sent] = await Promise.all([
      made.node(['main.cjs']),
      traceOf(made, ['main.cjs']),
      made.run(['--otlp', backend.url, 'main.cjs']),
    ]);
    assert.equal(stdout, plain.stdout);
    assert.equal(shapeOf(spans[0]), 'call(GET 127.0.0.1, GET 127.0.0.1, GET 127.0.0.1)');
    assert.match(await text(), /GET 127.0.0.1:\d+\/a\?api_key=\[redacted\] → 200.*\/b → 200.*\/c ✖ /s);
    assert.doesNotMatch(file, /abcdef123456/);

    assert.equal(sent.stdout.match(/traceparent/g).length, 2);
    const clients = backend.spans.filter(({ kind }) => kind === CLIENT);
    assert.equal(clients.length, 3);
    assert.deepEqual(
      requestsIn(backend.spans).map(({ parentSpanId }) => parentSpanId),
      clients.slice(0, 2).map(({ spanId }) => spanId),
    );
  });

  test('it is off with --io=off and under the preload, and loads node:http in no program', async () => {
    const made = served(CALLS, [], {
      'bare.cjs': `(function look() { console.log(process.moduleLoadList.filter(RegExp.prototype.test, /http|sqlite/)); })()`,
    });
    const [off, preloaded, bare] = await Promise.all([
      made.run(['--io=off', 'main.cjs']),
      made.node(['--require', 'callsight/register', 'main.cjs']),
      made.run(['bare.cjs']),
    ]);
    for (const { stderr } of [off, preloaded])
      assert.deepEqual([/^show\(/m.test(stderr), /^\W*GET /m.test(stderr)], [true, false]);
    assert.equal(bare.stdout, '[]\n');
  });

  const INSTRUMENTED = `const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');`;
  const ONE_REQUEST = `require('driver').getOnce(require('http').createServer(function answer(req, res) { res.end(); }));`;
  const PACKAGES = ['instrumentation-http', 'sdk-node', 'sdk-trace'].map((name) => `@opentelemetry/${name}`);
  const kinds = (spans) => [SERVER, CLIENT].map((kind) => spans.filter((span) => span.kind === kind).length);

  test("nothing shows twice beside OpenTelemetry's HTTP instrumentation", async () => {
    const main = `${INSTRUMENTED} require('callsight').enable({ instrumentations: [new HttpInstrumentation()] }); ${ONE_REQUEST}`;
    const { spans } = await traceOf(served('', PACKAGES, { 'main.cjs': main }), ['main.cjs']);
    assert.deepEqual(kinds(spans), [1, 1]);
    assert.equal(shapeOf(requestsIn(spans)[0]), 'GET(answer)');
  });

  test("nor in an app's own SDK, whose span for the request has the same id", async () => {
    const main = `${INSTRUMENTED} const { InMemorySpanExporter, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace');
      const exporter = new InMemorySpanExporter();
      new (require('@opentelemetry/sdk-node').NodeSDK)({ instrumentations: [new HttpInstrumentation()], autoDetectResources: false,
        spanProcessors: [new SimpleSpanProcessor({ exporter })], metricReaders: [], logRecordProcessors: [] }).start();
      ${ONE_REQUEST}
      require('driver').printAtExit(exporter);`;
    const env = { OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none' };
    const { spans, stdout } = await traceOf(served('', PACKAGES, { 'main.cjs': main }), ['main.cjs'], {
      env,
    });
    const theirs = JSON.parse(stdout);
    assert.deepEqual(
      [kinds(spans), kinds(theirs)],
      [
        [1, 1],
        [1, 1],
      ],
    );
    const [request] = requestsIn(spans);
    assert.equal(shapeOf(request), 'GET(answer)');
    assert.equal(requestsIn(theirs)[0].id, request.spanId);
    assert.equal(theirs.find(({ name }) => name === 'answer').parent, request.spanId);
  });

  test("a test's request to its own server is part of that test", async () => {
    const made = served('', [], {
      'a.test.cjs': `const server = require('node:http').createServer(function answer(req, res) { res.end(); });
        const { test } = require('node:test');
        test('asks', async () => {
          await require('node:events').once(server.listen(0, '127.0.0.1'), 'listening');
          await fetch('http://127.0.0.1:' + server.address().port);
          server.close();
          throw new Error('wrong');
        });`,
    });
    await made.node([cli, 'test', '--output', 'trace.jsonl', '--', 'node', '--test', 'a.test.cjs']);
    assert.equal(shapeOf(linkedSpans(made.read('trace.jsonl'))[0]), 'asks(GET 127.0.0.1(GET(answer)))');
  });
});
