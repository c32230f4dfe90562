// Answers and comparisons that must not mislead: near misses, advice, and what only the recording changed.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { question as find } from '../../../dist/modules/cli/commands/find.js';
import { question as show } from '../../../dist/modules/cli/commands/show.js';
import { question as why } from '../../../dist/modules/cli/commands/why.js';
import { openAsked } from '../../../dist/modules/cli/questions.js';
import { compareTraces } from '../../../dist/modules/read/diff/compare.js';
import { describeComparison } from '../../../dist/modules/read/diff/describe.js';
import { assemble } from '../../../dist/modules/read/store/assemble.js';
import { app } from '../../support/run.mjs';
import { call, diff, folder, read, saveRun } from '../../support/traces.mjs';

const project = app({
  'cart.js': `class Base { constructor() { this.notes = 'n'.repeat(200); } }
class Cart extends Base {
  #items = [];
  #rate = '0.2';
  constructor() { super(); this.open = true; }
  get trap() { throw new Error('looked'); }
  add(n) {
    this.#items.push(n);
  }
  total() {
    return [289].map((sum) => sum * 1.2 - this.#rate * 2e-13)[0];
  }
  static make() { return new this(); }
}
function loose() { return this?.x; }
function quote(password) {
  const x = 1;
  { const x = 2; }
  return { price: 12, major: '10', body: '{"total":"45.50"}' };
}
const leaf = (n) => n;
const hot = (n) => leaf(n % 2);
const warm = () => { for (let n = 0; n < 103; n++) hot(n); };
const cart = Cart.make();
cart.add(7); cart.add(8); cart.total(); loose(); quote('open sesame'); warm();
function fail() { throw new Error('caught'); }
const wait = () => new Promise(() => {});
try { (() => { try { fail(); } catch {} })(); } finally { wait(); loose(); }
`,
});
const [{ stderr: tree }] = await Promise.all([
  project.run(['--vars', 'Cart,Cart.*,loose,quote', '--output', 'console,vars.jsonl', 'cart.js']),
  project.run(['--all', '--output', 'all.jsonl', 'cart.js']),
]);

async function asker(file) {
  const { run, asking } = await openAsked(file);
  return (question, ...args) =>
    question(args)
      .answerOf(run, { ...asking, from: undefined, cwd: '/app' })
      .text();
}
const ask = await asker(project.path('vars.jsonl'));

test('a condition reaches a variable whose name has dots, or that hides another', () => {
  for (const rest of ['.length=2', '~8', '[1]=8', '=[7,8]'])
    assert.match(
      ask(find, 'add', '--where', `this.#items${rest}`),
      /^1 call matches.*\n.*n=8.*\n +this.#items = /,
    );
  assert.match(ask(find, '--where', 'x=2'), /^1 call matches[^]*x \(inner\) = 2/);
});

test('a followed method has its `this` once, short in the tree', () => {
  assert.match(ask(find, 'total', '--where', "this.#rate='0.2'"), /^1 call matches/);
  const rows = tree.split('\n').filter((row) => row.includes('this = Cart') && row.includes('#rate'));
  assert.ok(rows.filter((row) => row.length < 100).length === 3, tree);
  assert.match(ask(find, 'loose,make', '--where', 'this!=1'), /^No recorded call/);
});

test('advice does not repeat what the run had', () => {
  assert.doesNotMatch(ask(find, 'quote', '--where', 'y=1'), /--vars/);
  assert.match(ask(find, 'quote,warm', '--where', 'y=1'), /--vars warm$/m);
});

test('a near miss is offered, and said to be one', () => {
  for (const typed of ['346.80', '347', "'346.80'"])
    assert.match(
      ask(why, typed),
      /^No recorded value equals .*\n346.79999999999995, which rounds to it, first/,
    );
  assert.doesNotMatch(ask(why, '346.81'), /rounds/);
  assert.match(ask(why, '45.5'), /^No recorded value equals 45.5.\nIn a string, it first appeared.*quote/);
  assert.doesNotMatch(ask(why, '45'), /In a string/);
  assert.match(ask(find, 'quote', '--where', 'return.major>9'), /return.major is a string/);
  assert.match(ask(find, '--where', 'result.price=12'), /--where return.price=12/);
});

test('redaction is named only where it could hide the value, with no way round it', () => {
  for (const value of ['NaN', '7.77', "'10'"]) assert.doesNotMatch(ask(why, value), /were .*redacted/);
  assert.match(ask(why, 'open sesame'), /Some values were redacted\.\n/);
});

test('a search for a value tells how far it has come', async () => {
  const { run } = await openAsked(project.path('all.jsonl'));
  const shares = [];
  why(['NaN']).answerOf(run, { onProgress: (share) => shares.push(share) });
  assert.deepEqual(shares, [100 / run.table.count, 200 / run.table.count]);
});

test('the overview points to what a bare why explains', () => {
  const [, id] = /(@\d+) wait/.exec(ask(why));
  assert.match(ask(show), new RegExp(`where it waits, callsight why\n.*callsight show ${id.slice(1)}\n`));
});

test("a package's file is named with its package", async () => {
  const files = ['lru-cache/src/index.ts', '.pnpm/x/node_modules/@a/b/dist/commonjs/internal/deep/parse.js'];
  const calls = files.map((file) => call('f', {}, 1, [], { file: `/app/node_modules/${file}` }));
  assert.match(
    (await asker(folder.path(saveRun(calls))))(find),
    / lru-cache\/src\/index.ts:3\n.* @a\/b\/…\/parse.js:3\n/,
  );
});

test('a request is found by its path, as it is or as a route', async () => {
  const calls = ['/orders/7', '/orders/8', '/users/7'].map((path) =>
    call('GET', {}, 200, [], { attributes: { 'url.path': path } }),
  );
  const asked = await asker(folder.path(saveRun(calls)));
  const counts = ['GET /orders/7', '/orders/:id', 'POST /orders/7'].map(
    (name) => asked(find, name).split(' ')[0],
  );
  assert.deepEqual(counts, ['1', '2', 'No']);
});

test('diff passes over what only one run recorded, and says so', async () => {
  const traces = await Promise.all(['vars', 'all'].map((name) => read(project.read(`${name}.jsonl`))));
  for (const [one, other] of ['AB', 'BA']) {
    const text = describeComparison(compareTraces(...traces.map(({ records }) => assemble(records))), {
      names: ['a', 'b'],
    }).join('\n');
    assert.match(text, /^No differences/);
    assert.match(text, new RegExp(`Passed over \\d+ calls in ${other} that the cap left out of ${one}`));
    assert.match(text, new RegExp(`Passed over \\d+ values of variables in ${one}`));
    traces.reverse();
  }
});

test('diff gives the total of each run', async () => {
  const main = (...names) => [
    call(
      'main',
      {},
      1,
      names.map((name) => call(name)),
    ),
  ];
  assert.match(await diff(main('a'), main('a', 'b', 'c')), /A has 2 calls, B has 4\./);
});
