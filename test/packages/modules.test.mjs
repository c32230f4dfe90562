import assert from 'node:assert/strict';
import { test } from 'node:test';
import { declaredFormat } from '../../dist/modules/instrument/loader/format.js';
import { app, assertTraced, callsIn } from '../support/run.mjs';

test('CommonJS and ES modules import each other, and each call is recorded once', async () => {
  const program = app({
    'main.cjs': `const { outer } = require('./outer.mjs'); (function main() { outer(1); })();`,
    'main.mjs': `import { outer } from './outer.mjs'; (function main() { outer(1); })();`,
    'outer.mjs': `import { middle } from './middle.mjs'; export function outer(n) { return middle(n + 1); }`,
    'middle.mjs': `import { inner } from './inner.cjs'; export const middle = (n) => inner(n + 1);`,
    'inner.cjs': `const { last } = require('./last.js'); exports.inner = (n) => last(n + 1, typeof require.cache);`,
    'last.js': 'export function last(n, cache) { return n; }',
  });
  for (const entry of ['main.cjs', 'main.mjs']) {
    const result = await program.run([entry], {
      env: { NODE_OPTIONS: '--disable-warning=MODULE_TYPELESS_PACKAGE_JSON' },
    });
    assertTraced(result, ['main()', 'outer(n=1)', 'middle(n=2)', 'inner(n=3)', "last(n=4, cache='object')"]);
  }
});

test('promise 1: require finds no .mjs file without its extension', async () => {
  const program = app({
    'main.cjs': `try { require('./x'); } catch ({ code }) { console.log(code); }`,
    'x.mjs': '',
  });
  assert.equal((await program.run(['main.cjs'])).stdout, 'MODULE_NOT_FOUND\n');
});

test('the type of a project does not reach into its node_modules', () => {
  const { path } = app({ 'package.json': '{ "type": "module" }' });
  assert.deepEqual(
    ['lib/x.js', 'node_modules/bare/x.js'].map((file) => declaredFormat(path(file))),
    ['module', undefined],
  );
});

test('promise 1: a required ES module that reads a source file gets it as it is', async () => {
  const source = `import { readFileSync } from 'node:fs';
    console.log((() => readFileSync(new URL(import.meta.url)).length)());`;
  const { stdout } = await app({ 'main.cjs': "require('./self.mjs')", 'self.mjs': source }).run(['main.cjs']);
  assert.equal(stdout, `${source.length}\n`);
});

for (const file of ['main.cjs', 'main.mjs', 'main.cts', 'main.mts']) {
  test(`${file} with a shebang, a byte-order mark beside it and CRLF throws on its true line`, async () => {
    const typed = file.endsWith('ts')
      ? ['interface A {', '  a: 1;', '}', 'enum B { C,', 'D }']
      : Array(5).fill('');
    const lines = [
      '#!/usr/bin/env node',
      ...typed,
      '/* a',
      'b */',
      'function fail(n) {',
      'const text = `',
      '`;',
    ];
    const source = [
      ...lines,
      "  throw new Error('twelve');",
      '}',
      "import('./marked.mjs').then(() => fail(1));",
    ];
    const program = app({ [file]: source.join('\r\n'), 'marked.mjs': '\uFEFF(function marked() {})();' });
    const { status, stderr } = await program.run([file]);
    assert.equal(status, 1);
    assert.match(stderr, new RegExp(`at fail \\(.*${file}:12:\\d+\\)`));
    assert.match(stderr, new RegExp(`fail\\(n=1\\).* ${file}:9`));
    assert.match(stderr, /marked\(\)/);
  });
}

const mixed = {
  'main.ts': `import { half } from './half.cjs';
import { Shape } from './shape.js';
enum Size { Big = 8 }
// callsight-ignore
function quiet(): number { return 0; }
const area = (shape: Shape): number => half(shape.side()) + quiet();
console.log(area(new Shape(Size.Big)), new Error().stack!.split('\\n')[1]);
void import('./half.cjs');`,
  'shape.ts': `export class Shape {
  constructor(private size: number) {}
  side(): number { return this.size; }
}`,
  'half.cjs': 'exports.half = function (n) { return n / 2; };',
  'half.d.cts': 'export function half(n: number): number;',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      module: 'nodenext',
      target: 'es2022',
      types: [],
      skipLibCheck: true,
      lib: ['es2022', 'dom'],
    },
    'ts-node': { transpileOnly: true },
  }),
};

const ours = ['--import', 'callsight/register'];
const orders = {
  'tsx first': ['--import', 'tsx', ...ours],
  'tsx second': [...ours, '--import', 'tsx'],
  'ts-node first': {
    commonjs: ['-r', 'ts-node/register', '-r', 'callsight/register'],
    module: ['--no-warnings', '--enable-source-maps', '--loader', 'ts-node/esm', ...ours],
  },
  'ts-node second': {
    commonjs: ['-r', 'callsight/register', '-r', 'ts-node/register'],
    module: ['--no-warnings', '--enable-source-maps', '-r', 'callsight/register', '--loader', 'ts-node/esm'],
  },
};

function assertMixed(result) {
  assertTraced(result, ['Shape(size=8)', 'area(shape=Shape { size: 8 })', 'Shape.side()', 'half(n=8)']);
  assert.match(result.stdout, /^4 .*main\.ts:7:/);
  assert.match(result.stderr, /area.* main\.ts:6\n.*side.* shape\.ts:3\n/);
}

for (const type of ['commonjs', 'module']) {
  const program = app(
    { ...mixed, 'package.json': JSON.stringify({ type }) },
    { installed: true, link: ['tsx', 'ts-node', 'typescript'] },
  );
  for (const [order, flags] of Object.entries(orders)) {
    test(`loaders do not clash: ${order}, type ${type}`, async () => {
      assertMixed(await program.node([...(flags[type] ?? flags), 'main.ts']));
    });
  }
  test(`loaders do not clash: the tsx command, type ${type}`, async () => {
    assertMixed(await program.run(['--', process.execPath, 'node_modules/tsx/dist/cli.mjs', 'main.ts']));
  });
}

test('ts-node checks the types of the source, when it is registered after callsight', async () => {
  const { compilerOptions } = JSON.parse(mixed['tsconfig.json']);
  const program = app(
    {
      ...mixed,
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ compilerOptions }),
      'hooks.mjs': "import { register } from 'node:module'; register('ts-node/esm', import.meta.url);",
    },
    { link: ['ts-node', 'typescript'] },
  );
  const flags = ['--no-warnings', '--enable-source-maps', '--import', './hooks.mjs'];
  assertMixed(await program.run(['--', process.execPath, ...flags, 'main.ts']));
});

test('compiled output is shown at the lines of its source', async () => {
  const { transformSync } = await import('esbuild');
  const source =
    'type A = 1;\n\n\nexport function fail(n: number) {\n  throw new Error(`${n}`);\n}\nfail(1);';
  const { code, map } = transformSync(source, {
    loader: 'ts',
    minifyWhitespace: true,
    sourcemap: true,
    sourcefile: '../src/a.ts',
  });
  const program = app({ 'dist/a.mjs': `${code}//# sourceMappingURL=a.mjs.map`, 'dist/a.mjs.map': map });
  const { stderr } = await program.run(['--', process.execPath, '--enable-source-maps', 'dist/a.mjs']);
  assert.match(stderr, /fail\(n=1\).* src\/a\.ts:4/);
  assert.match(stderr, /at fail \(.*src\/a\.ts:5:9\)/);
});

test('--include narrows or reaches into node_modules, and --exclude leaves files out', async () => {
  const program = app({
    'main.js': "(function main() { require('dep')(); require('./lib/a.js')(); require('./lib/b.js')(); })();",
    'lib/a.js': 'module.exports = function a() {};',
    'lib/b.js': 'module.exports = function b() {};',
    'node_modules/dep/index.js': 'module.exports = function dep() {};',
  });
  const calls = async (args, options) => callsIn((await program.run(args, options)).stderr).join(' ');
  assert.equal(await calls(['../main.js'], { cwd: program.path('lib') }), 'main() a() b()');
  assert.equal(
    await calls(['--include', 'node_modules/dep', '--exclude', 'a.js', 'main.js']),
    'main() dep() b()',
  );
  assert.equal(await calls(['--include', 'lib', 'main.js']), 'a() b()');
});

test('an ES module is traced however a CommonJS program comes to load it', async () => {
  const program = app(
    {
      'late.mjs': '(function late() {})();',
      'node_modules/dep/index.js': "module.exports = new Function('url', 'return import (url)');",
      'by-package.js': "setImmediate(require('dep'), require('node:url').pathToFileURL('late.mjs').href);",
      'detected.js': "const a = 1;import './late.mjs';",
      'early.js': "setImmediate(() => import('./late.mjs'));",
      'empty.js': '',
    },
    { installed: true },
  );
  const results = await Promise.all([
    program.run(['by-package.js']),
    program.run(['detected.js'], { env: { NODE_NO_WARNINGS: '1' } }),
    program.node(['-r', './early.js', '-r', 'callsight/register', 'empty.js']),
  ]);
  for (const result of results) assertTraced(result, ['late()']);
});
