import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { recordsOfLines } from '../../support/otlp-server.mjs';
import { project, runModule } from '../../support/program.mjs';
import { LONG_STRINGS, quietly, sendingTo } from '../programs.mjs';
import { startJaeger } from '../servers.mjs';

// Texts of one, three and four bytes a character, and one that JSON escapes, in each place that takes a value.
const LARGE_VALUES = `import { diagnostic, traced, traceVariables } from 'callsight';
const store = traced(function store(text, wrapped) {
  traceVariables({ text });
  diagnostic(text);
  throw new Error(text);
});
for (const unit of ['a ', '語', '🎉', '"\\n']) {
  const text = unit.repeat(100_000);
  try { store(text, { text }); } catch {}
}`;

const LARGEST_CALL = `import { traced, traceVariables } from 'callsight';
const text = '語'.repeat(30_000);
const names = Array.from({ length: 100 }, (_item, index) => 'text' + index);
const store = traced(function store() { for (const name of names) traceVariables({ [name]: text }); }, { args: names });
store(...names.map(() => text));`;

const contentOf = ({ attributes, events, status }) => ({
  attributes,
  events: events.map((event) => event.attributes),
  message: status.message,
});

describe('Jaeger on disk', () => {
  let jaeger;
  before(async () => (jaeger = await startJaeger('disk')));
  after(() => jaeger?.stop());

  test('values at the size limit are stored, and are there after a restart', async () => {
    const app = project({ 'main.mjs': LARGE_VALUES });
    const settings = { ...LONG_STRINGS, CALLSIGHT_OUTPUT: 'otlp,trace.jsonl' };
    await quietly(app.node(['main.mjs'], { env: { ...sendingTo(jaeger, 'large'), ...settings } }));
    await jaeger.stop();
    await jaeger.start();

    const spans = await jaeger.spans('large');
    assert.equal(spans.length, 4);
    for (const { attributes } of spans) {
      const bytes = Buffer.byteLength(attributes['callsight.arg.text']);
      assert.ok(bytes > 50_000 && bytes <= 60_000, `${bytes} bytes`);
    }
    assert.deepEqual(spans.map(contentOf), recordsOfLines(app.read('trace.jsonl')).spans.map(contentOf));
  });

  test('the largest call that callsight records is stored', async () => {
    await quietly(runModule(LARGEST_CALL, { ...sendingTo(jaeger, 'largest'), ...LONG_STRINGS }));
    const [{ attributes, events }] = await jaeger.spans('largest');
    assert.equal(Object.keys(attributes).filter((name) => name.startsWith('callsight.arg.')).length, 100);
    assert.ok(events.length > 10);
  });
});
