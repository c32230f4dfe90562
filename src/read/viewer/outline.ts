// A trace as one flat list of rows in reading order. Nothing here recurses, so depth has no limit.
import type { Call, Note, Skipped, Trace, Variables } from '../../core/model/call.js';
import { countLeading } from '../../core/runtime/lists.js';
import { isOrigin, originOf } from '../query/failures.js';
import { runOf, type MemoryRun } from '../query/memory-run.js';
import { FLAG, has, type CallId } from '../query/run.js';

type Item =
  | { kind: 'call'; item: Call }
  | { kind: 'variables'; item: Variables }
  | { kind: 'note'; item: Note }
  | { kind: 'skipped'; item: Skipped };

interface Placement {
  /** Names the same row in a later reading of the same trace. */
  key: string;
  index: number;
  /** The index just past this row's last descendant. */
  end: number;
  /** The index of the top-level row that this one is under, or its own. */
  top: number;
  depth: number;
  parent: CallRow | undefined;
  /** From 1, among `siblings` rows. */
  position: number;
  siblings: number;
}

export type Row = Item & Placement;
export type CallRow = Extract<Row, { kind: 'call' }>;

export interface TimeRange {
  start: number;
  end: number;
}

export interface Outline {
  rows: Row[];
  byKey: Map<string, Row>;
  calls: CallRow[];
  range: TimeRange;
  /** What questions are asked of. */
  run: MemoryRun;
  byItem: Map<Row['item'], Row>;
  /** It holds only some of a run's calls. */
  isPart: boolean;
  /** The id that a call has in the whole run, as on the command line. */
  shownId(id: CallId): number;
}

function entriesOf(calls: Call[], owner: Call | Trace): Item[] {
  const entries: Item[] = [];
  for (const item of owner.variables) entries.push({ kind: 'variables', item });
  for (const item of owner.notes) entries.push({ kind: 'note', item });
  for (const item of calls) entries.push({ kind: 'call', item });
  for (const item of owner.skipped ?? []) entries.push({ kind: 'skipped', item });
  return entries.sort((a, b) => a.item.time - b.item.time);
}

/** `ids`, for part of a run, are those that its calls have in the whole, in starting order. */
export function buildOutline(trace: Trace, ids?: readonly number[]): Outline {
  const rows: Row[] = [];
  const calls: CallRow[] = [];
  const byKey = new Map<string, Row>();
  const range = { start: Infinity, end: -Infinity };
  const levels: { parent?: CallRow; entries: Item[]; taken: number }[] = [
    { entries: entriesOf(trace.calls, trace), taken: 0 },
  ];
  for (let level = levels[0]; level; level = levels.at(-1)) {
    const { parent, entries } = level;
    const entry = entries[level.taken++];
    if (!entry) {
      if (parent) parent.end = rows.length;
      levels.pop();
      continue;
    }
    const index = rows.length;
    const key = entry.kind === 'call' ? entry.item.id : `${parent?.key ?? ''}@${entry.item.time}`;
    const row = {
      kind: entry.kind,
      item: entry.item,
      key: byKey.has(key) ? `${key}#${index}` : key,
      index,
      end: index + 1,
      top: parent?.top ?? index,
      depth: levels.length - 1,
      parent,
      position: level.taken,
      siblings: entries.length,
    } as Row;
    rows.push(row);
    byKey.set(row.key, row);
    range.start = Math.min(range.start, row.item.time);
    range.end = Math.max(range.end, row.item.time);
    if (row.kind !== 'call') continue;
    calls.push(row);
    range.end = Math.max(range.end, row.item.time + (row.item.duration ?? 0));
    levels.push({ parent: row, entries: entriesOf(row.item.children, row.item), taken: 0 });
  }
  const run = runOf(trace);
  const byItem = new Map(rows.map((row) => [row.item, row]));
  return {
    rows,
    byKey,
    byItem,
    calls,
    range: rows.length > 0 ? range : { start: 0, end: 0 },
    run,
    isPart: ids !== undefined,
    shownId: (id) => run.call(id).reportedId ?? ids?.[id - 1] ?? id,
  };
}

export const shownIdOf = ({ run, shownId }: Outline, call: Call): number => shownId(run.idOf(call));

/** Undefined for 0, the code outside any call. */
export const rowOfId = ({ run, byItem }: Outline, id: CallId): CallRow | undefined =>
  id > 0 ? (byItem.get(run.call(id)) as CallRow | undefined) : undefined;

export const rowOfShownId = ({ calls, run, shownId }: Outline, id: number): CallRow | undefined =>
  calls.find(({ item }) => item.reportedId === id) ??
  calls.find(({ item }) => shownId(run.idOf(item)) === id);

export interface ErrorOrigins {
  /** Each row where an error began, in reading order. */
  all: Row[];
  /** For a call that only passed an error on, where that error began. */
  of(row: Row): Row | undefined;
  isPassedOn(row: Row): boolean;
  isGuess(row: Row): boolean;
}

export function errorOriginsOf({ calls, run, byItem }: Outline): ErrorOrigins {
  const idOf = (row: Row) => (row.kind === 'call' && row.item.failed ? run.idOf(row.item) : 0);
  const isPassedOn = (row: Row) => run.table.cameFrom[idOf(row)] !== 0;
  return {
    all: calls.filter((row) => isOrigin(run, idOf(row))),
    of: (row) => (isPassedOn(row) ? byItem.get(run.call(originOf(run, idOf(row)))) : undefined),
    isPassedOn,
    isGuess: (row) => has(run, idOf(row), FLAG.guessed),
  };
}

export const hasChildren = (row: Row): boolean => row.end > row.index + 1;

/** The row's own call, or the call that it was recorded in. */
export const callRowOf = (row: Row): CallRow | undefined => (row.kind === 'call' ? row : row.parent);

/** Innermost first. */
export function ancestorsOf(row: Row): CallRow[] {
  const ancestors: CallRow[] = [];
  for (let parent = row.parent; parent; parent = parent.parent) ancestors.push(parent);
  return ancestors;
}

export function childrenOf({ rows }: Outline, parent: CallRow | undefined): Row[] {
  const children: Row[] = [];
  const end = parent?.end ?? rows.length;
  for (let index = parent ? parent.index + 1 : 0; index < end; index = rows[index]!.end) {
    children.push(rows[index]!);
  }
  return children;
}

/** An open call lasts to the end of the trace. */
export function rangeOf({ time, duration }: Call, whole: TimeRange): TimeRange {
  return { start: time, end: duration === undefined ? whole.end : time + duration };
}

/** With `only`, just those rows and the calls that led to them. */
export function visibleRows({ rows }: Outline, collapsed: ReadonlySet<string>, only?: readonly Row[]): Row[] {
  const wanted = new Uint8Array(rows.length).fill(only ? 0 : 1);
  for (const start of only ?? []) {
    for (let row: Row | undefined = start; row && !wanted[row.index]; row = row.parent) wanted[row.index] = 1;
  }
  const visible: Row[] = [];
  for (let row = rows[0]; row;) {
    if (wanted[row.index]) visible.push(row);
    row = rows[wanted[row.index] && !collapsed.has(row.key) ? row.index + 1 : row.end];
  }
  return visible;
}

/** Where `row` stands in `visible`, or else the nearest row before it. */
export function positionIn(visible: readonly Row[], row: Row): number {
  return Math.max(0, countLeading(visible, ({ index }) => index <= row.index) - 1);
}
