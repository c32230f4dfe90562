// One run of a program, as questions see it. What most questions need of every call is in a table of typed arrays,
// so a million calls take a few dozen megabytes, and a call's values are fetched only when they are looked at.
// There are two backings: a trace file with its index (`store/open-run.ts`), and calls in memory (`memory-run.ts`).
import type { Call, Note, Skipped } from '../../core/model/call.js';
import type { Entry } from '../store/entries.js';

/** A call's number in starting order, from 1. 0 stands for the code outside any call. */
export type CallId = number;

/** A function, or a kind of span. */
export interface Site extends Pick<Call, 'name' | 'file' | 'line' | 'endLine'> {
  /** For a test: its status, such as `pass`. */
  test?: string;
}

export const FLAG = {
  threw: 1,
  failed: 2,
  /** It had not ended when the recording did. */
  open: 4,
  loading: 8,
  /** It holds a note of an error, or of a warning. */
  reported: 16,
  /** It holds the note of an uncaught exception or an unhandled rejection. */
  uncaught: 32,
  /** A limit left something out of it. */
  skips: 64,
  /** `cameFrom` rests on the text of errors, since they were recorded with no identity. */
  guessed: 128,
} as const;

/** Each array is indexed by id. */
export interface CallTable {
  count: number;
  parent: Int32Array;
  site: Int32Array;
  flags: Uint8Array;
  start: Float64Array;
  /** Infinity where it is not known. */
  end: Float64Array;
  /** For a failed call: the call that its failure came from, or 0 where it began. */
  cameFrom: Int32Array;
  sites: Site[];
  /** What limits left out of the whole run, summed by kind and name, with the time of the first. */
  leftOut: Skipped[];
  dropped: number;
  /** What went wrong in reading the run. */
  warnings: string[];
}

export interface Run {
  readonly table: CallTable;
  /** Its `children` are not to be relied on: see `childrenOf`. */
  call(id: CallId): Call;
  /** A quick test on the text that the call is stored as. It may say yes wrongly, but never no. */
  mayHold(id: CallId, pattern: RegExp): boolean;
  /** What was recorded outside any call. */
  outside(): Iterable<Entry>;
}

export const isUncaught = ({ kind, text }: Note): boolean =>
  kind === 'error' && /^(uncaught exception|unhandled rejection): /.test(text);

export function flagsOf(call: Partial<Call> & Pick<Call, 'notes'>): number {
  return (
    (call.error ? FLAG.threw : 0) |
    (call.failed ? FLAG.failed : 0) |
    (call.outcome === 'unfinished' && !call.endUnseen ? FLAG.open : 0) |
    (call.loading ? FLAG.loading : 0) |
    (call.notes.some(({ kind }) => kind === 'error') ? FLAG.reported : 0) |
    (call.notes.some(isUncaught) ? FLAG.uncaught : 0) |
    (call.skipped ? FLAG.skips : 0)
  );
}

/** Calls that were left out have a name. Rounds and the like get that of their function. */
export const ownedBy = (owner: string | undefined, list: readonly Skipped[] = []): Skipped[] =>
  list.map((skipped) =>
    skipped.what === 'calls' || skipped.what === 'unmatched' ? skipped : { ...skipped, name: owner },
  );

export const siteOf = ({ table }: Run, id: CallId): Site => table.sites[table.site[id]!]!;

export const has = ({ table }: Run, id: CallId, flags: number): boolean => (table.flags[id]! & flags) !== 0;

export function idsWhere({ table }: Run, test: (id: CallId) => boolean): CallId[] {
  const ids: CallId[] = [];
  for (let id = 1; id <= table.count; id++) if (test(id)) ids.push(id);
  return ids;
}

export const childrenOf = (run: Run, parent: CallId): CallId[] =>
  idsWhere(run, (id) => run.table.parent[id] === parent);

/** Innermost first. */
export function callersOf({ table }: Run, id: CallId): CallId[] {
  const callers: CallId[] = [];
  for (let at = table.parent[id]!; at > 0; at = table.parent[at]!) callers.push(at);
  return callers;
}

/** Ids with each caller before its callees, and those in starting order. */
export function readingOrder(parent: Int32Array): Int32Array {
  const [first, next] = [new Int32Array(parent.length), new Int32Array(parent.length)];
  for (let id = parent.length - 1; id > 0; id--) {
    next[id] = first[parent[id]!]!;
    first[parent[id]!] = id;
  }
  const order = new Int32Array(parent.length - 1);
  for (let at = 0, id = first[0]!; id > 0;) {
    order[at++] = id;
    if (first[id]) id = first[id]!;
    else {
      while (id > 0 && !next[id]) id = parent[id]!;
      id = next[id]!;
    }
  }
  return order;
}

/** Says of an id whether that call lies beneath `top`. */
export function beneath({ table: { parent } }: Run, top: CallId): (id: CallId) => boolean {
  const [UNKNOWN, YES, NO] = [0, 1, 2];
  const known = new Uint8Array(parent.length);
  known[0] = NO;
  known[top] = YES;
  return (id) => {
    let at = parent[id]!;
    while (known[at] === UNKNOWN) at = parent[at]!;
    for (let on = parent[id]!; on !== at; on = parent[on]!) known[on] = known[at]!;
    return known[at] === YES;
  };
}
