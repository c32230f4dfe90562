import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import { parse } from 'acorn';
import { transformSync } from 'esbuild';
import typescript from 'typescript';
import { root } from '../../support/program.mjs';
import { rewritten, runTraced, shape, trace } from './support.mjs';

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

test('every valid program of test262-parser-tests parses after rewriting, with as many lines', () => {
  const folder = join(root, 'node_modules/test262-parser-tests/pass');
  let functions = 0;
  let checked = 0;
  for (const name of readdirSync(folder)) {
    const source = readFileSync(join(folder, name), 'utf8');
    const isModule = name.endsWith('.module.js');
    const options = { ecmaVersion: 'latest', sourceType: isModule ? 'module' : 'script' };
    try {
      parse(source, options);
    } catch {
      // The language has since ruled it out.
      continue;
    }
    const result = rewritten(source, { format: isModule ? 'module' : 'commonjs', vars: ['*'] });
    assert.doesNotThrow(() => parse(result.code, options), name);
    assert.equal(result.code.split(LINE_BREAK).length, source.split(LINE_BREAK).length, name);
    functions += result.functions;
    checked++;
  }
  assert.ok(checked > 1950 && functions > 700, `${checked} programs, ${functions} functions`);
});

test('lines are counted as V8 counts them', async () => {
  const { calls, result } = await trace(
    '/* é😀 */\r\n\r"\u2028";\u2029function f() {\r\nreturn new Error().stack }\nreturn { "\u2028": () => f() }["\u2028"]()',
  );
  assert.equal(calls[0].children[0].line, 5);
  assert.match(result, /at f \(.*sample\.js:6:/);
});

test('promise 1: a file with a shebang that throws on line 12 says line 12, and shows no added code', async () => {
  const source = `#!/usr/bin/env node\nfunction f() {${'\n'.repeat(10)}throw new Error('bad');\n}\nf()`;
  const { stderr, status } = await runTraced(source);
  assert.match(stderr, /at f \(.*main\.cjs:12:7\)/);
  assert.doesNotMatch(stderr, /__cs/);
  assert.equal(status, 1);
});

test('the map leads back to the column, also after a byte order mark', () => {
  const source = '\ufeffconst f = (a) => a.missing.name;';
  const { code, map } = rewritten(source);
  const position = originalPositionFor(new TraceMap(map()), {
    line: 1,
    column: code.indexOf('missing'),
  });
  assert.equal(position.column, source.indexOf('missing'));
});

test('a syntax error throws, also one that the added block would hide', () => {
  assert.throws(() => rewritten('\nfunction ('), { name: 'SyntaxError', message: /line 2/ });
  assert.throws(() => rewritten('function f(a) { let a }'), SyntaxError);
});

test('rewriting is repeatable, and leaves rewritten code alone', () => {
  const source = 'function f() { "use strict"; return () => 1 }';
  const { code } = rewritten(source);
  assert.equal(rewritten(source).code, code);
  assert.equal(rewritten(code).code, code);
});

test('TypeScript keeps its types, and runs once they are stripped', async () => {
  const source = `
    function pick(a: string): string;
    function pick(this: void, a?: unknown): unknown { type T = number; enum E { A } let b!: T; (b as T) = E.A; return <T>a + b! }
    abstract class Base { abstract size(): number; constructor(public id: number) {} }
    class Cart extends Base { constructor(private readonly n = 2) { super(1) } size = <T,>(): number => this.n satisfies number }
    const result = [pick('x'), new Cart().size()];`;
  const { code, functions } = rewritten(source, { language: 'ts', mayNestSuper: true, vars: ['*'] });
  const traced = await trace(
    `// callsight-ignore-file\n${transformSync(code, { loader: 'ts' }).code} return result`,
  );
  assert.equal(functions, 4);
  assert.deepEqual(traced.result, ['x0', 2]);
  assert.equal(shape(traced.calls), 'pick Cart(Base) Cart.size');
  assert.deepEqual(traced.calls[0].args, { a: 'x' });
});

test('compiled output takes its positions from the original, and its helpers are left alone', async () => {
  const { calls } = await trace(
    'const __name = (fn) => fn, helper = () => {};\nconst f = __name(() => { let a = 1 }, "f"); f(helper())',
    {
      vars: ['f'],
      inputMap: { version: 3, names: [], sources: ['file:///app/f.ts'], mappings: [[], [[0, 0, 41, 0]]] },
    },
  );
  assert.deepEqual(
    calls.map(({ name, file, line, variables }) => [name, file, line, variables[0].line]),
    [['f', '/app/f.ts', 42, 42]],
  );
});

test('an async function that a compiler turned into a generator is one call', async () => {
  const source = `const load = async (id) => id * 2;
    async function total(id, rate = 3) { const net = await load(id); id++; return net * rate }
    const done = total(1); load(5);`;
  const compiled = [
    transformSync(source, { target: 'es2016' }).code,
    typescript.transpile(source, { target: typescript.ScriptTarget.ES2016 }),
  ];
  for (const code of compiled) {
    const { calls } = await trace(`${code} return done`, { vars: ['total'] });
    assert.equal(shape(calls), 'total(load) load');
    const [{ args, variables, returned }] = calls;
    assert.deepEqual(
      [args, variables.map(({ values }) => values), returned],
      [{ id: 1, rate: 3 }, [{ net: 2 }, { id: 2 }], 6],
    );
  }
});

test('a name in vars also stands for a method of that name, public or private', () => {
  const source = 'class Cart { total() {} #total() {} subtotal() {} } function total() {}';
  const followed = (...vars) => rewritten(source, { vars }).followed.toSorted();
  assert.deepEqual(followed('total'), ['Cart.#total', 'Cart.total', 'total']);
  assert.deepEqual(followed('*', '-total'), ['Cart.subtotal']);
  assert.deepEqual(followed(), []);
});

test('promise 1: a function works in an import cycle, before its module has run', async () => {
  const { stdout, trace } = await runTraced({
    'a.mjs': "import './b.mjs'; export function early(n) { return n + 1 }",
    'b.mjs': "import { early } from './a.mjs'; console.log(early(1))",
  });
  assert.deepEqual([stdout, shape(trace.calls)], ['2\n', 'early']);
});
