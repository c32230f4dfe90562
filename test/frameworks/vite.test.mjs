import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { installRunner } from '../runners/installed.mjs';
import { callsIn, warningsIn } from '../support/run.mjs';
import { serve, untilAnswers } from './served.mjs';

const [create, createWithVite7] = await Promise.all(
  ['8.4.5', '7.3.8'].map((version) => installRunner([`vite@${version}`, 'picomatch@4'])),
);

const CART = `interface Item {
  cents: number;
}

export function total(item: Item): number {
  return item.cents - 10;
}`;
const APP = {
  'package.json': '{ "type": "module" }',
  'src/cart.ts': CART,
  'src/entry.ts': `import picomatch from 'picomatch';
import { total } from './cart';

export const render = (cents: number) => picomatch.isMatch('a', '*') && 'total ' + total({ cents });`,
};
const CALLS = ['render src/entry.ts:4', 'total src/cart.ts:5', 'total src/cart.ts:7'];

async function assertServes(project, command) {
  const run = await serve(project, ['--include', 'src', ...command], async (get) => {
    assert.equal(await get('/page'), 'total 110');
    const forBrowser = await get('/src/cart.ts');
    assert.match(forBrowser, /function total/);
    assert.doesNotMatch(forBrowser, /callsight/);
    project.write('src/cart.ts', `\n\n${CART.replace('10', '20')}`);
    await untilAnswers(get, '/page', /total 100/);
  });
  assert.deepEqual(run.calls, CALLS);
  assert.deepEqual(warningsIn(run.stderr), []);
}

describe('Vite', { concurrency: 2 }, () => {
  for (const [major, createWith] of Object.entries({ 7: createWithVite7, 8: create }))
    test(`ssrLoadModule in the app's own server, with Vite ${major}`, async () => {
      const project = createWith('api', {
        ...APP,
        'server.js': `import http from 'node:http';
        import { createServer } from 'vite';
        const vite = await createServer({ server: { middlewareMode: true, ws: false }, appType: 'custom' });
        const server = http.createServer((request, response) => vite.middlewares(request, response, async () => {
          response.end((await vite.ssrLoadModule('/src/entry.ts')).render(120));
        }));
        server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));`,
      });
      await assertServes(project, ['server.js']);
    });

  test('the module runner under the vite command', async () => {
    const project = create('runner', {
      ...APP,
      'vite.config.js': `export default { plugins: [{ name: 'pages', configureServer({ middlewares, environments }) {
        middlewares.use('/page', async (request, response) => {
          response.end((await environments.ssr.runner.import('/src/entry.ts')).render(120));
        });
      } }] };`,
    });
    await assertServes(project, ['--', 'vite', '--host', '127.0.0.1', '--port', '0']);
  });

  test('a built bundle is traced through its map, and with no map one line says how to get one', async () => {
    const project = create('built', {
      ...APP,
      'vite.config.js': 'export default { ssr: { noExternal: true } };',
      'main.js': `console.log((await import('./dist/entry.js')).render(120));`,
    });
    const buildAndRun = async (...options) => {
      const built = await project.plain(['vite', 'build', '--ssr', 'src/entry.ts', ...options]);
      assert.equal(built.status, 0, built.stderr);
      const { stdout, stderr } = await project.callsight(['run', 'main.js']).done;
      assert.equal(stdout, 'total 110\n');
      return stderr;
    };
    const mapped = await buildAndRun('--sourcemap');
    assert.deepEqual(callsIn(mapped), ['render(cents=120)', 'total(item={ cents: 120 })']);
    assert.match(mapped, /src\/cart\.ts:5/);
    const unmapped = await buildAndRun();
    assert.match(unmapped, /^callsight: \S+entry\.js runs untraced, .* --sourcemap .*\n$/);
  });
});
