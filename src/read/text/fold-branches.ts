// Rows put back into the tree that they draw, and the rows that stand for what is folded.
import { piece, plain, quiet, type Row } from './row.js';
import { counted, formatCount } from './wording.js';

export interface Tally {
  rows: number;
  calls: number;
  failed: number;
  open: number;
}

/** A row that stands for others keeps their count, so that rows can be folded again. */
export interface FoldedRow extends Row {
  folded?: Tally;
  /** It names an open call again, after rows of other calls have come between. */
  isContinued?: boolean;
  /** Present on a gap among siblings: how often each name is in it. */
  names?: Map<string, number>;
}

/** A call with what is inside it, or any other row by itself. */
export interface Branch {
  /** The opening row, and any causes. Empty for a call that was opened before these rows began. */
  head: FoldedRow[];
  items: Branch[];
  /** The closing row, and any causes. */
  tail: FoldedRow[];
  parent: Branch | undefined;
  /** Where the same call is continued. */
  sequel?: Branch;
  depth: number;
  /** Of the branch and all that is in it. */
  tally: Tally;
}

const MAX_NAMES = 3;

export const emptyTally = (): Tally => ({ rows: 0, calls: 0, failed: 0, open: 0 });

export function addTo(sum: Tally, { rows, calls, failed, open }: Tally): Tally {
  sum.rows += rows;
  sum.calls += calls;
  sum.failed += failed;
  sum.open += open;
  return sum;
}

/** In reading order. The first has no rows of its own, and holds the top level. */
export function branchesOf(rows: Iterable<FoldedRow>): Branch[] {
  const all: Branch[] = [];
  const path: Branch[] = [];
  const add = (head: FoldedRow[]): Branch => {
    const parent = path.at(-1);
    const branch: Branch = { head, items: [], tail: [], parent, depth: path.length - 1, tally: emptyTally() };
    parent?.items.push(branch);
    path.push(branch);
    all.push(branch);
    return branch;
  };
  add([]);
  let latest: FoldedRow[] | undefined;
  for (const row of rows) {
    if (latest && (row.joint === 'cause' || row.joint === 'lastCause')) {
      latest.push(row);
      continue;
    }
    while (path.length <= row.depth) add([]);
    path.length = row.depth + 1;
    latest = row.joint === 'last' ? (path.pop()!.tail = [row]) : add([row]).head;
  }
  const sequels = new Map<string | undefined, Branch>();
  for (const branch of all.toReversed()) {
    const [row] = branch.head;
    branch.sequel = sequels.get(row?.call?.id);
    if (row?.isContinued) sequels.set(row.call!.id, branch);
    addTo(branch.tally, ownTally(branch));
    if (branch.parent) addTo(branch.parent.tally, branch.tally);
  }
  return all;
}

export function ownTally(branch: Branch): Tally {
  const { head, tail } = branch;
  const [first] = head;
  if (first?.names) return { ...first.folded! };
  const own = {
    rows: head.length + tail.length,
    calls: Number(first?.call !== undefined && !first.isContinued),
    failed: Number(errorOf(branch) !== ''),
    open: Number(isOpen(branch)),
  };
  return first?.folded ? addTo(own, first.folded) : own;
}

/** The words of the branch's own error, or nothing. */
export function errorOf({ head, tail }: Branch): string {
  let text = '';
  for (const part of (tail[0] ?? head[0])?.pieces ?? []) if (part.style === 'error') text += part.text;
  return text;
}

export function isOpen({ head, tail, sequel }: Branch): boolean {
  const call = (tail[0] ?? head[0])?.call;
  return !sequel && call?.outcome === 'unfinished' && !call.endUnseen;
}

/** What makes two siblings a repeat: a function's name, a variable's, or the mark of a note. */
export function nameOf({ head: [row] }: Branch): string {
  const first = row?.pieces[0];
  return first?.style === 'quiet' ? '…' : (first?.text.trim() ?? '');
}

function describe({ rows, calls, failed, open }: Tally, verb = ''): string {
  const what = calls > 0 ? counted(calls, 'call') : counted(rows, 'row');
  return [what + verb, failed && `${formatCount(failed)} failed`, open && `${formatCount(open)} open`]
    .filter(Boolean)
    .join(', ');
}

export function gapRow(depth: number, folded: Tally, names: Map<string, number>, remark = ''): FoldedRow {
  const most = [...names].sort((a, b) => b[1] - a[1]).slice(0, MAX_NAMES);
  const list = most.map(([name, count]) => (count > 1 ? `${name} ×${formatCount(count)}` : name));
  if (names.size > MAX_NAMES) list.push('…');
  const pieces = [
    piece(folded.failed > 0 ? 'warning' : 'quiet', `… ${describe(folded, ` folded${remark}`)}`),
  ];
  // With a shape, the names give way on a narrow terminal.
  const text = list.join(', ');
  if (text) pieces.push(quiet(': '), { style: 'quiet', text, shape: { text } });
  return { depth, joint: 'middle', pieces, position: '', folded, names };
}

/** One row for siblings that are left out. */
export function gapFor(branches: readonly Branch[]): FoldedRow {
  const folded = emptyTally();
  const names = new Map<string, number>();
  for (const branch of branches) {
    addTo(folded, branch.tally);
    const [row] = branch.head;
    const name = row?.call?.loading ? 'at load time' : nameOf(branch);
    for (const [each, count] of row?.names ?? [[name, 1] as const])
      if (each !== '…') names.set(each, (names.get(each) ?? 0) + count);
  }
  return gapRow(branches[0]!.depth, folded, names);
}

/** A call on one row, with its outcome and a count of what is inside it. */
export function collapsedRows({ head, items, tail }: Branch): FoldedRow[] {
  const [opening, closing] = [head[0]!, tail[0]];
  const folded = items.reduce((sum, { tally }) => addTo(sum, tally), emptyTally());
  const outcome = closing?.pieces.filter(({ style, text }) => style !== 'quiet' || text !== 'returned') ?? [];
  const space = outcome.length > 0 && !outcome[0]!.text.startsWith(' ') ? [plain(' ')] : [];
  const count = piece(folded.failed > 0 ? 'warning' : 'quiet', `  [+${describe(folded)}]`);
  if (opening.folded) addTo(folded, opening.folded);
  if (closing) folded.rows++;
  const row: FoldedRow = {
    ...opening,
    call: closing?.call ?? opening.call,
    pieces: [...opening.pieces, ...space, ...outcome, count],
    position: opening.position + (opening.position && closing?.position ? ` → ${closing.position}` : ''),
    folded,
  };
  return [row, ...tail.slice(1).map((cause): Row => ({ ...cause, depth: opening.depth, joint: 'cause' }))];
}
