// An app with an OpenTelemetry SDK of its own, and what has to hold in it.
import assert from 'node:assert/strict';

export const OWN_SDK_CASES = ['before', 'after'].flatMap((order) =>
  ['app.mjs', 'app.cjs'].map((file) => ({ order, file })),
);

export function ownSdkProgram({ order, file, sdk }) {
  const load = (name) => (file.endsWith('mjs') ? `await import('${name}')` : `require('${name}')`);
  return `const { trace, context, propagation } = ${load('@opentelemetry/api')};
    const { NodeSDK } = ${load('@opentelemetry/sdk-node')};
    const cs = ${load('callsight')};
    const { capture } = ${load('callsight/testing')};
    const exported = [];
    const processor = { onStart() {}, onEnd: (span) => exported.push(span), forceFlush: async () => {}, shutdown: async () => {} };
    const startSdk = () => new NodeSDK({ spanProcessors: [processor], logRecordProcessors: [], metricReaders: [], autoDetectResources: false }).start();
    const early = trace.getTracer('app');
    if ('${order}' === 'before') startSdk();
    else { cs.traced(() => early.startSpan('early').end())(); cs.reset(); startSdk(); }
    const price = cs.traced((sku) => 5, { name: 'price' });
    const handle = cs.traced(async () => {
      await null;
      trace.getTracer('app').startActiveSpan('query', (span) => { price('A-1'); span.end(); });
    }, { name: 'handle' });
    early.startActiveSpan('request', async (span) => {
      await handle();
      const captured = await capture(() => price('B-2'));
      const headers = {};
      propagation.inject(context.active(), headers);
      span.end();
      const nameOf = (id) => exported.find((span) => span.spanContext().spanId === id)?.name ?? id;
      console.log(JSON.stringify({
        sdk: [${sdk}, parseInt(span.resource.attributes['telemetry.sdk.version'])],
        parents: Object.fromEntries(exported.map((span) => [span.name, nameOf(span.parentSpanContext?.spanId) ?? null])),
        sku: exported.find((span) => span.name === 'price')?.attributes['callsight.arg.sku'],
        dump: cs.getTrace().calls.map((call) => [call.name, call.traceId === span.spanContext().traceId, call.children.map((child) => child.name)]),
        captured: captured.calls.map((call) => call.args),
        propagated: headers.traceparent?.includes(span.spanContext().spanId),
      }));
    });`;
}

export function checkOwnSdk({ stdout, stderr }) {
  assert.equal(stderr, '');
  const { sdk, ...found } = JSON.parse(stdout);
  assert.equal(sdk[1], sdk[0]);
  assert.deepEqual(found, {
    parents: { price: 'query', query: 'handle', handle: 'request', request: null },
    sku: 'A-1',
    dump: [['handle', true, ['price']]],
    captured: [{ sku: 'B-2' }],
    propagated: true,
  });
}
