// Makes the table of a run. Both backings go through here, which is why they give the same ids.
import type { Call, Skipped } from '../../core/model/call.js';
import { testStatusOf } from '../store/span-to-call.js';
import { FLAG, ownedBy, readingOrder, type CallTable, type Site } from './run.js';

type Columns = Pick<CallTable, 'parent' | 'site' | 'flags' | 'start' | 'end'> & { reportedId: Int32Array };

export function reordered<T extends Int32Array | Uint8Array | Float64Array>(column: T, rows: Int32Array): T {
  const result = new (column.constructor as new (length: number) => T)(rows.length);
  for (let at = 0; at < rows.length; at++) result[at] = column[rows[at]!]!;
  return result;
}

/** Where each row went. */
export function inverse(rows: Int32Array): Int32Array {
  const places = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) places[rows[at]!] = at;
  return places;
}

/** A merge sort, which is stable, quick on what is nearly sorted, and needs no more than one copy. */
function sortBy(rows: Int32Array, keys: Float64Array): void {
  const spare = new Int32Array((rows.length >> 1) + 1);
  const sort = (from: number, to: number): void => {
    if (to - from < 2) return;
    const middle = (from + to) >> 1;
    sort(from, middle);
    sort(middle, to);
    if (keys[rows[middle - 1]!]! <= keys[rows[middle]!]!) return;
    const count = middle - from;
    for (let at = 0; at < count; at++) spare[at] = rows[from + at]!;
    for (let left = 0, right = middle, at = from; left < count; at++) {
      const takesRight = right < to && keys[rows[right]!]! < keys[spare[left]!]!;
      rows[at] = takesRight ? rows[right++]! : spare[left++]!;
    }
  };
  sort(0, rows.length);
}

/** A call keeps the id that a test's report gave it, and the others take the free ids in their order. */
function keepReportedIds(rows: Int32Array, reportedId: Int32Array): void {
  if (!reportedId.some(Boolean)) return;
  const order = rows.slice(1);
  rows.fill(0);
  const others = order.filter((row) => {
    const id = reportedId[row]!;
    const isFree = id > 0 && rows[id] === 0;
    if (isFree) rows[id] = row;
    return !isFree;
  });
  for (let id = 1, next = 0; id < rows.length; id++) rows[id] ||= others[next++]!;
}

export class TableMaker {
  readonly sites: Site[] = [];
  private readonly siteNumbers = new Map<string, number>();
  private readonly leftOut = new Map<string, Skipped>();

  siteNumber(call: Call): number {
    const { name, file, line, endLine } = call;
    const test = testStatusOf(call);
    const key = `${test} ${line} ${endLine} ${name.length} ${name}${file}`;
    let number = this.siteNumbers.get(key);
    if (number === undefined) {
      number = this.sites.push({ name, file, line, endLine, test }) - 1;
      this.siteNumbers.set(key, number);
    }
    return number;
  }

  /** `owner` names the function that they were left out of. */
  addLeftOut(list: readonly Skipped[] | undefined, owner?: string): void {
    for (const skipped of ownedBy(owner, list)) {
      const key = `${skipped.what} ${skipped.name}`;
      const { count = 0, time = Infinity } = this.leftOut.get(key) ?? {};
      this.leftOut.set(key, { ...skipped, count: count + skipped.count, time: Math.min(time, skipped.time) });
    }
  }

  /**
   * Numbers the calls, which stand in any order from row 1 on. `rows` gives the row of each id. Times count to the
   * microsecond, as in a page, and on a tie the tree decides. `cameFrom` is left for `linkFailures`.
   */
  finish(columns: Columns, dropped: number): { table: CallTable; rows: Int32Array } {
    const count = columns.parent.length - 1;
    const keys = columns.start.map((time) => Math.round(time * 1000));
    keys[0] = -Infinity;
    const parentsFor = (rows: Int32Array) => reordered(inverse(rows), reordered(columns.parent, rows));
    const rows = new Int32Array(count + 1).map((_zero, row) => row);
    sortBy(rows, keys);
    if (rows.some((row, id) => id > 0 && keys[row] === keys[rows[id - 1]!])) {
      rows.set(reordered(rows, readingOrder(parentsFor(rows))), 1);
      sortBy(rows, keys);
    }
    keepReportedIds(rows, columns.reportedId);
    const table = {
      count,
      parent: parentsFor(rows),
      site: reordered(columns.site, rows),
      flags: reordered(columns.flags, rows),
      start: reordered(columns.start, rows),
      end: reordered(columns.end, rows),
      cameFrom: new Int32Array(count + 1),
      sites: this.sites,
      leftOut: [...this.leftOut.values()].sort((a, b) => a.time - b.time),
      dropped,
      warnings: [],
    };
    // Only a top-level call is marked as made while a module loaded. What it calls before it ends is so too.
    const { parent, flags, start, end } = table;
    for (let id = 1; id <= count; id++)
      if (start[id]! <= end[parent[id]!]!) flags[id]! |= flags[parent[id]!]! & FLAG.loading;
    return { table, rows };
  }
}
