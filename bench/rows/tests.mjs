// Real suites that pass, under `callsight test` and under the plain runner. Two packages ship theirs.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { CALLSIGHT_COMMAND, inScratchFolder, ROOT, runNode } from '../support/process.mjs';
import { medians } from '../support/report.mjs';

const PACKAGES = join(ROOT, 'node_modules');

/** A test that needs a package that is not installed. */
const UNFIT = /proxyquire/;

const shipped = (name) => (cwd) => {
  cpSync(join(PACKAGES, name), cwd, { recursive: true });
  const files = readdirSync(join(cwd, 'test'))
    .filter((file) => file.endsWith('.test.js'))
    .map((file) => join('test', file))
    .filter((file) => !UNFIT.test(readFileSync(join(cwd, file), 'utf8')));
  return ['--test', '--test-reporter=tap', ...files];
};

/** Many tests in one file, which do nothing but call small functions: the hardest case. */
const commonMark = (runner) => (cwd) => {
  cpSync(createRequire(join(ROOT, 'package.json')).resolve('markdown-it'), join(cwd, 'markdown-it.js'));
  writeFileSync(join(cwd, 'package.json'), '{}');
  writeFileSync(
    join(cwd, 'spec.test.js'),
    `const markdown = require('./markdown-it.js')('commonmark');
    for (const { number, markdown: text } of require('commonmark-spec').tests)
      test('example ' + number, () => { expect(typeof markdown.render(text)).toBe('string'); });`,
  );
  return runner;
};

const SUITES = {
  'merge-json-schemas, node:test': shipped('@fastify/merge-json-schemas'),
  'find-my-way, node:test': shipped('find-my-way'),
  'markdown-it, Jest': commonMark([
    join(PACKAGES, 'jest/bin/jest.js'),
    '--cacheDirectory=cache',
    '--no-watchman',
  ]),
};

async function measure(prepare, repeat, cwd) {
  const plain = prepare(cwd);
  const env = { NODE_PATH: PACKAGES, XDG_CACHE_HOME: join(cwd, 'node_modules/.cache') };
  const commands = { plain, test: [CALLSIGHT_COMMAND, 'test', '--', process.execPath, ...plain] };
  const passed = new Set();
  const run = async (name) => {
    const { stdout, stderr, milliseconds } = await runNode(commands[name], { cwd, env });
    assert.doesNotMatch(stderr, /^callsight:/m);
    passed.add(/(?:# pass|Tests:) +(\d+)/.exec(stdout + stderr)[1]);
    return milliseconds / 1000;
  };
  // These fill the caches, and show which tests are steady.
  const first = await run('test');
  await run('test');
  const times = await medians(Object.keys(commands), repeat, run);
  assert.equal(passed.size, 1, 'the results differ');
  return { ...times, first, tests: [...passed][0] };
}

export async function tests(report, repeat) {
  report.heading('A suite that passes', ['tests', 'plain, s', 'first, s', 'warm, s']);
  const ratios = {};
  for (const [name, prepare] of Object.entries(SUITES)) {
    const { tests, plain, first, test } = await inScratchFolder((cwd) => measure(prepare, repeat, cwd));
    report.line(name, tests, plain, first, test);
    ratios[name] = test / plain;
  }
  for (const [name, ratio] of Object.entries(ratios)) report.atMost(name, ratio, 2, 1.3);
}
