// A test passes, the code is edited, and the test fails: with real runners, and the commands that the report prints.
import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { inflateRawSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { LIMITS } from '../../dist/modules/core/model/kept-run.js';
import { cli, root, start } from '../support/program.mjs';
import { app, attribute } from '../support/run.mjs';

/** A project with a cache of its own, and a shell in which `callsight` is installed. */
function shop(files, options) {
  const project = app(files, options);
  project.write('bin/callsight', `#!/bin/sh\nexec node '${cli}' "$@"\n`);
  chmodSync(project.path('bin/callsight'), 0o755);
  const PATH = [project.path('bin'), dirname(process.execPath), process.env.PATH].join(delimiter);
  const env = { PATH, NO_COLOR: '1', XDG_CACHE_HOME: project.path('cache'), npm_config_offline: 'true' };
  return {
    ...project,
    edit: (file, before, after) => project.write(file, project.read(file).replace(before, after)),
    async sh(command) {
      const { status, stdout, stderr } = await start('sh', ['-c', command], { cwd: project.dir, env }).done;
      return { status, text: stdout + stderr };
    },
  };
}

const CART = `export interface Item { sku: string; cents: number }

export function subtotal(items: Item[]) {
  let sum = 0;
  for (const item of items) sum += item.cents;
  return sum;
}

function discount(sum: number) {
  if (sum > 100) return 0.1;
  return 0;
}

export class Cart {
  constructor(private items: Item[]) {}
  total() {
    const sum = subtotal(this.items);
    return sum - sum * discount(sum);
  }
}
`;

const CART_TEST = `import { expect, test } from 'vitest';
import { Cart } from './cart';

test('takes 10% off large orders', () => {
  expect(new Cart([{ sku: 'A', cents: 120 }]).total()).toBe(108);
}, 60_000);
`;

const PRICES = `const RATE = 2;
exports.ticket = function ticket() { return process.pid * 7; };
exports.price = function price(n) {
  const password = 'hunter2hunter2';
  return n * RATE;
};
`;

const pricesTest = (n) => `const { test } = require('node:test');
const assert = require('node:assert');
const { price, ticket } = require('./prices.js');
test('costs ${n}', () => {
  ticket();
  assert.strictEqual(price(${n}), ${2 * n});
});
test('other', () => {});
`;

const PRICES_FILES = { 'prices.js': PRICES, 'a.test.js': pricesTest(11), 'b.test.js': pricesTest(12) };
const ONE_FILE = '-- node --test-reporter=spec a.test.js';

describe('since a test last passed', { concurrency: 2 }, () => {
  test('under vitest, the report leads to the cause, and its commands work when pasted', async () => {
    const files = {
      'package.json': '{ "scripts": { "test": "vitest run" } }',
      'cart.ts': CART,
      'cart.test.ts': CART_TEST,
    };
    const project = shop(files, { link: ['vitest'] });
    mkdirSync(project.path('node_modules/.bin'));
    symlinkSync(join(root, 'node_modules/vitest/vitest.mjs'), project.path('node_modules/.bin/vitest'));
    assert.equal((await project.sh('callsight test')).status, 0);
    project.edit('cart.ts', '0.1', '10');

    const { status, text } = await project.sh('callsight test --output trace.jsonl');
    assert.equal(status, 1);
    assert.equal(
      /Since this[^]*Alone.*/.exec(text)?.[0].replace(/ {2,}(?=cart\.ts)/g, '  '),
      `Since this test last passed, the first value that differs is
  the result of discount(sum=120): 0.1 then, 10 now  cart.ts:10
Changed since then: discount  cart.ts:10
  - if (sum > 100) return 0.1;
  + if (sum > 100) return 10;

The rejected -1080 equals the result of @3 Cart.total:
  @2 Cart(items=[ { sku: 'A', cents: 120 } ]) → Cart { items: [ { sku: 'A', … } ] }  cart.ts:15
  @3 Cart.total() → -1080 (was 108)  cart.ts:16 → :18
  ├─ @4 subtotal(items=[ { sku: 'A', cents: 120 } ]) → 120  cart.ts:3 → :6
  └─ @5 discount(sum=120) → 10 (was 0.1)  cart.ts:9 → :10

More: callsight show 5
Alone, with variables: callsight test --vars discount,Cart.total -- npx vitest run cart.test.ts -t '^takes 10% off large orders$'`,
      text,
    );
    const spans = project.spans();
    const own = spans.find((span) => attribute(span, 'test.case.name'));
    assert.match(
      attribute(own, 'callsight.test.explanation'),
      /Changed since then: discount.*\n\nThe rejected/,
    );
    assert.deepEqual(JSON.parse(attribute(own, 'callsight.test.since_last_pass')).differences[0], {
      text: 'the result of discount(sum=120): 0.1 then, 10 now',
      spanId: spans.find(({ name }) => name === 'discount').spanId,
    });

    assert.match((await project.sh('callsight show 5')).text, /^@5 discount\(sum=120\) → 10[^]*return 10;/);
    // The last pass outlives a failure.
    const alone = await project.sh(/with variables: (.*)/.exec(text)[1]);
    assert.match(alone.text, /0\.1 then, 10 now/);
    assert.match((await project.sh('callsight show 3')).text, /const sum = .*\n +│ sum = 120/);
  });

  test('an edit outside the functions that ran is shown, also in a file that only ran while modules loaded', async () => {
    const project = shop({
      'rates.js': 'const BASE = 2;\nexports.rateFor = function rateFor() { return BASE; };',
      'prices.js': `const rate = require('./rates.js').rateFor();
        exports.ticket = () => 1;
        exports.price = function price(n) { return n * rate; };`,
      'a.test.js': pricesTest(11),
    });
    assert.equal((await project.sh(`callsight test ${ONE_FILE}`)).status, 0);
    project.edit('rates.js', '2', '3');
    assert.match(
      (await project.sh(`callsight test ${ONE_FILE}`)).text,
      /Other code has, in rates\.js\.\n +At rates\.js:1:\n +- const BASE = 2;\n +\+ const BASE = 3;/,
    );
    assert.match(
      (await project.sh('callsight why')).text,
      /the test rejected came from, callsight why VALUE/,
    );
  });

  test('under vitest, a built file of the project is traced through its map', async () => {
    const files = { 'cart.ts': CART, 'cart.test.ts': CART_TEST.replace('./cart', './dist/cart.mjs') };
    const project = shop(files, { link: ['vitest'] });
    const run = () => {
      const [entryPoints, outfile] = [[project.path('cart.ts')], project.path('dist/cart.mjs')];
      buildSync({ entryPoints, outfile, minify: true, sourcemap: true, format: 'esm' });
      return project.sh('callsight test -- node node_modules/vitest/vitest.mjs run');
    };
    assert.equal((await run()).status, 0);
    project.edit('cart.ts', '0.1', '10');
    assert.match(
      (await run()).text,
      /discount\(sum=120\): 0\.1 then, 10 now.*\nChanged since then: discount +cart\.ts:10/,
    );
  });

  test('a large run outlines a steady test, until it fails or a file that it ran changes', async () => {
    const project = shop({
      'rates.json': '{ "rate": 2 }',
      'sum.js': `const { rate } = require('./rates.json');
        const price = (n) => n * rate;
        exports.sum = function sum(count) { let all = 0; while (count) all += price(count--); return all; };`,
      'a.test.js': `const { test } = require('node:test');
        const assert = require('node:assert');
        const { sum } = require('./sum.js');
        test('makes the run large', () => {
          const filler = ' '.repeat(Number(process.env.FILL)) + '\\n';
          require('node:fs').appendFileSync(process.env.CALLSIGHT_KEPT_RUN + '/trace.jsonl', filler);
        });
        test('sums', () => { assert.strictEqual(sum(40), 1640); });`,
    });
    const run = (fill = LIMITS.passingTests) => project.sh(`FILL=${fill} callsight test ${ONE_FILE}`);
    const passTwice = async () => assert.deepEqual([(await run()).status, (await run()).status], [0, 0]);
    const COMPARED = /the result of price\(n=40\): 80 then, 120 now/;
    const setRate = (rate) => project.write('rates.json', JSON.stringify({ rate }));
    await passTwice();
    setRate(3);
    assert.match((await run(0)).text, COMPARED, 'a small run records all');
    const { text } = await run();
    assert.match(text, /inner calls were not recorded\. Run it again[^]*sum\(count=40\) → 2460/);
    assert.doesNotMatch(text, /price|first value|--all/);
    assert.match((await run()).text, COMPARED);

    setRate(2);
    project.edit('sum.js', 'let all', 'var all');
    await passTwice();
    assert.equal((await run()).status, 0);
    assert.match((await project.sh('callsight find price')).text, /left out 41 calls of tests that passed/);
    project.edit('sum.js', 'n * rate', 'n * 3');
    assert.match((await run()).text, COMPARED);
  });

  test('noise is passed over, and the ids of two workers are those of the kept run', async () => {
    const project = shop(PRICES_FILES);
    const both = 'callsight test -- node --test --test-concurrency=2 --test-reporter=spec';
    for (let pass = 0; pass < 2; pass++) assert.equal((await project.sh(both)).status, 0);
    project.edit('prices.js', 'RATE = 2;', 'RATE = 3;\n');
    project.edit('a.test.js', "'other', () => {}", "'other', () => { ticket(); }");
    project.edit('b.test.js', '  ticket();', '  void ticket();');
    const { text } = await project.sh(both);
    assert.match(
      text,
      /price\(n=11\): 22 then, 33 now.*\n.*None of the .* changed\. Other code has, in prices\.js, a\.test\.js\./,
    );
    assert.match(
      text,
      /The test itself has changed.*\n +Other code has changed too, in prices\.js\.\n +At prices/,
    );
    assert.match(text, /price\(n=12\): 24 then, 36 now.*\n *The test itself has changed\. +b\.test\.js:4/);
    const { calls } = JSON.parse((await project.sh('callsight find price --json')).text);
    assert.equal(calls.length, 2);
    for (const { id, args } of calls) assert.ok(text.includes(`@${id} price(n=${args.n})`), text);
  });

  test('promise 4: no secret is kept or shown, and with source off a function is known by its hash', async () => {
    for (const source of ['1', '0']) {
      const project = shop(PRICES_FILES);
      await project.sh(`CALLSIGHT_SOURCE=${source} callsight test ${ONE_FILE}`);
      project.edit('prices.js', "2';\n  return n * RATE", "3';\n  return n + RATE");
      const { text } = await project.sh(`CALLSIGHT_SOURCE=${source} callsight test ${ONE_FILE}`);
      assert.match(text, /Changed since then: (exports\.)?price +prices\.js:4/);
      if (source === '1') assert.match(text, /\+ const password.*\n +\(What differs is redacted\.\)/);
      const kept = readdirSync(project.path('cache'), { recursive: true })
        .filter((name) => /passes.\w+$/.test(name))
        .map((name) =>
          readFileSync(project.path(`cache/${name}`), 'utf8')
            .split('\n')
            .at(-1),
        )
        .map((packed) => inflateRawSync(Buffer.from(packed, 'base64')));
      for (const shown of [text, kept.join()]) {
        assert.equal(shown.includes('return n * RATE'), source === '1');
        assert.doesNotMatch(shown, /hunter/);
      }
    }
  });

  test('with no kept run there are no ids, and with no pass nothing is compared', async () => {
    const project = shop(PRICES_FILES);
    project.edit('prices.js', 'RATE = 2', 'RATE = 3');
    const [unkept, first] = [
      await project.sh(`callsight test --keep 0 ${ONE_FILE}`),
      await project.sh(`callsight test ${ONE_FILE}`),
    ];
    for (const { text } of [unkept, first]) {
      assert.match(text, /price\(n=11\) → 33/);
      assert.doesNotMatch(text, /last passed/);
    }
    assert.doesNotMatch(unkept.text, /@\d|callsight show/);
  });
});
