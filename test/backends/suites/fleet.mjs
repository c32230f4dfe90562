import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { runModule } from '../../support/program.mjs';
import { LONG_STRINGS, quietly, sendingTo } from '../programs.mjs';
import { atLeast, outline } from '../query.mjs';
import { startCollector, startJaeger, startSampler } from '../servers.mjs';

// The slow call's first child reaches the sampler seconds before the call itself does.
const REQUESTS = `import { setTimeout as sleep } from 'node:timers/promises';
import { flush, traced, traceArguments } from 'callsight';
const load = traced(function load() {});
const save = traced(function save() { throw new Error('full'); });
const quick = traced(function quick() { load(); });
function plain(n) { traceArguments({ n }); }

for (let n = 0; n < 20; n++) quick();
plain(1);
await flush();
traced(function recovers() { load(); try { save(); } catch {} })();
await traced(async function slow() { load(); await flush(); await sleep(6000); })();
traced(function exits() { load(); process.exit(0); })();`;

const HEAVY_FAILURE = `import { traced } from 'callsight';
const load = traced(function load(text) {});
const heavy = traced(function heavy() {
  for (let n = 0; n < 400; n++) load('a '.repeat(30_000));
  throw new Error('too much');
});
try { heavy(); } catch {}`;

describe('app → Collector → sampler → Jaeger', () => {
  let jaeger, sampler, collector;
  before(async () => {
    jaeger = await startJaeger('memory');
    sampler = await startSampler(jaeger, {
      SAMPLER_WAIT: '3s',
      SAMPLER_SLOW_MS: '5000',
      SAMPLER_OTHERS_PERCENT: '0',
    });
    collector = await startCollector(sampler);
  });
  after(() => Promise.all([collector, sampler, jaeger].map((server) => server?.stop())));

  test('failed, slow and unfinished traces are kept whole, and the others are not', async () => {
    await quietly(runModule(REQUESTS, sendingTo(collector, 'fleet')));
    // The quick calls were judged first, so any that were kept would be here by now.
    const spans = await atLeast(7, () => jaeger.spans('fleet'));
    assert.deepEqual(outline(spans), ['recovers(load, save)', 'slow(load)', 'exits(load)']);
  });

  test('a kept trace that is too large for one request to Jaeger arrives whole', async () => {
    await quietly(runModule(HEAVY_FAILURE, { ...sendingTo(collector, 'heavy'), ...LONG_STRINGS }));
    const spans = await atLeast(401, () => jaeger.spans('heavy'));
    assert.equal(spans.length, 401);
    assert.ok(JSON.stringify(spans).length > 20 * 2 ** 20);
  });
});
