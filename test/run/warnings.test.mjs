import assert from 'node:assert/strict';
import { test } from 'node:test';
import { app, callsIn, warningsIn } from './support.mjs';

function assertOneWarning({ stderr }, pattern) {
  assert.equal(warningsIn(stderr).length, 1, stderr);
  assert.match(warningsIn(stderr)[0], pattern);
}

const program = app(
  {
    'main.js': '(function work() {})();',
    'idle.js': 'function work() {}',
    'flat.js': "for (const _ of [1, 2]) require('child_process').fork('idle.js');",
    'node_modules/tool/index.js': '(function work() {})();',
    'a.test.js': "test('adds', () => {});",
  },
  { installed: true, link: ['jest', 'vitest'] },
);

for (const [args, pattern] of [
  [['--match', 'wrok', 'main.js'], /nothing was traced: no function .* matches --match wrok/],
  [['--include', 'src', 'main.js'], /nothing was traced: .* match --include src/],
  [['--vars', 'wrok', 'main.js'], /--vars wrok matches no function/],
  [['flat.js'], /nothing was traced: none of the project's functions was called/],
  [['node_modules/tool/index.js'], /nothing was traced: .*--include 'node_modules\/NAME'/],
  [['--', 'true'], /nothing was traced: the command started no Node.js program/],
  [['node_modules/jest/bin/jest.js'], /nothing was traced: Jest loads modules by itself.*capture\(\)/],
  [
    ['node_modules/vitest/vitest.mjs', 'run', '--globals'],
    /nothing was traced: vitest loads modules by itself/,
  ],
]) {
  test(`run ${args.join(' ')} says once what is missing`, async () => {
    const result = await program.run(args);
    assert.equal(result.status, 0, result.stderr);
    assertOneWarning(result, pattern);
  });
}

test('a run that records nothing does not leave the last run’s trace', async () => {
  program.write('old.jsonl', '{}\n');
  await program.run(['--output', 'old.jsonl', 'idle.js']);
  assert.equal(program.read('old.jsonl'), '');
});

test('a program that crashes before its first call gets no advice', async () => {
  const { status, stderr } = await app({ 'main.js': "require('./missing')" }).run(['main.js']);
  assert.equal(status, 1);
  assert.match(stderr, /^node:internal\/modules\/cjs\/loader[^]*Cannot find module '.\/missing'/);
  assert.deepEqual(warningsIn(stderr), []);
});

test('the preload says it once too, however many processes there are', async () => {
  assertOneWarning(await program.node(['--import', 'callsight/register', 'flat.js']), /nothing was traced/);
});

for (const file of ['bad.cjs', 'bad.mjs']) {
  test(`a syntax error in ${file} is Node's own`, async () => {
    const broken = app({ [file]: 'function f() {\n  let a; let a;\n}' });
    const [plain, traced] = await Promise.all([broken.node([file]), broken.run([file])]);
    const head = ({ status, stderr }) => [status, stderr.split('    at ')[0]];
    assert.deepEqual(head(traced), head(plain));
    assert.deepEqual(warningsIn(traced.stderr), []);
  });
}

test('a valid file that cannot be rewritten runs untouched, with one warning for the run', async () => {
  // Node accepts a call as the target of an assignment, and fails only if it is reached.
  const result = await app({
    'odd.js': 'exports.odd = function odd() { if (false) odd() = 1; return 5; };',
    'main.js': `(function main() { console.log(require('./odd.js').odd()); })();
      if (!process.send) require('child_process').fork(__filename);`,
  }).run(['main.js']);
  assert.equal(result.stdout, '5\n5\n');
  assert.deepEqual(callsIn(result.stderr), ['main()', 'main()']);
  assertOneWarning(result, /odd\.js runs untraced, because it could not be rewritten/);
});
