// What a supervised process says about itself at a signal: its open calls, or else why it has not ended.
import { isMainThread, threadId } from 'node:worker_threads';
import type { Call } from '../../core/model/call.js';
import { KEPT_VARIABLE } from '../../core/model/kept-run.js';
import type { Records } from '../../core/model/records.js';
import { assemble } from '../../read/store/assemble.js';
import { lazy } from '../../core/runtime/shared.js';
import { workingFolder } from '../../core/runtime/working-folder.js';
import type * as Fold from '../../read/text/fold.js';
import { layOut } from '../../read/text/layout.js';
import { painter, renderText } from '../../read/text/text-tree.js';
import { traceRows } from '../../read/text/tree-rows.js';
import { counted } from '../../read/text/wording.js';
import { OWN_FOLDER } from '../../core/runtime/own-files.js';
import { parts } from '../../core/runtime/parts.js';
import { currentSettings } from '../../core/runtime/switch.js';
import { warnOnce } from '../../core/runtime/warn.js';
import { writeStderr } from '../../core/runtime/write.js';
import { appearanceOf } from '../outputs/terminal.js';
import type { Request } from './protocol.js';

/** Enough to show where a loop is stuck. */
const LATEST_VARIABLES = 5;
const MAX_TEST_ROWS = 40;
const TEST_WIDTH = 160;

const fold = lazy(() => require('../../read/text/fold.js') as typeof Fold);

/** Prints on stderr, whatever the outputs are. */
export function showOpenCalls({ cause, final, isQuestion }: Request): void {
  const records = readWithTests();
  if (!records?.spans.some(({ end }) => end === undefined)) {
    const none = `no traced call is open at ${cause}, on the main thread of process ${process.pid}.`;
    // Such as nodemon or tsx: the process that it has started will speak.
    const isLauncher = !records && process.getActiveResourcesInfo().includes('ProcessWrap');
    if (isQuestion && isMainThread && !isLauncher) warnOnce(`${none} ${describeIdleness()}`, 'no open call');
    return;
  }
  const { output, only, brief } = currentSettings();
  // The overview at the end of a kept run lists them.
  if (final && brief && process.env[KEPT_VARIABLE]) return;
  // The console output shows unfinished calls by itself, unless it is waiting for slow ones alone.
  if (final && output.includes('console') && (only.length === 0 || only.includes('errors'))) return;
  const calls = onlyOpen(assemble(records).calls);
  if (calls.length === 0) return;
  const place = isMainThread ? `process ${process.pid}` : `worker ${threadId} of process ${process.pid}`;
  writeStderr(`callsight: calls still open at ${cause}, in ${place}:\n${treeOf(calls)}`);
}

/** Among a runner's report, the middle of a long path is folded even in a pipe. */
function treeOf(calls: Call[]): string {
  const trace = { calls, variables: [], notes: [], dropped: 0 };
  const options = { ...appearanceOf(2), cwd: workingFolder() };
  if (parts.openTests.size === 0) return renderText(trace, options);
  const { rows } = fold().foldRows([...traceRows(trace, options)], MAX_TEST_ROWS);
  return rows.map((row) => `${layOut(row, painter(options.color), options.width ?? TEST_WIDTH)}\n`).join('');
}

function readWithTests(): Records | undefined {
  const { collector, openTests } = parts;
  if (!collector) return undefined;
  const spans = [undefined, ...openTests].flatMap((session) => collector.read(session).spans);
  return { spans, logs: [], dropped: 0 };
}

/** An open call whose caller has ended takes that caller's place. Recursion may be deep, so this has none. */
function onlyOpen(topLevel: Call[]): Call[] {
  const kept: Call[] = [];
  const queue = topLevel.map((call) => ({ call, into: kept }));
  for (const { call, into } of queue) {
    let children = into;
    if (call.duration === undefined) {
      const variables = call.variables.slice(-LATEST_VARIABLES);
      into.push({ ...call, children: (children = []), variables, notes: [], skipped: undefined });
    }
    for (const child of call.children) queue.push({ call: child, into: children });
  }
  return kept;
}

const NOUNS: Record<string, string> = {
  Timeout: 'timer',
  TCPServerWrap: 'listening server',
  TCPSocketWrap: 'socket',
  UDPWrap: 'UDP socket',
  ProcessWrap: 'subprocess handle',
  MessagePort: 'worker or message port',
  FSEventWrap: 'file watcher',
  StatWatcher: 'file watcher',
};

function describeIdleness(): string {
  const place = runningPosition();
  if (place) return `It is running code outside any traced call, at ${place}.`;
  const all = process.getActiveResourcesInfo();
  // Node lists stdout and stderr, which keep nothing alive, and an immediate may be callsight's own.
  const isStream = (kind: string): boolean => kind === 'PipeWrap' || kind === 'TTYWrap';
  const kinds = all.filter((kind) => !isStream(kind) && kind !== 'Immediate');
  const listed = [...new Set(kinds)].map((kind) => {
    const count = kinds.filter((other) => other === kind).length;
    return NOUNS[kind] ? `${counted(count, NOUNS[kind])} (${kind})` : `${count} ${kind}`;
  });
  if (listed.length > 0) return `It is kept alive by ${listed.join(', ')}.`;
  const guesses = [
    ...(all.some(isStream) ? ['input from a pipe or terminal, such as stdin'] : []),
    ...(all.includes('Immediate') ? ['a loop of setImmediate'] : []),
  ];
  return guesses.length > 0
    ? `It may be kept alive by ${guesses.join(', or by ')}.`
    : 'Node names nothing that it waits for.';
}

/** An interrupt runs on top of the code that it interrupts. */
function runningPosition(): string | undefined {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 50;
  const frames = String(new Error().stack).split('\n');
  Error.stackTraceLimit = stackTraceLimit;
  return frames
    .map((frame) => /(?:\(|at )(?:file:\/\/)?((?:\/|\w:\\|\[eval\]).*?:\d+):\d+\)?$/.exec(frame)?.[1])
    .find((place) => place && !place.startsWith(OWN_FOLDER!));
}
