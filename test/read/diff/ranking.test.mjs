import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { leadOf } from '../../../dist/modules/read/diff/compare.js';
import { app } from '../../support/run.mjs';
import { call, compare, diff, folder, saveRun } from '../../support/traces.mjs';

/** When the runs of `compare` take place. */
const NOW = [1_790_000_001_123, 1_790_000_002_123];
const HOUR = 3_600_000;
const iso = (time) => new Date(time).toISOString();
const text = (name, text) => ({ $callsight: 'text', class: name, text });
const UUIDS = ['3f2b8c1e-9d4a-4e6f-8a7b-1c2d3e4f5a6b', 'a81d0c55-02be-4c11-9f3e-77aa01b2c3d4'];

const CASES = [
  ['time', 'x', NOW],
  ['time', 'x', NOW.map((time) => Math.floor(time / 1000) + 86_400)],
  ['time', 'x', NOW.map((time) => text('Date', iso(time)))],
  ['time', 'x', NOW.map((time) => `saved at ${iso(time)}`)],
  ['time', 'createdAt', [1_600_000_000_000, 1_600_000_000_250]],
  ['time', 'elapsed', [12, 15]],
  ['id', 'x', UUIDS.map((id) => `/orders/${id}`)],
  ['id', 'requestId', ['k3j9x0q2ma', 'p8d1zz7c4b']],
  ['loading', 'x', [text('RegExp', '/a/'), text('RegExp', '/a|b/')]],
  ['option', 'x', [{ comma: true }, { comma: true, strict: false }]],
  ['option', 'options', [{ duplicates: 'combine' }, {}]],
  [undefined, 'x', [{ price: 3 }, {}]],
  [undefined, 'x', [[1], [1, null]]],
  [undefined, 'options', [{}, { strict: true }]],
  [undefined, 'dueAt', [iso(NOW[0]), iso(NOW[1] + HOUR)]],
  [undefined, 'x', [iso(0), iso(24 * HOUR)]],
  [undefined, 'duration', [30, 45]],
  [undefined, 'orderId', ['order-17', 'order-18']],
  [undefined, 'x', UUIDS.map((id, at) => `/${at ? 'users' : 'orders'}/${id}`)],
];

test('what is seldom a cause is told from what may be one', async () => {
  for (const [doubt, name, values] of CASES) {
    const runs = values.map((value, at) => [
      call('main', {}, 0, [call('f', { [name]: value })], { line: 3 + at }),
    ]);
    const { differences } = await compare(...runs);
    assert.deepEqual(
      differences.map((found) => found.doubt),
      [doubt],
      JSON.stringify(values),
    );
  }
});

test('in the same code, an added option is a likely cause', async () => {
  const run = (options) => [call('main', {}, 0, [call('f', { options })])];
  assert.equal(leadOf((await compare(run({}), run({ strict: false }))).differences).doubt, undefined);
});

const order = (at, total) => [
  call('table', {}, at, [], { attributes: { 'callsight.loading': true } }),
  call('save', { order: { id: UUIDS[at], createdAt: NOW[at], total } }),
];

test('a real difference leads, even behind noise in the same value, and the rest is owned up to', async () => {
  const shown = await diff(order(0, 5), order(1, 6));
  assert.match(shown, /^First value that differs: argument order\.total of save\n/);
  assert.match(shown, /Ranked last, as each looks like load-time work \(1\):\n {2}result of table: 0 ≠ 1\n/);
  assert.match(
    await diff(order(0, 5), order(1, 5)),
    /It looks like load-time work, but nothing likelier differs/,
  );
});

test('a caller can name the noise that it knows', async () => {
  const run = (n) => [call('f', { x: { seq: n, sum: n } })];
  const lead = leadOf(
    (await compare(run(1), run(2), { isNoise: ({ part }) => part.path === '.seq' })).differences,
  );
  assert.equal(lead.part.path, '.sum');
});

describe('the command', { concurrency: 2 }, () => {
  test('--json gives the ranked differences, and the calls that they name', async () => {
    const { status, stdout } = await folder.callsight([
      'diff',
      '--json',
      saveRun(order(0, 5), 1),
      saveRun(order(1, 6), 2),
    ]);
    const { calls, total, incomplete, differences } = JSON.parse(stdout);
    assert.deepEqual([status, total, incomplete, differences[1].looksLike], [1, 2, [], 'loading']);
    assert.deepEqual(differences[0], {
      ...{ kind: 'value', function: 'save', role: 'argument', name: 'order', path: '.total', count: 1 },
      ...{ a: { call: 2, value: 5 }, b: { call: 2, value: 6 } },
    });
    const { run, id, parent, name, children } = calls[0];
    assert.deepEqual([run, id, parent, name, children], ['A', 2, null, 'save', undefined]);
  });

  const FIXES = [
    ['yaml-2.3.1', 'yaml-2.4.5', `'[a:, b:]'`, 'Lexer.parsePlainScalar'],
    ['qs-6.11.0', 'qs-6.12.2', `'foo%5B%5D=1,2&foo%5B%5D=3', { comma: true }`, 'parseQueryStringValues'],
    ['marked-12.0.0', 'marked-12.0.2', `'> foo\\nbar\\n==='`, '_Tokenizer.blockquote'],
  ];
  for (const [broken, fixed, input, culprit] of FIXES) {
    test(`between ${broken} and ${fixed}, it leads with a call from ${culprit}`, async () => {
      const made = app({ 'main.js': `require(process.argv[2]).parse(${input});` }, { link: [broken, fixed] });
      const record = (name) =>
        made.run(['--include', `node_modules/${name}`, '--output', `${name}.jsonl`, 'main.js', name]);
      await Promise.all([record(broken), record(fixed)]);
      const { stdout } = await made.callsight(['diff', `${broken}.jsonl`, `${fixed}.jsonl`]);
      const callers = stdout.split('\n\n')[2].split('\n');
      assert.ok(callers.at(-2).includes(`${culprit}(`), stdout.slice(0, 2000));
    });
  }
});
