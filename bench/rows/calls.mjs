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
  startNode,
} from '../support/process.mjs';
import { median } from '../support/report.mjs';
import { takeTurns } from '../support/turns.mjs';

const KINDS = ['reference', 'primitives', 'async', '100 items', '1000 items'];
const OFF_FORMS = ['traced', 'traceVariables', 'diagnostic'];
const QUICK_PEERS = ['by hand', 'njstrace', 'Langfuse'];
const PEERS = [...QUICK_PEERS, 'appmap-node', 'Logfire'];

/** A heap takes a second or so to settle under a flood of small records. */
const TURNS = { off: 6, on: 24, slow: 4 };

const callsProgram = (...args) => [program('calls.js'), ...args];
const nanosecondsOf = (run) => median(figuresOf(run).nanoseconds);

/** The median of `repeat` processes for each contender. */
async function timeTogether(names, kind, mode, turns, repeat) {
  const env = mode === 'on' ? { CALLSIGHT: '1', CALLSIGHT_OUTPUT: 'memory' } : {};
  const start = (name) => startNode(callsProgram(name, kind, mode), { cwd: BENCH, env });
  const runs = [];
  while (runs.length < repeat) runs.push(await takeTurns(names.map(start), turns));
  return Object.fromEntries(
    names.map((name, index) => [name, median(runs.map((all) => nanosecondsOf(all[index])))]),
  );
}

function timeAppmap(kind) {
  return inScratchFolder(async (cwd) => {
    configureAppmap(cwd, program('subjects'));
    const args = [APPMAP_COMMAND, process.execPath, ...callsProgram('appmap-node', kind, 'on')];
    const [run] = await takeTurns([startNode(args, { cwd })], TURNS.slow);
    assert.equal(await countInFile(appmapFile(cwd), MARKS.appmap), figuresOf(run).calls);
    return nanosecondsOf(run);
  });
}

export async function off(report, repeat) {
  report.heading('Off: the reference call, in ns');
  const names = ['bare', ...OFF_FORMS, 'debug', 'Langfuse'];
  const times = await timeTogether(names, 'reference', 'off', TURNS.off, repeat);
  for (const name of names) report.line(name, times[name]);
  for (const name of OFF_FORMS) report.atMost(`${name} against debug`, times[name] / times.debug, 1);
}

export async function on(report, repeat) {
  report.heading('On, into memory: a call, in µs', KINDS);
  const names = ['traced', ...PEERS];
  const times = {};
  for (const kind of KINDS) {
    times[kind] = {
      ...(await timeTogether(['traced', ...QUICK_PEERS], kind, 'on', TURNS.on, repeat)),
      ...(await timeTogether(['Logfire'], kind, 'on', TURNS.slow, 1)),
      'appmap-node': await timeAppmap(kind),
    };
  }
  for (const name of names) report.line(name, ...KINDS.map((kind) => times[kind][name] / 1000));
  for (const kind of KINDS) {
    const [fastest] = PEERS.toSorted((a, b) => times[kind][a] - times[kind][b]);
    report.atMost(`${kind} against ${fastest}`, times[kind].traced / times[kind][fastest], 0.5, 0.25);
  }
}
