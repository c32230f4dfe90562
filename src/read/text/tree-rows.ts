// Walks calls in reading order, with a stack of its own so that depth is no limit.
import type { Call, Trace } from '../../core/model/call.js';
import { byTime } from '../store/assemble.js';
import { closingRows, leafRows, openingRow, type RowOptions } from './call-rows.js';
import type { Contents, Entry } from '../store/entries.js';
import { entryRows } from './entry-rows.js';
import { fitShape } from './format-value.js';
import { piece, quiet, type Row } from './row.js';
import { counted } from './wording.js';

type Item = Call | Entry;

export interface Walk extends RowOptions {
  /** For output that is written as the program runs: the opening row of a call that has yet to end. */
  openRow?(call: Call, depth: number): Row | undefined;
}

interface Level {
  /** Absent for the level that the walk began at. */
  call?: Call;
  items: readonly Item[];
  next: number;
  staysOpen?: boolean;
}

export function itemsOf({ variables, notes, skipped }: Contents, calls: readonly Call[]): readonly Item[] {
  if (variables.length === 0 && notes.length === 0 && !skipped) return calls;
  return [...variables, ...notes, ...calls, ...(skipped ?? [])].sort(byTime);
}

export function* traceRows(trace: Trace, options: RowOptions): Generator<Row> {
  if (trace.dropped > 0) {
    const lost = counted(trace.dropped, 'earlier call or line', 'earlier calls and lines');
    const advice = quiet(' (CALLSIGHT_BUFFER sets how many are kept)');
    yield {
      depth: 0,
      joint: 'middle',
      pieces: [piece('warning', `… ${lost} dropped`), advice],
      position: '',
    };
  }
  yield* itemRows(itemsOf(trace, trace.calls), 0, undefined, options);
}

/** `file` is that of the call that the items are in. */
export function* itemRows(
  items: readonly Item[],
  startDepth: number,
  file: string | undefined,
  walk: Walk,
): Generator<Row> {
  const levels: Level[] = [{ items, next: 0 }];
  for (let level = levels.at(-1); level; level = levels.at(-1)) {
    const { call } = level;
    const depth = startDepth + levels.length - 1;
    const item = level.items[level.next++];
    if (item === undefined) {
      levels.pop();
      if (call && !level.staysOpen) yield* closingRows(call, depth - 1, walk, call.children.at(-1));
    } else if ('children' in item) {
      const inside = itemsOf(item, item.children);
      const openRow = walk.openRow?.(item, depth);
      if (inside.length === 0 && !openRow) {
        yield* leafRows(item, depth, walk);
      } else {
        yield openRow ?? openingRow(item, depth, walk);
        levels.push({ call: item, items: inside, next: 0, staysOpen: openRow !== undefined });
      }
    } else {
      const rows = entryRows(item, depth, call ? call.file : file, walk);
      yield* item === call?.variables[0] && 'this' in item.values ? rows.map(shortened) : rows;
    }
  }
}

const THIS_WIDTH = 72;

/** Each call of a method starts with its `this`, which is mostly the same. */
const shortened = (row: Row): Row => ({
  ...row,
  pieces: row.pieces.map((own) => (own.shape ? piece(own.style, fitShape(own.shape, THIS_WIDTH)) : own)),
});
