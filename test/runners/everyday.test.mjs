// `callsight test` under the runners that the checkout has. test/runners/ has real installs of all the others.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { LIMITS } from '../../dist/modules/core/model/kept-run.js';
import { cli, root } from '../support/program.mjs';
import { app, warningsIn } from '../support/run.mjs';
import { assertJestCases, jestFiles } from '../instrument/runners/jest-cases.mjs';
import {
  assertExplained,
  assertRunsAlone,
  assertSameReport,
  assertTraces,
  cart,
  DIALECTS,
  listedIn,
  manyFailures,
  suite,
  testsIn,
  withoutColumns,
} from '../instrument/runners/suite.mjs';
import { assertVitestCases, VITEST_FILES } from '../instrument/runners/vitest-cases.mjs';

const env = { NO_COLOR: '1' };
const TO_FILE = ['--output', 'trace.jsonl'];
const explain = (project, args) => project.node([cli, 'test', ...args], { env });

/** As in a real install, where callsight lies in node_modules and no runner compiles it. */
const VITEST_CONFIG = `export default { test: { testTimeout: 60_000, server: { deps: { external: [/\\/dist\\//] } } } };`;

const nodeProject = (more) =>
  app(
    { 'cart.mjs': cart(false), 'cart.test.mjs': suite({ ...DIALECTS.node, from: './cart.mjs' }), ...more },
    { installed: true },
  );

describe('callsight test', { concurrency: 2 }, () => {
  test('under vitest', async () => {
    const project = app(
      { ...VITEST_FILES, 'vitest.config.mjs': VITEST_CONFIG },
      { installed: true, link: ['vitest'] },
    );
    const vitest = [
      join(root, 'node_modules/vitest/vitest.mjs'),
      'run',
      '--no-isolate',
      '--no-file-parallelism',
    ];
    const reporters = ['--reporter=default', '--reporter=junit', '--outputFile=junit.xml'];
    const { status, stdout, stderr } = await explain(project, [...TO_FILE, ...vitest, ...reporters]);
    assert.equal(status, 1);
    assert.match(stdout, /7 failed \| 8 passed \| 1 expected fail \| 2 skipped/, stderr);
    assertExplained(stderr);
    assertExplained(project.read('junit.xml').replaceAll('&apos;', "'"));
    assertTraces(project.spans());
    assertVitestCases(project);
  });

  test("callsight/vite traces what Vite's server renders with, and leaves the browser's code alone", async () => {
    const project = app(
      {
        'cart.ts': cart(true),
        'server.mjs': `import { callsight } from 'callsight/vite';
          import { createServer } from 'vite';
          const server = await createServer({ plugins: [callsight()], server: { middlewareMode: true, ws: false } });
          (await server.ssrLoadModule('/cart.ts')).discount(120);
          console.log((await server.transformRequest('/cart.ts')).code);
          await server.close();`,
      },
      { installed: true, link: ['vite'] },
    );
    const { stdout, stderr } = await project.run(['server.mjs']);
    assert.match(stderr, /discount\(sum=120\) → 10 .*cart\.ts:3/);
    assert.ok(stdout.includes('function discount') && !stdout.includes('__callsight'));
  });

  test('under Jest', async () => {
    // The checkout has no preset that turns imports into `require`.
    const required = (source) =>
      source.replace(/import (.*) from (.*);/g, 'const $1 = require($2);').replace(/^export /gm, '');
    const project = app(
      {
        'cart.js': `${required(cart(false))}module.exports = { Cart, discount, hang, later, parse, tag };`,
        'cart.test.js': required(suite({ ...DIALECTS.jest, from: './cart' })),
        'jest.config.json': JSON.stringify({
          transformIgnorePatterns: ['/node_modules/', '/dist/'],
          cacheDirectory: '<rootDir>/node_modules/.cache',
          prettierPath: null,
          testTimeout: 60_000,
          watchman: false,
        }),
        ...jestFiles('js'),
      },
      { installed: true },
    );
    const jest = [join(root, 'node_modules/jest/bin/jest.js'), '-i', '--ci=false'];
    const { status, stderr } = await explain(project, [...TO_FILE, ...jest]);
    assert.equal(status, 1);
    assert.match(stderr, /7 failed, 1 skipped, 1 todo, 9 passed/);
    assertExplained(stderr);
    assertTraces(project.spans());
    assertJestCases(project, 'js');
  });

  test('promise 1: under node:test, behind npm test, the report loses nothing', async () => {
    const command = 'node --test --test-reporter=tap cart.test.mjs';
    const project = nodeProject({ 'package.json': JSON.stringify({ scripts: { test: command } }) });
    const plain = await project.node(command.split(' ').slice(1), { env });
    const traced = await explain(project, [...TO_FILE, '--output', 'failures.html']);
    assertSameReport(traced, plain, (line) => withoutColumns(line).replace(/^error: (\|-$)?|['"]/g, ''));
    assertExplained(traced.stdout);
    assert.equal(traced.stderr, '');
    assertTraces(project.spans());
    const page = project.read('failures.html');
    assert.ok(page.includes('takes 10% off (large) orders') && !page.includes('is hot'));
    await assertRunsAlone(project, traced.stdout, (args) => explain(project, args));
  });

  test('ten failures are explained over all workers, and the rest are listed', async () => {
    const files = manyFailures(DIALECTS.node.imports, 'cart.mjs', 'mjs');
    const { stdout } = await explain(nodeProject(files), ['--', 'node', '--test', ...Object.keys(files)]);
    assert.equal(new Set(stdout.match(/tag\(label='[ab]\d'\)/g)).size, 10, stdout);
    assert.equal(listedIn(stdout), 4);
  });

  test('a passing test prints nothing, and under run its tree, with each subtest apart', async () => {
    const project = nodeProject({
      'one.test.mjs': `import { test } from 'node:test';
        import { tag } from './cart.mjs';
        test('outer', async (t) => {
          await t.test('inner', (_t, done) => setImmediate(() => done(void tag('in'))));
          tag('out');
        });`,
    });
    const quiet = await explain(project, [...TO_FILE, 'one.test.mjs']);
    assert.deepEqual([quiet.status, quiet.stderr], [0, '']);
    assert.doesNotMatch(quiet.stdout, /tag|callsight/);
    assert.deepEqual(
      testsIn(project.spans()).map(({ name, calls }) => [name, ...calls]),
      [
        ['outer', 'tag(out)'],
        ['inner', 'setImmediate callback()', 'tag(in)'],
      ],
    );
    assert.match((await project.run(['one.test.mjs'])).stderr, /outer[^]*tag\(label='out'\)/);
  });

  test('promise 3: a large run keeps the calls of a failed test, and counts those of the passing ones', async () => {
    const project = nodeProject({
      'large.test.mjs': `import { test } from 'node:test';
        import { discount, tag } from './cart.mjs';
        import { appendFileSync } from 'node:fs';
        test('passes early', () => {
          tag('early');
          appendFileSync(process.env.CALLSIGHT_KEPT_RUN + '/trace.jsonl', ' '.repeat(${LIMITS.passingTests}) + '\\n');
        });
        test('passes late', () => { tag('late'); });
        test('fails late', () => { throw new Error(String(discount(120))); });`,
    });
    await explain(project, ['large.test.mjs']);
    const find = async (name) => JSON.parse((await project.node([cli, 'find', name, '--json'])).stdout);
    const [failed, passed] = await Promise.all([find('discount'), find('tag')]);
    assert.equal(failed.total, 1);
    assert.deepEqual(
      passed.calls.map(({ args }) => args.label),
      ['early'],
    );
    assert.match(passed.incomplete.join(), /left out 1 call of tests that passed/);
  });

  test('promise 1: a spy on a built-in counts only the calls of the code under test', async () => {
    const project = app({
      'check.js': `exports.check = function check(order, note) { return /^\\d+$/.test(JSON.stringify(order.id)) && note; };`,
      'spy.test.js': `const { check } = require('./check.js');
        require('node:test')('counts', (t) => {
          const spies = [[RegExp.prototype, 'test'], [JSON, 'stringify'], [performance, 'now'], [Object, 'keys']]
            .map(([holder, name]) => t.mock.method(holder, name));
          check({ id: 7 }, 'said: "now"');
          const counts = spies.map((spy) => spy.mock.callCount());
          t.mock.reset();
          require('node:assert').deepStrictEqual(counts, [1, 1, 0, 0]);
        });`,
    });
    const { status, stdout } = await explain(project, [...TO_FILE, 'spy.test.js']);
    assert.equal(status, 0, stdout);
    assert.ok(project.spans().some(({ name }) => name === 'check'));
  });

  test('promise 1: a runner that falls back from import to require reaches the compiler that is behind require', async () => {
    const project = app({
      'register.js': `require.extensions['.ts'] = (module) => module._compile('exports.by = "its own compiler"', module.filename);`,
      'spec.ts': `export const by: string = 'another';`,
      'runner.js': `import('./spec.ts').catch(() => require('./spec.ts')).then(({ by }) => console.log(by));`,
    });
    const args = ['-r', './register.js', 'runner.js'];
    const [plain, traced] = await Promise.all([project.node(args), project.run(['--', 'node', ...args])]);
    assert.match(plain.stdout, /compiler|another/);
    assert.equal(traced.stdout, plain.stdout);
  });

  test('a vitest that has no hook for plugins runs untraced, and one line says why', async () => {
    const project = app({
      'old.js': `const plugin = require(${JSON.stringify(join(root, 'dist/vite.js'))}).callsight();
        plugin.configResolved({ plugins: [{ name: 'vitest:css-disable' }] });
        console.log(plugin.transform.handler('function f() {}', __dirname + '/a.test.js', { ssr: true }));`,
    });
    const { stdout, stderr } = await explain(project, ['old.js']);
    assert.equal(stdout, 'undefined\n', stderr);
    assert.match(stderr, /^callsight: the tests run untraced, since .* vitest 3\.1 or later\.\n$/);
  });

  test('--timeout shows where a test is stuck in a loop', async () => {
    const project = app({
      'stuck.test.js': `function spin(from) { if (from < 90) spin(from + 1); console.log('spinning'); for (;;); }
        require('node:test')('spins', () => { spin(1); });`,
    });
    // The signal stands in for the timeout, whose time a loaded machine may not keep.
    const { child, printed, done } = project.start([cli, 'test', '--timeout', '100s', 'stuck.test.js'], {
      env: { XDG_CACHE_HOME: project.path('cache') },
    });
    await printed(/spinning/);
    child.kill('SIGTERM');
    const { stderr } = await done;
    assert.match(
      stderr,
      /calls still open at SIGTERM[^]*spins[^]*spin\(from=1\)[^]*folded[^]*spin\(from=90\)/,
    );
  });

  test('a script with no tests prints no report, and one line says so', async () => {
    const project = app({ 'main.js': 'function f() {}\nf(); process.exitCode = 3;' });
    const { status, stdout, stderr } = await explain(project, ['main.js']);
    assert.deepEqual([status, stdout], [3, '']);
    assert.match(warningsIn(stderr).join('\n'), /^callsight: no test of .* was seen[^\n]*$/);
  });

  test('where the internals of a runner have moved, it runs as usual, and one line says so', async () => {
    const project = app({
      'node_modules/mocha/lib/mocha.js': 'exports.run = () => console.log("1 passing");',
      'main.js': 'require("mocha/lib/mocha.js").run();',
    });
    const { status, stdout, stderr } = await explain(project, ['main.js']);
    assert.deepEqual([status, stdout], [0, '1 passing\n']);
    assert.match(stderr, /^callsight: cannot follow the tests in this version of mocha .*\n$/);
  });
});
