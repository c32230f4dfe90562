import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { app, assertTraced, attribute, callsIn } from '../support/run.mjs';

const files = {
  'sub/keep': '',
  'child.mjs': `import { workerData } from 'node:worker_threads';
    (function work(how) {})(workerData ?? process.argv[2]);`,
  'main.mjs': `import { exec, execFileSync, execSync, fork, spawn, spawnSync } from 'node:child_process';
    import { once } from 'node:events';
    import { resolve } from 'node:path';
    import { promisify } from 'node:util';
    import { SHARE_ENV, Worker } from 'node:worker_threads';
    const [node, child] = [process.execPath, resolve('child.mjs')];
    async function start(how) {
      if (how === 'spawn') await once(spawn(node, [child, how], { env: {}, cwd: 'sub' }), 'exit');
      if (how === 'fork') await once(fork(child, [how]), 'exit');
      if (how === 'exec') await promisify(exec)(\`"\${node}" "\${child}" exec\`);
      if (how === 'spawnSync') spawnSync(node, [child, how], { env: { A: '1' } });
      if (how === 'execSync') execSync(\`"\${node}" "\${child}" execSync\`);
      if (how === 'execFileSync') execFileSync(node, [child, how]);
      if (how === 'worker') await once(new Worker(child, { workerData: how }), 'exit');
      if (how === 'ownEnv') await once(new Worker(child, { workerData: how, env: {}, execArgv: [] }), 'exit');
      if (how === 'sharedEnv') await once(new Worker(child, { workerData: how, env: SHARE_ENV }), 'exit');
    }
    async function main() { for (const how of process.argv.slice(2)) await start(how); }
    await main();`,
};

function assertOneTrace(spans, ways) {
  assert.equal(new Set(spans.map((span) => span.traceId)).size, 1);
  const how = (span) => span && attribute(span, 'callsight.arg.how');
  const pairs = spans
    .filter((span) => span.name === 'work')
    .map((span) => [how(span), how(spans.find(({ spanId }) => spanId === span.parentSpanId))]);
  assert.deepEqual(
    pairs,
    ways.map((way) => [way, way]),
  );
}

describe('the children of a run', { concurrency: 3 }, () => {
  test('a tool that writes NODE_OPTIONS anew, as Next.js 15 does, leaves one preload in them', async () => {
    const { stdout, stderr } = await app({
      'main.js': `const { values } = require('node:util').parseArgs({ args: process.env.NODE_OPTIONS.replaceAll('"', '').split(' '), strict: false });
        const env = { ...process.env, NODE_OPTIONS: '--require=' + values.require };
        require('node:child_process').fork('child.js', { env });`,
      'child.js': '(function work() { console.log(process.env.NODE_OPTIONS); })();',
    }).run(['main.js']);
    assert.match(stdout, /^--require=\S+register\.js\n$/);
    assert.deepEqual(callsIn(stderr), ['work()']);
  });

  test('child processes and workers join the trace under the call that started them', async () => {
    const ways = [
      'spawn',
      'fork',
      'exec',
      'spawnSync',
      'execSync',
      'execFileSync',
      'worker',
      'ownEnv',
      'sharedEnv',
    ];
    const program = app(files);
    assertTraced(await program.run(['--output', 'trace.jsonl', 'main.mjs', ...ways]), []);
    assertOneTrace(program.spans(), ways);
  });

  test('they do so under the preload too', async () => {
    const ways = ['spawn', 'fork', 'worker', 'sharedEnv'];
    const program = app(files, { installed: true });
    const env = { CALLSIGHT_OUTPUT: 'trace.jsonl' };
    assertTraced(await program.node(['--import', 'callsight/register', 'main.mjs', ...ways], { env }), []);
    assertOneTrace(program.spans(), ways);
  });

  test('promise 1: a child’s calls stay out of the pipes that its parent reads', async () => {
    const program = app(
      {
        'child.js': "(function work() { console.error('own'); })();",
        'main.js': `const { stderr } = require('child_process').spawnSync(process.execPath, ['child.js'], { encoding: 'utf8' });
        console.log(JSON.stringify(stderr));`,
      },
      { installed: true },
    );
    for (const result of [
      await program.run(['main.js']),
      await program.node(['-r', 'callsight/register', 'main.js']),
    ]) {
      assertTraced(result, ['work()']);
      assert.equal(result.stdout, '"own\\n"\n');
    }
  });

  test('promise 4: a child in another package keeps the secret names of the settings file', async () => {
    const program = app({
      'callsight.config.json': '{ "redact": ["recipe"] }',
      'other/package.json': '{}',
      'other/child.js': "(function cook(recipe) {})('eleven herbs');",
      'main.js': "require('child_process').fork('child.js', { cwd: 'other', env: {} });",
    });
    assert.deepEqual(callsIn((await program.run(['main.js'])).stderr), ['cook(recipe=[redacted])']);
  });

  test('a child that the program starts with CALLSIGHT=0 is left alone', async () => {
    const program = app({
      'child.js': '(function work() {})();',
      'main.js':
        "(function main() { require('child_process').fork('child.js', { env: { CALLSIGHT: '0' } }); })();",
    });
    assertTraced(await program.run(['main.js']), ['main()']);
  });

  test('node --test reports as usual, and its tests are traced', async () => {
    const program = app({
      'a.test.mjs':
        "import { describe, test } from 'node:test'; function add(a) {} test('adds', () => add(1));",
    });
    const { status, stdout, stderr } = await program.run(['--', process.execPath, '--test']);
    assert.equal(status, 0);
    assert.match(stdout, /pass 1/);
    assert.match(stderr, /add\(a=1\)/);
    assert.doesNotMatch(stdout, /add\(a=1\)/);
  });

  test('children and workers keep the decision of the sampler, and the trace state', async () => {
    const ways = ['spawn', 'spawnSync', 'fork', 'worker', 'ownEnv', 'sharedEnv'];
    const env = { TRACEPARENT: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-00`, TRACESTATE: 'team=1' };
    const folder = app(files);
    await folder.run(['--output', 'trace.jsonl', 'main.mjs', ...ways], { env });
    assertOneTrace(folder.spans(), ways);
    for (const { name, flags, traceState } of folder.spans())
      assert.deepEqual([flags & 1, traceState], [0, 'team=1'], name);
  });

  test('a trace state with no parent does not reach a child’s spans', async () => {
    const folder = app(files);
    await folder.run(['--output', 'trace.jsonl', 'main.mjs', 'fork'], { env: { TRACESTATE: 'team=1' } });
    assertOneTrace(folder.spans(), ['fork']);
    for (const { flags, traceState } of folder.spans())
      assert.deepEqual([flags & 1, traceState], [1, undefined]);
  });
});
