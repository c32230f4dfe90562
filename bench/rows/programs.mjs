// What tracing costs real programs with the defaults: each package included, a warm cache, a `.jsonl` output.
import assert from 'node:assert/strict';
import { statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { CALLSIGHT_COMMAND, inScratchFolder, runNode } from '../support/process.mjs';
import { medians } from '../support/report.mjs';

const { resolve } = createRequire(import.meta.url);
const path = (name) => JSON.stringify(resolve(name));
const SOURCE = `require('node:fs').readFileSync(${path('express/lib/response.js')}, 'utf8')`;
const MAX_MEGABYTES = 50;

const MARKDOWN = `console.log(require(${path('markdown-it')})().render(require(${path('commonmark-spec')}).text))`;
const programs = () => ({
  'markdown-it': { code: MARKDOWN, target: 5, aim: 3, clock: 'wall' },
  'markdown-it --all': { code: MARKDOWN, target: 25, aim: 15, clock: 'wall' },
  prettier: { code: `require(${path('prettier')}).format(${SOURCE}, { parser: 'babel' }).then(console.log)` },
  eslint: {
    code: `const { Linter } = require(${path('eslint')});
      console.log(new Linter().verify(${SOURCE}, require(${path('@eslint/js')}).configs.recommended))`,
  },
  webpack: {
    code: `const options = { mode: 'development', target: 'node', entry: ${path('express')} };
      require(${path('webpack')})(options, (error, stats) => console.log(error, stats.compilation.modules.size))`,
  },
  typescript: {
    code: `require('node:fs').writeFileSync('sum.ts', 'export const sum = [1, 2].reduce((a, b) => a + b);');
      process.argv.push('--noEmit', '--lib', 'es2022', 'sum.ts');
      require(${path('typescript/lib/tsc.js')})`,
  },
});

/** A preload that took the time would change how the program starts, so the shell does. */
const TIMED = ['sh', '-c', '"$@" && times >&2', 'timed'];

/** In seconds, with the CPU time of all its processes and threads. */
async function measure(cwd, options) {
  const env = { XDG_CACHE_HOME: join(cwd, 'cache') };
  const traced = options && [CALLSIGHT_COMMAND, 'run', ...options, '--output', 'trace.jsonl'];
  const args = [...(traced ?? []), 'main.js'];
  const { stdout, stderr, milliseconds } = await runNode(args, { cwd, env, through: TIMED });
  const ofChildren = [...stderr.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2);
  const cpu = ofChildren.reduce((sum, [, minutes, seconds]) => sum + 60 * minutes + Number(seconds), 0);
  return { stdout, cpu, wall: milliseconds / 1000 };
}

function compare(code, options, repeat, clock = 'cpu') {
  return inScratchFolder(async (cwd) => {
    writeFileSync(join(cwd, 'main.js'), code);
    const warming = await measure(cwd, options);
    const times = await medians(['plain', 'traced'], repeat, async (name) => {
      const run = await measure(cwd, name === 'traced' ? options : undefined);
      assert.equal(run.stdout, warming.stdout, 'tracing changed the output');
      return run[clock];
    });
    return { ...times, megabytes: statSync(join(cwd, 'trace.jsonl')).size / 1e6 };
  });
}

export async function realPrograms(report, repeat) {
  report.heading('Real programs', ['clock', 'plain, s', 'traced, s', 'MB']);
  for (const [title, { code, target = 10, aim = 4, clock = 'cpu' }] of Object.entries(programs())) {
    const [name, ...flags] = title.split(' ');
    const options = ['--include', `node_modules/${name}`, ...flags];
    const { plain, traced, megabytes } = await compare(code, options, repeat, clock);
    report.line(title, clock, plain, traced, megabytes);
    report.atMost(`${title} against plain`, traced / plain, target, aim);
    if (flags.length === 0)
      report.verdict(megabytes <= MAX_MEGABYTES, `${title}: at most ${MAX_MEGABYTES} MB`);
  }
}

const ROUNDS = [10_000, 100_000];
const GROWING = { 'csv += line': "csv += 'row,' + i + '\\n'", "byId['k' + i] = i": "byId['k' + i] = i" };

export async function variables(report, repeat) {
  report.heading(
    '--vars on a value that grows, in CPU seconds',
    ROUNDS.map((rounds) => `${rounds} rounds`),
  );
  for (const [title, statement] of Object.entries(GROWING)) {
    const times = [];
    for (const rounds of ROUNDS) {
      const code = `function fill() { let csv = '', byId = {}; for (let i = 0; i < ${rounds}; i++) ${statement} } fill()`;
      times.push((await compare(code, ['--vars', 'fill'], repeat)).traced);
    }
    report.line(title, ...times);
    report.atMost(`${title}, at ten times the rounds`, times[1] / times[0], 10);
  }
}
