// The questions, asked in this process of runs that were recorded once.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { question as find } from '../../../dist/modules/cli/commands/find.js';
import { question as show } from '../../../dist/modules/cli/commands/show.js';
import { question as why } from '../../../dist/modules/cli/commands/why.js';
import { openAsked } from '../../../dist/modules/cli/questions.js';
import { failuresOf, originOf } from '../../../dist/modules/read/query/failures.js';
import { runOf } from '../../../dist/modules/read/query/memory-run.js';
import { assemble } from '../../../dist/modules/read/store/assemble.js';
import { PLAIN_SPAN } from '../../../dist/modules/read/store/skim.js';
import { ACTIVE, hostileText, hostileValue, span, tag, thrown, traceOf } from '../../support/records.mjs';
import { app } from '../../support/run.mjs';
import { call, folder, linesOf, pairs, read, saveRun, set, spansOf } from '../../support/traces.mjs';

const SHOP = `class Cart {
  total(rows) {
    let sum = 0;
    const password = 'hunter2hunter2';
    for (const row of rows) {
      sum += price(row);
    }
    return sum - discount(sum);
  }
}
function price(row) {
  return row.cents;
}
function discount(sum) {
  if (sum > 100) return 4712;
  return 0;
}
const receipt = (amount) => ({ lines: [{ amount }], code: String(amount) });
const wait = async (job) => await new Promise(() => {});
const serve = async () => await wait('mail');
receipt(new Cart().total(rows()));
function rows() {
  const all = [];
  for (let id = 0; id < 150; id++) all.push({ id, cents: 2 });
  return all;
}
serve();
`;

const ERRORS = `const query = async (table, id, error = new Error('no row')) => { await null; throw error; };
const fail = (message, cause) => { throw new Error(message, { cause }); };
const wrap = (cause) => { throw new Error('m', { cause }); };
const between = () => query('users', 2).then((row) => row);
const all = () => Promise.all([query('users', 2)]);
const shapes = {
  async inCallback() { await query('users', 2).catch((e) => { throw new Error('m', { cause: e }); }); },
  async throughThen() { try { await between(); } catch (e) { throw new Error('m', { cause: e }); } },
  async throughAll() { try { await all(); } catch (e) { throw new Error('m', { cause: e }); } },
  async byHelper() { try { await query('users', 2); } catch (e) { fail('m', e); } },
  async renamed() { try { await query('users', 2); } catch (e) { e.message = 'file: ' + e.message; throw e; } },
  async plainCause() { await query('users', 2, { code: 7 }).catch(wrap); },
  async longCause() { await query('users', 2, new Error('x'.repeat(3000))).catch(wrap); },
  async firstOfTwo() { const [first] = await Promise.allSettled([query('users', 2), query('users', 3)]); wrap(first.reason); },
};
for (const shape of Object.values(shapes)) await shape().catch(Boolean);
try { await query('last', 2); } catch (cause) { throw new Error('fatal', { cause }); }
`;

const project = app({ 'shop.js': SHOP, 'errors.mjs': ERRORS });
await Promise.all([
  project.run(['--vars', 'Cart.total', '--output', 'shop.jsonl', 'shop.js']),
  project.run(['--output', 'errors.jsonl', 'errors.mjs']),
]);

async function asker(file) {
  const { run, asking } = await openAsked(file);
  return Object.assign(
    (question, args = [], more = {}) => {
      const answer = question(args.map(String)).answerOf(run, {
        ...asking,
        from: 'my run',
        cwd: project.dir,
        ...more,
      });
      const text = answer.text();
      return { found: answer.found, ...answer.data(), raw: text, text: text.replace(/ +/g, ' ') };
    },
    { run },
  );
}
const [shop, errors] = [await asker(project.path('shop.jsonl')), await asker(project.path('errors.jsonl'))];
const names = ({ calls }) => calls.map(({ name }) => name);

test('the overview leads with what went wrong, and counts what the cap left out', () => {
  const { text, total, functions } = shop(show);
  assert.match(
    text,
    /107 calls in .*, no errors, 1 left open\.\n\nLeft open\n @106 wait\(job='mail'\) ⋯ unfinished/,
  );
  assert.match(text, /\n 100 .* price \(and 50 left out\) shop\.js:11\n/);
  assert.match(text, /Next: for where it waits, callsight why --from 'my run'\n/);
  assert.deepEqual([total, functions.find(({ name }) => name === 'price').calls], [107, 100]);
  assert.match(
    errors(show).text,
    /10 errors\.\n\nErrors\n ✖ Error: no row \(an uncaught exception: Error: fatal\)/,
  );
});

test('calls made while modules load are one row', async () => {
  const loading = { attributes: { 'callsight.loading': true } };
  const ask = await asker(
    folder.path(saveRun([call('table', { a: 'x' }, 1, [call('cell')], loading), call('main', {}, 'x')])),
  );
  assert.match(ask(show).text, /Top-level calls\n 2 calls while modules loaded, from @1\n @3 main\(\)/);
  assert.doesNotMatch(ask(show).text, /table|cell/);
  assert.match(ask(why, ['x']).text, /as result of @3 main[^]*while modules loaded, first of @1 table/);
  const onlyLoading = await asker(folder.path(saveRun([call('start', {}, 1, [], loading)])));
  assert.match(onlyLoading(show).text, /Top-level calls\n @1 start/);
});

test('promise 4: a call is shown on its source, round by round, without its secrets', () => {
  const { text, callees, callers } = shop(show, ['@2']);
  assert.match(text, /\n 3 let sum = 0; │ sum = 0\n 4 const password = '\[redacted\]';/);
  assert.match(
    text,
    /\n 6 sum \+= price\(row\); │ sum = 2, 4, 6, 8, 10, …, 292, 294, 296, 298, 300\n │ @3 price/,
  );
  assert.match(text, /\n 8 return sum - discount\(sum\); │ @103 discount\(sum=300\) → 4712\n │ → -4412\n/);
  assert.match(text, /140 rounds of loops were left out.*--when 'Cart.total /);
  assert.doesNotMatch(text, /hunter2/);
  assert.deepEqual([callees.length, callers], [101, []]);
  assert.match(
    shop(show, [103]).text,
    /15 if \(sum > 100\) return 4712; │ → 4712\n[^]* from @2 Cart.total.* shop.js:8\n/,
  );
});

test('a file that has changed is never shown as the one that ran', () => {
  project.write('shop.js', SHOP.replace('4712', '4713'));
  const { text, source } = shop(show, [103]);
  project.write('shop.js', SHOP);
  assert.match(text, /has changed since this run.*\n → 4712 :15\n/);
  assert.deepEqual(source, { lacking: 'changed' });
});

test('find takes names, conditions, places and ancestors', () => {
  const totals = {
    total: 1,
    'Cart.*': 1,
    'price --where row.id>=97': 3,
    'price --where row.id>=90 --where row.id<92': 2,
    "price --where row.id='7'": 0,
    '--where return=-4412': 1,
    '--where return.lines[0].amount<0': 1,
    '--where sum=294': 1,
    '--at shop.js:15': 1,
    '--at hop.js:15': 0,
    '--under @2': 101,
    '--value sum=300': 1,
    '--value sum=30': 0,
    '--value -4412': 2,
    '--errors': 0,
  };
  for (const [args, total] of Object.entries(totals))
    assert.equal(shop(find, args.split(' ')).total, total, args);
  const { calls, total, text } = shop(find, ['price', '--limit', 2]);
  assert.deepEqual(
    [total, calls.map(({ id, parent, children }) => [id, parent, children])],
    [
      100,
      [
        [3, 2, undefined],
        [4, 2, undefined],
      ],
    ],
  );
  assert.match(
    text,
    /^100 calls match:\n@3 price\(row={ id: 0, cents: 2 }\) → 2 shop.js:11 → :12\n.*\n… 98 more/,
  );
  assert.match(shop(find, ['--where', 'sum=294']).text, /\n sum = 294 :6\n/);
  assert.match(
    shop(find, ['--where', 'return.code=-4412']).text,
    /as a string: --where "return.code='-4412'"/,
  );
  assert.match(shop(find, ['disc']).text, /Similar names: discount\./);
});

test('a route is a name, and its attributes can be tested', async () => {
  const attributes = { 'http.response.status_code': 500 };
  const ask = await asker(
    folder.path(saveRun([call('GET /orders/:id', {}, undefined, [], { attributes }), call('GET /')])),
  );
  assert.deepEqual(names(ask(find, ['GET /orders/:id'])), ['GET /orders/:id']);
  assert.equal(ask(find, ['--where', 'http.response.status_code>=500']).total, 1);
});

test('promise 3: "nothing matched" owns up to what was left out, and only then', async () => {
  const capped = shop(find, ['price', '--where', 'row.id=120']);
  assert.deepEqual(capped.incomplete, [
    "The cap left out 50 calls to price. To record them, run again with --all, or --when 'price row.id=120'",
  ]);
  assert.match(capped.text, /^No recorded call matches/);
  assert.match(
    shop(find, ['total', '--where', 'rows[120].id=120']).text,
    /Not known for 1 call.* higher --items/,
  );
  assert.match(shop(find, ['total', '--where', 'sum=100']).text, /140 rounds .*--when 'Cart.total sum=100'/);
  assert.match(shop(find, ['rows', '--where', 'id=3']).text, /no.* recorded variable named id.*--vars/i);
  assert.match(
    shop(why, [131]).text,
    /^No recorded value equals 131[^]*may have occurred all the same.*--all/,
  );
  assert.deepEqual(shop(find, ['--errors']).incomplete, []);
  assert.deepEqual(shop(find, ['discount', '--where', 'sum=1']).incomplete, []);

  // Past the first calls, most are ruled out by their text alone.
  const many = Array.from({ length: 300 }, (_, n) => call('f', { n, s: 'abc' }));
  const hidden = [call('f', { s: tag('string', { text: 'ab', more: 1 }) }), call('f', { n: '[redacted]' })];
  const lazy = call('f', {}, tag('opaque', { class: 'thenable' }), [], {
    attributes: { 'callsight.outcome_unknown': true },
  });
  const ask = await asker(folder.path(saveRun([...many, ...hidden, lazy])));
  assert.equal(ask(find, ['--where', 'n=299']).total, 1);
  assert.match(ask(find, ['--where', 'n=300']).incomplete[0], /@302: values were redacted/);
  assert.match(ask(find, ['--where', 's=abd']).incomplete[0], /@301: .*--string-length/);
  assert.match(ask(find, ['--where', 'return=5']).incomplete[0], /@303: the outcome was not seen/);
});

test('why names where a value first appeared, by type and sign', () => {
  const { text, ...data } = shop(why, [-4412]);
  assert.match(
    text,
    /^-4412 first appeared as result of @2 Cart.total shop.js:8\n[^]*\n 8 return sum - discount/,
  );
  assert.match(text, /@104 receipt: argument amount, result.lines\[0\].amount/);
  assert.deepEqual(names(data), ['Cart.total', 'receipt']);
  assert.deepEqual(names(shop(why, ["'-4412'"])), ['receipt']);
  assert.equal(shop(why, [4412]).found, false);
  assert.equal(shop(why, [471]).found, false);
  assert.match(shop(why, ['{ id: 3, cents: 2 }']).text, /as result\[3\] of @1 rows/);
  assert.match(shop(why, ['mail']).text, /argument job of @106 wait.*\nSo its caller, @105 serve, made it/);
  assert.match(shop(why, ['mai']).text, /^No recorded value equals 'mai'.\nAs part of a string, it first/);
  assert.match(shop(why, [0]).text, /such a common value/);
  assert.doesNotMatch(text, /common/);
  assert.match(shop(why, ['undefined']).text, /as result of @107 Promise callback/);
});

test('an object that was read at the end does not count as seen at the start', async () => {
  const late = { attributes: { 'callsight.arguments_late': true } };
  const pay = (inside) => saveRun([call('pay', { order: { total: 50 } }, undefined, inside, late)]);
  assert.deepEqual(names((await asker(folder.path(pay([call('halve', {}, 50)]))))(why, [50])), [
    'halve',
    'pay',
  ]);
  assert.match((await asker(folder.path(pay([]))))(why, [50]).text, /may have put the value there itself/);
});

test('for a hang, why names the innermost open call', () => {
  const { text, kind, ...data } = shop(why);
  assert.match(text, /^⋯ The innermost call left open is @106 wait/);
  assert.deepEqual([kind, names(data)], ['hang', ['wait', 'serve']]);
  assert.equal(shop(why, ['--call', 2]).found, false);
});

test('an error that is wrapped or passed on in any way is one error, which began in query', () => {
  const shapes = errors(find, ['shapes.*']).calls;
  assert.equal(shapes.length, 8);
  for (const { id, name } of shapes) {
    const { calls, guessed } = errors(why, ['--call', id]);
    assert.deepEqual(
      [calls[0].name, calls[0].args.id, calls.at(-1).id, guessed],
      ['query', 2, id, false],
      name,
    );
  }
  assert.equal(failuresOf(errors.run).length, errors(find, ['query']).total);
  const { calls, text } = errors(why);
  assert.equal(calls[0].args.table, 'last');
  assert.match(text, /In the end: an uncaught exception: Error: fatal/);
  assert.match(
    errors(why, ['--call', shapes[3].id]).text,
    /went through\n @\d+ fail\(.*\n wrapped in Error: m\n/,
  );
});

test('a constant that one function throws again begins there again', () => {
  const failing = (id, start) => {
    const event = thrown(start, 'Error', 'busy');
    event.attributes['callsight.error.id'] = 'one';
    return span(id, {}, { name: 'lock', start, status: { code: 2 }, events: [event] });
  };
  assert.equal(originOf(runOf(traceOf([failing('a', 1), failing('b', 5)])), 2), 2);
});

test('in a trace with no identities, the origin is marked as a guess', async () => {
  const ask = await asker(new URL('../../fixtures/traces/format-1.jsonl', import.meta.url).pathname);
  const { calls, guessed, text } = ask(why);
  assert.deepEqual([calls[0].name, guessed], ['charge', true]);
  assert.match(text, /a guess from the text/);
  assert.match(ask(show, [1]).text, /began in @7 charge, at a guess[^]*source was not recorded/);
});

test('a large value that every call is given is spelled out once', async () => {
  const state = { source: 'x'.repeat(500), options: { strict: true } };
  const ask = await asker(
    folder.path(saveRun([1, 2, 3].map((n) => call('step', { state, n }, n, [set({ n })])))),
  );
  assert.deepEqual(ask(find, ['step']).text.match(/state=\S+/g), ['state={', 'state={…},', 'state={…},']);
});

test('promise 3: an answer keeps to any budget, and says that it was cut', () => {
  for (const [question, args] of [[show], [show, [2]], [find, ['price']], [why, [2]], [why]]) {
    const whole = shop(question, args, { budget: 1e6 }).raw;
    for (const budget of [1, 30, 200, 700, 2000, 8000]) {
      const { raw } = shop(question, args, { budget });
      assert.ok(raw.length <= budget, `${raw.length} > ${budget}`);
      if (budget > 1 && raw !== whole) assert.match(raw, /…|--budget/);
    }
  }
  assert.equal(shop(find, ['price'], { budget: 1e6 }).raw.match(/^@/gm).length, 100);
});

test('promise 5: no recorded text or forged value acts in an answer, or breaks one', () => {
  const property = fc.property(hostileText, hostileValue, (text, value) => {
    const json = JSON.stringify(value);
    const attributes = { [`callsight.arg.${text}`]: json, 'callsight.return': json, 'code.file.path': text };
    const failing = {
      name: text,
      parentSpanId: 'a',
      status: { code: 2 },
      events: [thrown(1, text, text, value)],
    };
    const skipped = {
      'callsight.skipped.what': 'calls',
      'callsight.skipped.name': text,
      'callsight.skipped.count': 1,
    };
    const events = [{ name: 'callsight.skipped', time: 1, attributes: skipped }];
    const run = runOf(
      traceOf([span('a', attributes, { name: text, events }), span('b', { x: 'x' }, failing)]),
    );
    const questions = [
      show([]),
      show(['1']),
      show(['2']),
      find(['--where', 'y~a']),
      find(['no']),
      why([]),
      why(['x']),
    ];
    for (const { answerOf } of [...questions, find([`--value=${text}`])])
      assert.doesNotMatch(answerOf(run, { from: text }).text().replaceAll('\n', ''), ACTIVE);
  });
  fc.assert(property, { seed: 14, numRuns: 150 });
});

test("today's spans are read the short way", () => {
  const text = readFileSync(project.path('shop.jsonl'), 'latin1');
  assert.ok(text.match(new RegExp(PLAIN_SPAN.source, 'g')).length > 100);
});

test('a request that failed with no error owes it to the error that got furthest beneath it', async () => {
  const throws = { throws: 'upstream 404' };
  const caught = call('cached', {}, 1, [call('lookUp', {}, undefined, [], { throws: 'miss' })]);
  const handler = call('handler', {}, undefined, [call('quote', {}, undefined, [], throws)], throws);
  const spans = spansOf([call('POST /orders', {}, 500, [call('log', {}, 1, [handler, caught])])]);
  spans.find(({ name }) => name === 'POST /orders').status = { code: 2 };
  for (const { name, attributes } of spans.flatMap(({ events }) => events))
    if (name === 'exception')
      attributes.push(...pairs({ 'callsight.error.id': attributes[1].value.stringValue }));
  const run = runOf(assemble((await read(linesOf(spans, 500))).records));
  const answer = why([]).answerOf(run, {});
  assert.deepEqual(names(answer.data()), ['quote', 'handler', 'POST /orders']);
  assert.match(
    answer.text(),
    /^✖ Error: upstream 404\nIt began in @\d quote[^]*@1 failed with no .* likely cause/,
  );
  assert.match(show([]).answerOf(run, {}).text(), /2 errors[^]*404 +\(it probably failed @1 POST/);
});

test('an error that a framework reports on the request began in the callee that threw it', async () => {
  const page = call('Page', {}, undefined, [], { throws: 'no fee' });
  const spans = spansOf([call('GET /page', {}, 500, [page])]);
  const [request, thrower] = ['GET /page', 'Page'].map((name) => spans.find((span) => span.name === name));
  Object.assign(request, { status: { code: 2 }, events: thrower.events });
  const run = runOf(assemble((await read(linesOf(spans, 500))).records));
  assert.deepEqual(names(why([]).answerOf(run, {}).data()), ['Page', 'GET /page']);
});

test('an answer names the run once, unless the asker chose it', () => {
  for (const [question, args] of [
    [show],
    [show, [2]],
    [find, ['price']],
    [find, ['none']],
    [why, [2]],
    [why],
  ]) {
    const { raw } = shop(question, args, { from: undefined, title: '"run a.js" (2 days ago)' });
    assert.equal(raw.match(/"run a\.js" \(2 days ago\)/g).length, 1);
    assert.doesNotMatch(shop(question, args).raw, /last kept run/);
  }
});

test('a large object that changes is shown by what changed, in a function that is whole if it fits', async () => {
  const version = (patch) => ({ version: { name: 'x'.repeat(200), patch } });
  const ask = await asker(folder.path(saveRun([call('inc', {}, 1, [set(version(0)), set(version(1), 6)])])));
  const source = (length) => () => ({ lines: Array.from({ length }, (_, n) => `step(${n});`) });
  const { text } = ask(show, [1], { source: source(300) });
  assert.match(text, /\n 6 step\(3\); │ version\.patch = 1\n/);
  assert.equal(text.match(/step\(/g).length, 300);
  const { raw } = ask(show, [1], { source: source(3000) });
  assert.ok(raw.length > 7000 && raw.length <= 8000, `${raw.length}`);
  assert.match(raw, /of its lines are left out/);
});
