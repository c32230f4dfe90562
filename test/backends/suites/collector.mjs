import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { recordsOfLines } from '../../support/otlp-server.mjs';
import { project } from '../../support/program.mjs';
import { callsight, PROTOCOLS, quietly, runExample, sendingTo } from '../programs.mjs';
import { atLeast } from '../query.mjs';
import { startCollector, startJaeger } from '../servers.mjs';

const STAGE = 1000;
// It records a stage of calls, and then waits for the test to create the file that lets it go on.
const STAGED = `import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { traced } from 'callsight';
const step = traced(function step(n) { return n; });
for (let stage = 0; stage < 3; stage++) {
  while (!existsSync('stage-' + stage)) await sleep(20);
  for (let n = 0; n < ${STAGE}; n++) step(stage * ${STAGE} + n);
}`;

const unhindered = () => project({ 'main.mjs': STAGED, 'stage-0': '', 'stage-1': '', 'stage-2': '' });
const numbersOf = (spans) => spans.map(({ attributes }) => attributes['callsight.arg.n']);
const upTo = (count) => Array.from({ length: count }, (_item, index) => index);

describe('app → Collector → Jaeger', () => {
  let jaeger, collector;
  before(async () => {
    jaeger = await startJaeger('disk');
    collector = await startCollector(jaeger);
  });
  after(() => Promise.all([collector?.stop(), jaeger?.stop()]));

  for (const protocol of PROTOCOLS) {
    test(`${protocol}: spans reach Jaeger, and logs reach the file, tied to their spans`, async () => {
      const service = `import over ${protocol}`;
      await runExample('error-stack.mjs', sendingTo(collector, service, protocol));
      const spans = await atLeast(3, () => jaeger.spans(service));
      const logs = await atLeast(2, () =>
        recordsOfLines(collector.lines(collector.logFile)).logs.filter(
          ({ resource }) => resource['service.name'] === service,
        ),
      );
      assert.deepEqual(
        logs.map(({ scope, severityNumber, body, spanId }) => [scope, severityNumber, body, spanId]),
        [
          ['import', 13, 'row 2: B-2 has no price', spans[1].spanId],
          ['import', 17, 'row 3: "many" is not a quantity', spans[2].spanId],
        ],
      );
    });
  }

  test('view reads the file of logs, whose folder only its owner can open', async () => {
    assert.match(await callsight(['view', collector.logFile]), /row 3: "many" is not a quantity/);
    assert.equal(statSync(dirname(collector.logFile)).mode & 0o777, 0o700);
  });

  test('doctor finds the Collector in order', async () => {
    const report = await callsight(['doctor'], { env: sendingTo(collector, 'doctor') });
    assert.match(report, /accepts traces[^]*accepts logs/);
  });

  test('promise 3: every span arrives, with Jaeger stopped in the middle of the run', async (t) => {
    const app = project({ 'main.mjs': STAGED, 'stage-0': '' });
    const running = app.start(['main.mjs'], { env: sendingTo(collector, 'outage'), timeout: 600_000 });
    t.after(() => running.child.kill());
    await atLeast(STAGE, () => jaeger.spans('outage'));

    await jaeger.stop();
    app.write('stage-1', '');
    await collector.printed(/Exporting failed\. Will retry/);
    await jaeger.start();
    app.write('stage-2', '');

    await quietly(running.done);
    assert.deepEqual(numbersOf(await atLeast(3 * STAGE, () => jaeger.spans('outage'))), upTo(3 * STAGE));
  });

  test('promise 3: the queue survives a Collector that is killed while Jaeger is down', async () => {
    await jaeger.stop();
    const app = unhindered();
    await quietly(app.node(['main.mjs'], { env: sendingTo(collector, 'killed') }));
    await collector.stop('SIGKILL');
    await jaeger.start();
    assert.deepEqual(await jaeger.spans('killed'), []);

    await collector.start();
    assert.deepEqual(numbersOf(await atLeast(3 * STAGE, () => jaeger.spans('killed'))), upTo(3 * STAGE));
    assert.match(collector.lines(collector.logFile), /B-2 has no price/, 'A restart keeps the logs.');
  });

  test('promise 3: what a full queue refuses is counted exactly', async (t) => {
    await jaeger.stop();
    const small = await startCollector(jaeger, { env: { COLLECTOR_QUEUE_BYTES: 200_000 } });
    t.after(() => small.stop());
    const env = { ...sendingTo(small, 'full'), CALLSIGHT_EXPORT_WAIT: '5s' };
    const { status, stderr } = await unhindered().node(['main.mjs'], { env });
    await jaeger.start();
    assert.equal(status, 0);
    assert.match(stderr, /overloaded or down[^]* \d+ spans? not delivered/);
    const accepted = 3 * STAGE - Number(/(\d+) spans? not delivered/.exec(stderr)[1]);
    assert.equal((await atLeast(accepted, () => jaeger.spans('full'))).length, accepted);
  });

  test("view reads the file exporter's spans and logs as it reads the program's own file", async (t) => {
    const writer = await startCollector(jaeger, { overlays: ['test/backends/traces-to-file.yaml'] });
    t.after(() => writer.stop());
    const own = project().path('trace.jsonl');
    let expected = '';
    for (const example of ['shop.mjs', 'error-stack.mjs']) {
      await runExample(example, { ...sendingTo(writer, 'filed'), CALLSIGHT_OUTPUT: `otlp,${own}` });
      expected += writer.lines(own);
    }
    await writer.stop();
    const tree = await callsight(['view', writer.logFile]);
    assert.match(tree, /net = 39[^]*row 2: B-2 has no price/);
    assert.equal(tree, await callsight(['view', '-'], { input: expected }));
  });
});
