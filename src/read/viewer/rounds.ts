// Sorts what happened in a call onto its lines. A loop runs a line many times, so it shows one round at a time.
// The start of a round is not recorded: one begins where the readings of variables go back up the loop's lines.
// A round in which nothing was read leaves no trace, so rounds are counted as recorded, and not as run.
import type { Skipped } from '../../core/model/call.js';
import { groupBy } from '../../core/runtime/lists.js';
import type { LoopRange } from './listing.js';
import type { CallRow, Row } from './outline.js';

interface Round {
  rows: Row[];
  /** It stands for rounds that were left out. Its rows are what was kept of them. */
  gap?: Skipped;
}

export interface ShownLoop {
  rounds: Round[];
  shown: number;
}

export interface Placed {
  /** By the index of a line. */
  rows: Map<number, Row[]>;
  /** By the index of a loop's first line. */
  loops: Map<number, ShownLoop>;
  /** What has no line in this function. */
  elsewhere: Row[];
}

const isGap = (row: Row): boolean => row.kind === 'skipped' && row.item.what === 'rounds';

/** The line of `frame` at which one of its rows happened. */
export function lineIn({ item: call }: CallRow, row: Row): number | undefined {
  if (row.kind === 'skipped') return undefined;
  if (row.kind === 'call') return row.item.callLine;
  return row.item.file === undefined || row.item.file === call.file ? row.item.line : undefined;
}

/** Each loop shows the round that holds the row with the index `now`, or else the nearest one. */
export function placer(frame: CallRow, children: Row[], loops: LoopRange[]): (now: number) => Placed {
  const { line: first = 0, endLine = first } = frame.item;
  const lines = new Map<Row, number>();
  for (const row of children) {
    const line = lineIn(frame, row);
    if (line !== undefined && line >= first && line <= endLine) lines.set(row, line - first);
  }
  const within = (loop: LoopRange, row: Row | undefined) =>
    row !== undefined && lines.get(row)! >= loop.first && lines.get(row)! <= loop.last;
  const readings = children.filter((row) => row.kind === 'variables' && lines.has(row));
  for (const gap of children.filter(isGap)) {
    const next = readings.findIndex(({ index }) => index > gap.index);
    const [before, after] = next < 0 ? [readings.at(-1)] : [readings[next - 1], readings[next]];
    // A loop that has just ended its fifth round may be inside the one that is cut.
    const loop =
      loops.findLast((one) => within(one, before) && within(one, after)) ??
      loops.findLast((one) => within(one, before ?? after));
    if (loop) lines.set(gap, loop.first);
  }

  const elsewhere = children.filter((row) => !lines.has(row));

  /** Sorts rows into the outermost of `candidates`. What is inside a round is sorted when that is first shown. */
  function divide(rows: Row[], candidates: LoopRange[]): (now: number, placed: Placed) => void {
    const byLoop = groupBy(rows, (row) => candidates.find((loop) => within(loop, row)));
    const byLine = groupBy(byLoop.get(undefined) ?? [], (row) => lines.get(row)!);
    const parts = candidates
      .filter((loop) => byLoop.has(loop))
      .map((loop) => {
        const inner = candidates.filter(({ first }) => first > loop.first && first <= loop.last);
        const rounds = roundsOf(byLoop.get(loop)!, loop.first, lines, (row) =>
          inner.find((one) => within(one, row)),
        );
        return { loop, inner, rounds, divided: new Map<number, ReturnType<typeof divide>>() };
      });
    return (now, placed) => {
      for (const [line, own] of byLine) placed.rows.set(line, own);
      for (const { loop, inner, rounds, divided } of parts) {
        const shown = Math.max(
          0,
          rounds.findLastIndex((round) => round.rows[0]!.index <= now),
        );
        if (rounds.length > 1) placed.loops.set(loop.first, { rounds, shown });
        if (!divided.has(shown)) divided.set(shown, divide(rounds[shown]!.rows, inner));
        divided.get(shown)!(now, placed);
      }
    };
  }
  const fill = divide(
    children.filter((row) => lines.has(row)),
    loops,
  );
  return (now) => {
    const placed: Placed = { rows: new Map(), loops: new Map(), elsewhere };
    fill(now, placed);
    return placed;
  };
}

function roundsOf(
  rows: Row[],
  head: number,
  lines: Map<Row, number>,
  innerOf: (row: Row) => LoopRange | undefined,
): Round[] {
  const rounds: Round[] = [];
  const lineOf = (row: Row) => innerOf(row)?.first ?? lines.get(row)!;
  /** The latest reading's line, and the names that this round has read on it. */
  let [latest, names] = [-1, new Set<string>()];
  let firstLine: number | undefined;
  for (const row of rows) {
    const round = rounds.at(-1);
    if (row.kind === 'skipped' && !innerOf(row)) {
      rounds.push({ rows: [row], gap: row.item });
      continue;
    }
    const line = lineOf(row);
    let begins = false;
    if (row.kind === 'variables') {
      const own = innerOf(row) ? [] : Object.keys(row.item.values);
      firstLine ??= line;
      begins = round?.gap
        ? line <= firstLine
        : line < latest || (line === latest && own.some((name) => names.has(name)));
      if (begins || line !== latest) names = new Set();
      for (const name of own) names.add(name);
      latest = line;
    } else if (line < latest && line > head && !round?.gap && !innerOf(row)) {
      // The loop's head is left out, since its test runs once more than there are rounds.
      [begins, latest, names] = [true, line, new Set<string>()];
    }
    if (round && !begins) round.rows.push(row);
    else rounds.push({ rows: [...(round ? leadIn(round, line, lineOf) : []), row] });
  }
  return rounds;
}

/** Takes from the end of a round the calls that the next made before its first reading, which was at `line`. */
function leadIn({ rows }: Round, line: number, lineOf: (row: Row) => number): Row[] {
  let start = rows.length;
  const leads = (row: Row) => (row.kind === 'call' || row.kind === 'note') && lineOf(row) <= line;
  // In a loop of one line, a call follows the reading that began its round.
  if (rows.every((row) => lineOf(row) === line)) return [];
  while (
    start > 1 &&
    leads(rows[start - 1]!) &&
    (start === rows.length || lineOf(rows[start - 1]!) < lineOf(rows[start]!))
  )
    start--;
  return rows.splice(start);
}
