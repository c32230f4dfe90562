import type { Call, Trace } from '../../core/model/call.js';
import { byTime } from '../store/assemble.js';
import { entriesIn } from '../store/entries.js';
import { endOf } from '../store/span-to-call.js';
import { linkFailures } from './failures.js';
import { flagsOf, type CallId, type Run } from './run.js';
import { TableMaker } from './table.js';

export interface MemoryRun extends Run {
  /** `call` gives the trace's own objects, and this is the way back. */
  idOf(call: Call): CallId;
}

/** Calls that are in memory, as a run. */
export function runOf(trace: Trace): MemoryRun {
  const maker = new TableMaker();
  const found = [...trace.calls];
  const parents = [0, ...found.map(() => 0)];
  maker.addLeftOut(trace.skipped);
  for (let at = 0; at < found.length; at++) {
    maker.addLeftOut(found[at]!.skipped, found[at]!.name);
    for (const child of found[at]!.children) {
      found.push(child);
      parents.push(at + 1);
    }
  }
  const column = (read: (call: Call) => number, outside = 0) => [outside, ...found.map(read)];
  const columns = {
    parent: Int32Array.from(parents),
    site: Int32Array.from(column((call) => maker.siteNumber(call))),
    flags: Uint8Array.from(column(flagsOf, flagsOf(trace))),
    start: Float64Array.from(column(({ time }) => time)),
    end: Float64Array.from(column(endOf)),
    reportedId: Int32Array.from(column(({ reportedId = 0 }) => reportedId)),
  };
  const { table, rows } = maker.finish(columns, trace.dropped);
  let ids: Map<Call, CallId> | undefined;
  const run: MemoryRun = {
    table,
    call: (id) => found[rows[id]! - 1]!,
    idOf: (call) => (ids ??= new Map(Array.from(rows, (row, id) => [found[row - 1]!, id]))).get(call)!,
    mayHold: () => true,
    outside: () => entriesIn(trace).sort(byTime),
  };
  linkFailures(run);
  return run;
}
