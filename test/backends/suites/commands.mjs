import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { recordsOfLines } from '../../support/otlp-server.mjs';
import { project } from '../../support/program.mjs';
import { callsight, PROTOCOLS, quietly, runExample, sendingTo, SHOP_OUTLINE } from '../programs.mjs';
import { outline } from '../query.mjs';
import { startJaeger } from '../servers.mjs';

const ODD_VALUES = `import { diagnostic, traced, traceVariables } from 'callsight';
const take = traced(function take(value) { return value; });
const main = traced(function main(zebra, apple) {
  traceVariables({ second: 2, first: 1 });
  diagnostic('between', 'odd');
  for (const value of [NaN, -0, Infinity, 1e21, 2 ** 53, 2n ** 64n, '', '1', 'true', '{"a":1}', '\\ud800',
    '\\0\\x1b[2J', '日本 🎉', null, undefined, false, [], new Map([[1, new Set([2])]]), new Date(0)]) take(value);
  traceVariables({ first: 3 });
  throw new Error('outer', { cause: new TypeError('inner') });
});
try { main('z', 'a'); } catch {}`;

describe('the commands and Jaeger', () => {
  let jaeger;
  before(async () => (jaeger = await startJaeger('memory')));
  after(() => jaeger?.stop());

  const view = (input) => callsight(['view', '-', '--no-timings'], { input });

  for (const protocol of PROTOCOLS) {
    test(`${protocol}: send delivers a saved trace, with its own ids`, async () => {
      const [folder, service] = [project(), `sent over ${protocol}`];
      const file = folder.path('trace.jsonl');
      await runExample('shop.mjs', { CALLSIGHT: '1', CALLSIGHT_OUTPUT: file, OTEL_SERVICE_NAME: service });
      const env = sendingTo(jaeger, 'not the saved name', protocol);
      assert.match(await callsight(['send', file], { env }), /^Sent 6 spans/);

      const spans = await jaeger.spans(service);
      const idsOf = (list) => list.map(({ spanId }) => spanId).sort();
      assert.deepEqual(outline(spans), SHOP_OUTLINE);
      assert.deepEqual(idsOf(spans), idsOf(recordsOfLines(folder.read('trace.jsonl')).spans));
      assert.equal(await view(await jaeger.search(service)), await view(folder.read('trace.jsonl')));
    });

    test(`${protocol}: doctor finds Jaeger in order`, async () => {
      const report = await callsight(['doctor'], { env: sendingTo(jaeger, 'doctor', protocol) });
      assert.match(report, /accepts traces/);
      assert.match(report, /takes no logs/);
    });
  }

  test("view and diff read a trace from the v3 API as they read the program's own file", async () => {
    const app = project({ 'main.mjs': ODD_VALUES });
    const env = { ...sendingTo(jaeger, 'odd'), CALLSIGHT_OUTPUT: 'otlp,trace.jsonl' };
    await quietly(app.node(['main.mjs'], { env }));
    const [{ traceId }] = await jaeger.spans('odd');

    const tree = await view(app.read('trace.jsonl'));
    assert.match(tree, /take\(value=NaN\)/);
    assert.equal(await view(await jaeger.fetchTrace(traceId, true)), tree);

    // Unless the raw trace is asked for, Jaeger sorts attributes by name. That is no difference between runs.
    const input = await jaeger.fetchTrace(traceId, false);
    assert.match(await view(input), /^main\(apple='a', zebra='z'\)/);
    await callsight(['diff', app.path('trace.jsonl'), '-'], { input });
    // The API behind Jaeger's UI fails on a number that JSON cannot hold.
    assert.equal((await fetch(`${jaeger.queryUrl}/api/traces/${traceId}`)).status, 200);
  });

  test('send leaves out the logs that Jaeger does not take, and succeeds', async () => {
    const file = project().path('trace.jsonl');
    await runExample('error-stack.mjs', {
      CALLSIGHT: '1',
      CALLSIGHT_OUTPUT: file,
      OTEL_SERVICE_NAME: 'rows',
    });
    const report = await callsight(['send', file, '--endpoint', jaeger.url]);
    assert.match(report, /Sent 3 spans.*\nLeft out 2 log records/);
    assert.match(await view(await jaeger.search('rows')), /row 3: "many" is not a quantity/);
  });

  test("doctor names the cause for each of Jaeger's other ports", async () => {
    const mistakes = [
      [jaeger.grpcUrl, 'http/json', /If this is the gRPC port/],
      [jaeger.url, 'grpc', /If this is the HTTP port/],
      [jaeger.queryUrl, 'http/json', /user interface/],
    ];
    for (const [url, protocol, cause] of mistakes) {
      const env = sendingTo({ url, grpcUrl: url }, 'doctor', protocol);
      assert.match(await quietly(project().callsight(['doctor'], { env }), 1), cause);
    }
  });
});
