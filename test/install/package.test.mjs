import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { startOtlpServer } from '../support/otlp-server.mjs';
import { project, root } from '../support/program.mjs';
import { install, succeed, tarball } from './installed.mjs';

const tool = (name) => join(root, 'node_modules/.bin', name);
const BODY = `
const total = traced(function total(net, rate) {
  traceVariables({ net });
  return net * (1 + rate);
});
console.log(total(10, 0.5));`;
const FILES = {
  'app.mjs': `import { traced, traceVariables } from 'callsight';${BODY}`,
  'app.cjs': `const { traced, traceVariables } = require('callsight');${BODY}`,
};

async function checkTree(app, file, source = file) {
  const { stdout, stderr } = await app.node([file], { env: { CALLSIGHT: '1' } });
  assert.equal(stdout, '15\n', stderr);
  assert.match(stderr, new RegExp(`^total\\(net=10, rate=0.5\\) +${source}:2\\n.*net = 10 +:3\\n.*→ 15`));
}

describe('from npm pack', () => {
  let app;
  before(async () => (app = await install([await tarball()], FILES)));

  for (const file of Object.keys(FILES)) test(file, () => checkTree(app, file));

  test('the command, on TypeScript', async () => {
    app.write('plain.ts', 'enum Size { S = 1 }\nconst twice = (n: number): number => n * 2;\ntwice(Size.S);');
    const { stderr } = await succeed('npx', ['--no', 'callsight', 'run', 'plain.ts'], app.dir);
    assert.match(stderr, /^twice\(n=1\) → 2/);
    await succeed('npx', ['--no', 'callsight', 'demo'], app.dir);
  });

  test('import, require and a second install share one state', async () => {
    cpSync(app.path('node_modules/callsight'), app.path('node_modules/second'), { recursive: true });
    app.write(
      'both.mjs',
      `import { createRequire } from 'node:module';
      import { getTrace, traced } from 'callsight';
      const [required, second] = ['callsight', 'second'].map(createRequire(import.meta.url));
      second.enable();
      traced(function a() { required.traced(function b() { second.traced(function c() { required.traceVariables({ x: 1 }); })(); })(); })();
      const [c] = getTrace().calls[0].children[0].children;
      console.log(c.name, c.variables[0].values.x);`,
    );
    assert.equal((await app.node(['both.mjs'])).stdout, 'c 1\n');
  });

  test('types, under each module setting', async () => {
    const source = `import { ErrorStack, enable, getTrace, traceArguments, traced, traceReturn, type Call } from 'callsight';
      import { capture } from 'callsight/testing';
      const add = traced((a: number, b: number) => traceReturn(a + b), { name: 'add' });
      export class Cart { @traced size(): number { return 1; } @traced({ returns: false }) static of(): void {} }
      export const made: Cart = new (traced(Cart))();
      export const calls: Call[] = getTrace().calls;
      export const sum: Promise<number> = capture(() => add(1, 2)).then(({ result }) => result);
      enable({ output: ['console'], buffer: 5 });
      traceArguments({ stack: new ErrorStack('app').push(1) });
      type Takes<F, Args> = F extends (...args: infer Own) => unknown ? (Args extends Own ? true : false) : never;
      export const keepsParameters: Takes<typeof add, [string, string]> = false;`;
    for (const name of ['typed.mts', 'typed.cts']) app.write(name, source);
    const common = [
      '--strict',
      '--noEmit',
      '--target',
      'es2022',
      '--types',
      'node',
      '--typeRoots',
      join(root, 'node_modules/@types'),
    ];
    await succeed(tool('tsc'), [...common, '--module', 'nodenext', 'typed.mts', 'typed.cts'], app.dir);
    await succeed(
      tool('tsc'),
      [...common, '--module', 'preserve', '--experimentalDecorators', 'typed.mts'],
      app.dir,
    );
  });

  for (const format of ['cjs', 'esm']) {
    test(`an esbuild bundle (${format}), with no node_modules beside it`, async (t) => {
      const alone = project({}, { installed: false });
      const file = format === 'esm' ? 'bundle.mjs' : 'bundle.cjs';
      const options = {
        bundle: true,
        platform: 'node',
        format,
        sourcemap: true,
        outfile: app.path(file),
        logLevel: 'silent',
      };
      const { warnings } = await build({ entryPoints: [app.path('app.mjs')], ...options });
      assert.deepEqual(warnings, []);
      for (const name of [file, `${file}.map`]) cpSync(app.path(name), alone.path(name));
      await checkTree(alone, file, 'app.mjs');

      const server = await startOtlpServer();
      t.after(() => server.close());
      const env = {
        CALLSIGHT: '1',
        CALLSIGHT_OUTPUT: 'otlp,t.jsonl,t.html',
        ...server.env,
      };
      assert.equal((await alone.node([file], { env })).stderr, '');
      assert.deepEqual(
        server.spans.map((span) => span.name),
        ['total'],
      );
      for (const name of ['t.jsonl', 't.html']) assert.match(alone.read(name), /total/);
    });
  }

  test('publint and attw find nothing', async () => {
    await succeed(tool('publint'), ['run', await tarball(), '--strict'], root);
    await succeed(tool('attw'), [await tarball()], root);
  });

  test('its version is the one on the wire', async () => {
    const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
    assert.equal(
      (await succeed('npx', ['--no', '--', 'callsight', '--version'], app.dir)).stdout,
      `${version}\n`,
    );
  });
});

test('from a git URL', async () => {
  // A repository of the files as they are now, committed or not.
  const repository = project({}, { installed: false });
  rmSync(repository.path('package.json'));
  const { stdout } = await succeed(
    'git',
    ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
    root,
  );
  for (const file of stdout.split('\0').filter(Boolean)) cpSync(join(root, file), repository.path(file));
  const git = (...args) =>
    succeed('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], repository.dir);
  await git('init', '--quiet');
  await git('add', '--all');
  await git('commit', '--quiet', '--message', 'Test');
  await checkTree(await install([`git+${pathToFileURL(repository.dir)}`], FILES), 'app.mjs');
});
