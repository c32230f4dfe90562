// The cost of one call, with tracing off and on.
import assert from 'node:assert/strict';
import { appmapFile, countInFile, MARKS } from '../support/counting.mjs';
import {
  APPMAP_COMMAND,
  BENCH,
  configureAppmap,
  figuresOf,
  inScratchFolder,
  program,
  runNode,
} from '../support/process.mjs';
import { median, medians } from '../support/report.mjs';

const KINDS = ['reference', 'primitives', 'async', '100 items', '1000 items'];
const OFF_FORMS = ['traced', 'traceVariables', 'diagnostic'];
const QUICK_PEERS = ['by hand', 'njstrace'];
const SLOW_PEERS = ['Langfuse', 'appmap-node', 'Logfire'];
const PEERS = [...QUICK_PEERS, ...SLOW_PEERS];

async function nanosecondsOf(name, kind, mode) {
  const args = [program('calls.js'), name, kind, mode];
  const env = mode === 'on' ? { CALLSIGHT: '1', CALLSIGHT_OUTPUT: 'memory' } : {};
  const run = name === 'appmap-node' ? underAppmap(args) : runNode(args, { cwd: BENCH, env });
  return median(figuresOf(await run).nanoseconds);
}

function underAppmap(args) {
  return inScratchFolder(async (cwd) => {
    configureAppmap(cwd, program('subjects'));
    const run = await runNode([APPMAP_COMMAND, process.execPath, ...args], { cwd });
    assert.equal(await countInFile(appmapFile(cwd), MARKS.appmap), figuresOf(run).calls);
    return run;
  });
}

export async function off(report, repeat) {
  report.heading('Off: the reference call, in ns');
  const names = ['bare', ...OFF_FORMS, 'debug', 'Langfuse'];
  const times = await medians(names, repeat, (name) => nanosecondsOf(name, 'reference', 'off'));
  for (const name of names) report.line(name, times[name]);
  for (const name of OFF_FORMS) report.atMost(`${name} against debug`, times[name] / times.debug, 1);
}

export async function on(report, repeat) {
  report.heading('On, into memory: a call, in µs', KINDS);
  const names = ['traced', ...PEERS];
  const times = {};
  for (const kind of KINDS) {
    const measure = (name) => nanosecondsOf(name, kind, 'on');
    const quick = await medians(['traced', ...QUICK_PEERS], repeat, measure);
    times[kind] = { ...quick, ...(await medians(SLOW_PEERS, 1, measure)) };
  }
  for (const name of names) report.line(name, ...KINDS.map((kind) => times[kind][name] / 1000));
  for (const kind of KINDS) {
    const [fastest] = PEERS.toSorted((a, b) => times[kind][a] - times[kind][b]);
    report.atMost(`${kind} against ${fastest}`, times[kind].traced / times[kind][fastest], 0.5, 0.25);
  }
}
