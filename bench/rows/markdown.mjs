// A real library traced with no edits, to a file: markdown-it renders the CommonMark specification.
import assert from 'node:assert/strict';
import { copyFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { appmapFile, countInFile, MARKS } from '../support/counting.mjs';
import {
  APPMAP_COMMAND,
  BENCH,
  CALLSIGHT_COMMAND,
  configureAppmap,
  inScratchFolder,
  program,
  ROOT,
  runNode,
} from '../support/process.mjs';
import { medians, rounded } from '../support/report.mjs';

const LIBRARY = createRequire(import.meta.url).resolve('markdown-it');
const env = { NODE_PATH: [BENCH, ROOT].map((folder) => join(folder, 'node_modules')).join(delimiter) };

const RENDER = `
  const MarkdownIt = require('./markdown-it.js');
  const html = new MarkdownIt().render(require('commonmark-spec').text);
  console.log('rendered', require('node:crypto').createHash('sha1').update(html).digest('hex'));`;
const NJSTRACE = `require(${JSON.stringify(program('njstrace.js'))})('markdown-it.js', 'trace.txt');`;

const callsight = (...options) => ({
  args: [CALLSIGHT_COMMAND, 'run', ...options, '--output', 'trace.jsonl', 'render.js'],
  file: (folder) => join(folder, 'trace.jsonl'),
  mark: MARKS.otlp,
});
const CONTENDERS = {
  plain: { args: ['render.js'] },
  'run --all': callsight('--all'),
  run: callsight(),
  'appmap-node': {
    args: [APPMAP_COMMAND, process.execPath, 'render.js'],
    file: appmapFile,
    mark: MARKS.appmap,
  },
  njstrace: {
    args: ['--require', './njstrace.js', 'render.js'],
    file: (folder) => join(folder, 'trace.txt'),
    mark: MARKS.njstrace,
  },
};
const PEERS = ['appmap-node', 'njstrace'];

/** Each run has a project of its own, with markdown-it as one of its files. */
function render({ args, file, mark }) {
  return inScratchFolder(async (cwd) => {
    copyFileSync(LIBRARY, join(cwd, 'markdown-it.js'));
    writeFileSync(join(cwd, 'render.js'), RENDER);
    writeFileSync(join(cwd, 'njstrace.js'), NJSTRACE);
    configureAppmap(cwd, '.');
    const { stdout, milliseconds } = await runNode(args, { cwd, env });
    const recorded = file && { calls: await countInFile(file(cwd), mark), bytes: statSync(file(cwd)).size };
    return { seconds: milliseconds / 1000, digest: /rendered (\w+)/.exec(stdout)[1], ...recorded };
  });
}

export async function markdown(report, repeat) {
  report.heading('markdown-it renders the CommonMark specification, traced to a file', ['s', 'calls', 'MB']);
  const runs = {};
  const measure = async (name) => {
    runs[name] = await render(CONTENDERS[name]);
    assert.equal(runs[name].digest, runs.plain.digest, `${name} changed the HTML`);
    return runs[name].seconds;
  };
  const times = {
    ...(await medians(['plain', 'run --all', 'run'], repeat, measure)),
    ...(await medians(PEERS, 1, measure)),
  };
  for (const [name, { calls, bytes }] of Object.entries(runs))
    report.line(name, times[name], ...(bytes ? [calls.toLocaleString('en'), bytes / 1e6] : []));

  // The tools differ in which functions they rewrite.
  for (const name of PEERS) {
    const share = runs[name].calls / runs['run --all'].calls;
    assert.ok(share > 0.8 && share < 1.1, `${name} and callsight did not record the same work`);
  }
  assert.ok(runs.run.calls > 0, 'the capped run recorded nothing');
  const [fastest] = PEERS.toSorted((a, b) => times[a] - times[b]);
  report.atMost(`run --all against ${fastest}`, times['run --all'] / times[fastest], 0.25, 0.1);
  report.atMost(`run against ${fastest}`, times.run / times[fastest], 0.05);
  report.line(`      run against plain: ${rounded(times.run / times.plain)}× (aim 3×)`);
}
