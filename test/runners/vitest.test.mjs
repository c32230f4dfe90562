import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import {
  assertExplained,
  assertRunsAlone,
  assertSameReport,
  assertTraces,
  cart,
  DIALECTS,
  listedIn,
  suite,
} from '../instrument/runners/suite.mjs';
import { assertVitestCases, VITEST_FILES } from '../instrument/runners/vitest-cases.mjs';
import { warningsIn } from '../support/run.mjs';
import { inFolder, installRunner, TO_FILE } from './installed.mjs';

const VERSIONS = {
  4: ['vitest@4.1.12', '@vitest/coverage-v8@4.1.12', 'vite@7.3.8'],
  5: ['vitest@5.1.2', '@vitest/coverage-v8@5.1.2', 'node@24'],
};
const SUITE = { 'cart.ts': cart(true), 'cart.test.ts': VITEST_FILES['cart.test.ts'] };
const ON_ANY_LINE = suite({ ...DIALECTS.vitest, from: './cart', capturedLine: '\\d+' });
const ONE_TEST = {
  'cart.ts': cart(true),
  'one.test.ts': `import { expect, it } from 'vitest';
    import { discount } from './cart';
    it('is one', () => { expect(discount(120)).toBe(0.1); });`,
};
const config = (test) => `export default ${JSON.stringify({ test: { testTimeout: 60_000, ...test } })};`;

for (const [major, packages] of Object.entries(VERSIONS)) {
  describe(`vitest ${major}`, () => {
    let project;
    before(async () => (project = await installRunner([...packages, 'jsdom@26'])));

    test('every pool, jsdom, and projects that are inline or have a config of their own', async () => {
      const pools = ['forks', 'threads', 'vmForks', 'vmThreads'];
      const inline = pools.map((pool) => ({ test: { name: pool, pool, root: pool, testTimeout: 60_000 } }));
      const app = project('projects', {
        'package.json': '{ "scripts": { "test": "vitest run" } }',
        'vitest.config.mjs': config({ projects: [...inline, './page'] }),
        ...Object.assign({}, ...[...pools, 'page'].map((folder) => inFolder(folder, SUITE))),
        // With or without the command, `traced` cannot find its line in a vm pool of vitest 5.
        'vmForks/cart.test.ts': ON_ANY_LINE,
        'vmThreads/cart.test.ts': ON_ANY_LINE,
        'page/vitest.config.mjs': config({ environment: 'jsdom' }),
      });
      const { status, stdout, stderr } = await app.explain(TO_FILE);
      assert.equal(status, 1);
      assert.match(stdout, /35 failed \| 15 passed \| 5 skipped/, stderr);
      assert.deepEqual([listedIn(stderr), warningsIn(stderr)], [25, []]);
      for (const folder of [...pools, 'page']) assertTraces(app.spans(), folder);
    });

    test('promise 1: mocks, timers, snapshots and the report stay the same, and the cache stays clean', async () => {
      const cache = { fsModuleCache: true, fsModuleCachePath: 'cache' };
      const app = project('same', {
        ...VITEST_FILES,
        'vitest.config.mjs': config(major === '4' ? { experimental: cache } : cache),
      });
      const plain = await app.plain(['vitest', 'run']);
      app.write('snapshot.test.ts', VITEST_FILES['snapshot.test.ts']);
      const traced = await app.explain([...TO_FILE, '--', 'vitest', 'run']);
      assertSameReport(traced, plain);
      assertExplained(traced.stderr);
      assertTraces(app.spans());
      assertVitestCases(app);
      const entries = readdirSync(join(app.dir, 'cache')).map((name) => app.read(join('cache', name)));
      assert.ok(entries.some((text) => text.includes('discount')));
      assert.ok(!entries.some((text) => /__callsight|callsight-setup/.test(text)));
      await assertRunsAlone(app, traced.stderr, app.explain);
    });

    test('promise 1: with coverage, the files go untraced, and one line says so', async () => {
      const coverage = { enabled: true, reporter: ['json-summary'], reportOnFailure: true };
      const app = project('coverage', { ...ONE_TEST, 'vitest.config.mjs': config({ coverage }) });
      const { stderr } = await app.explain(['--', 'vitest', 'run']);
      assert.match(warningsIn(stderr).join('\n'), /^callsight: the tests run untraced, since .*coverage.*$/);
      const { total } = JSON.parse(readFileSync(join(app.dir, 'coverage/coverage-summary.json'), 'utf8'));
      assert.deepEqual([total.functions.covered, total.functions.total], [1, 8]);
    });

    test('watch mode explains each round', async () => {
      const app = project('watch', ONE_TEST);
      const { child, printed, done } = app.callsight(['test', '--', 'vitest', '--watch']);
      try {
        await printed(/discount\(sum=120\) → 10 /);
        await printed(/Watching for file changes/);
        app.write('cart.ts', cart(true).replace('return 10', 'return 20'));
        await printed(/discount\(sum=120\) → 20 /);
      } finally {
        child.kill();
        await done;
      }
    });

    test('callsight/vite does the same from a config, and once beside the command', async () => {
      const app = project('plugin', {
        ...SUITE,
        'vitest.config.mjs': `import { callsight } from 'callsight/vite';
          export default { plugins: [callsight()], test: { testTimeout: 60_000 } };`,
      });
      const { stdout, stderr } = await app.plain(['vitest', 'run']);
      assert.match(stdout, /7 failed \| 3 passed/, stderr);
      assertExplained(stderr);
      assert.match((await app.callsight(['runs']).done).stdout, /^test -- vitest run /);
      await app.callsight(['run', ...TO_FILE, '--', 'vitest', 'run']).done;
      assertTraces(app.spans());
    });
  });
}
