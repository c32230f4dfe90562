// Fits the rows of call trees into a screen. First the errors and the open calls are pinned, with the calls that
// lead to them. Then repeated siblings are folded, and if that is not enough, calls are opened from the top down
// for as long as there is room. Whatever is folded leaves a count in its place.
import type { Call } from '../../core/model/call.js';
import { groupBy } from '../../core/runtime/lists.js';
import {
  addTo,
  branchesOf,
  collapsedRows,
  emptyTally,
  errorOf,
  gapFor,
  gapRow,
  isOpen,
  nameOf,
  ownTally,
  type Branch,
  type FoldedRow,
  type Tally,
} from './fold-branches.js';
import { quiet, type Piece, type Row } from './row.js';

export interface FoldOptions {
  /** Further calls that stay, as errors and open calls do. */
  mustStay?(call: Call): boolean;
  /** For rows that will be folded again: a deep path stays whole. */
  isDraft?: boolean;
}

export interface Fold {
  rows: Row[];
  /** How many of the given rows have no row of their own. */
  hidden: number;
}

/** A sibling that is shown, or a stretch of them that is not. */
type Slot = Branch | Branch[];

/** How many of each name are shown at the start, in the order in which these are tried. The last is shown too. */
const REPEATS = [3, 2, 1];
const MIN_WIDTH = 3;
/** A path with more levels is taken for a recursion, of which only the ends stay. */
const MAX_LEVELS = 50;
const END_LEVELS = 8;
const LARGE_VALUE_LENGTH = 100;

/** The result has about `limit` rows. It has more only where the paths to errors and open calls need them. */
export function foldRows(rows: readonly Row[], limit: number, options: FoldOptions = {}): Fold {
  const all = branchesOf(rows);
  const root = all[0]!;
  let shown = [...rows];
  if (rows.length > limit) {
    const plan = pin(all, limit, options);
    if (!REPEATS.some((repeats) => plan.openAll(all, repeats, limit))) plan.openFromTop(limit);
    shown = plan.rows();
    if (!options.isDraft && shown.length > limit) shown = withoutMiddleLevels(shown);
  }
  return { rows: shown, hidden: root.tally.rows - shown.filter((row: FoldedRow) => !row.names).length };
}

/** Pins every error and open call. Where they are a flood themselves, it pins one or two of each kind. */
function pin(all: Branch[], limit: number, { mustStay }: FoldOptions): Plan {
  const always = all.filter(({ head: [opening], tail: [closing] }) => {
    const call = (closing ?? opening)?.call;
    return !opening || (call !== undefined && mustStay?.(call));
  });
  // Later rows may hang under the last ones.
  for (let last = all.at(-1); last; last = last.parent) if (isOpen(last)) always.push(last);

  const stateOf = (branch: Branch): string => errorOf(branch) || (isOpen(branch) ? 'open' : '');
  const origins = all.filter((branch) => {
    const state = stateOf(branch);
    return state !== '' && !branch.items.some((item) => stateOf(item) === state);
  });
  const kindOf = (branch: Branch): string => nameOf(branch) + stateOf(branch).replace(/\d+/g, '0');
  const kinds = [...groupBy(origins, kindOf).values()];
  const lasts = origins.length > 0 ? [...kinds.map((kind) => kind.at(-1)!), origins.at(-1)!] : [];
  const choices = [origins, [...kinds.map((kind) => kind[0]!), ...lasts], lasts];
  for (const choice of choices) {
    const plan = new Plan(all[0]!, [...always, ...choice]);
    if (plan.size <= limit * 1.5) return plan;
  }
  return new Plan(all[0]!, [...always, ...origins.slice(0, 1), ...lasts.slice(-MIN_WIDTH)]);
}

const bySize = (a: Branch, b: Branch): number => b.tally.rows - a.tally.rows;

/** Which siblings of each call are shown. A call with none is drawn on one row. */
class Plan {
  size = 0;
  private readonly pinned: Set<Branch>;
  private slots = new Map<Branch, Slot[]>();

  constructor(
    private readonly root: Branch,
    private readonly pins: readonly Branch[],
  ) {
    this.pinned = new Set(pins);
    // A call that is shown to begin has to be shown to end.
    for (const { parent, sequel } of this.pinned)
      for (const next of [parent, sequel]) if (next) this.pinned.add(next);
    for (const branch of this.pinned) {
      const isNeeded = branch.head.length === 0 || branch.items.some((item) => this.pinned.has(item));
      if (isNeeded) this.open(branch, this.slotsOf(branch, []), Infinity);
    }
  }

  /** Opens every call that is not a repeat, or changes nothing if that takes more than `limit` rows. */
  openAll(all: readonly Branch[], repeats: number, limit: number): boolean {
    const [slots, size] = [new Map(this.slots), this.size];
    const shown = new Set([this.root]);
    for (const branch of all) {
      if (!shown.has(branch)) continue;
      const inside = this.slotsOf(branch, withoutRepeats(branch.items, repeats));
      if (!this.open(branch, inside, limit)) {
        [this.slots, this.size] = [slots, size];
        return false;
      }
      for (const slot of inside) if (!Array.isArray(slot)) shown.add(slot);
    }
    return true;
  }

  openFromTop(limit: number): void {
    const opened = new Set<Branch>();
    const open = (branch: Branch, most: number): void => {
      if (opened.has(branch) || this.size >= limit) return;
      opened.add(branch);
      const items = withoutRepeats(branch.items, 2);
      // The ends of a call tell what it was given and what it made, and the largest calls are where its work is.
      const ranked = [...new Set([...items.slice(-1), ...items.toSorted(bySize)])];
      const least = Math.min(MIN_WIDTH, ranked.length);
      for (
        let width = Math.min(Math.max(most, MIN_WIDTH), ranked.length);
        width >= Math.max(1, least);
        width--
      )
        if (this.open(branch, this.slotsOf(branch, ranked.slice(0, width)), limit)) return;
    };
    // What happened just before the last error says most about it.
    const last = this.pins.at(-1);
    for (const branch of [last, last?.parent]) if (branch?.parent) open(branch, Math.ceil(limit / 6));
    const frontier = [this.root];
    for (let branch = frontier.pop(); branch && this.size < limit; branch = frontier.pop()) {
      open(branch, Math.ceil(limit / (branch.parent ? 5 : 3)));
      frontier.push(...(this.slots.get(branch)?.filter(hasItems) ?? []));
      frontier.sort((a, b) => weightOf(a) - weightOf(b));
    }
  }

  rows(): FoldedRow[] {
    const rows: FoldedRow[] = [];
    const pending: (Slot | { tail: FoldedRow[] })[] = [this.root];
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (Array.isArray(next)) rows.push(gapFor(next));
      else if (!('head' in next)) rows.push(...next.tail);
      else if (next.items.length > 0 && !this.slots.has(next)) rows.push(...collapsedRows(next));
      else {
        rows.push(...next.head);
        pending.push({ tail: next.tail });
        for (const slot of this.slots.get(next)?.toReversed() ?? []) pending.push(slot);
      }
    }
    return rows;
  }

  private open(branch: Branch, slots: Slot[], limit: number): boolean {
    const cost = (inside: Slot[] | undefined): number => (inside ? inside.length + branch.tail.length : 0);
    const size = this.size + cost(slots) - cost(this.slots.get(branch));
    if (size > limit && size > this.size) return false;
    this.size = size;
    this.slots.set(branch, slots);
    return true;
  }

  private slotsOf({ items }: Branch, chosen: readonly Branch[]): Slot[] {
    const wanted = new Set(chosen);
    const slots: Slot[] = [];
    for (const item of items) {
      const last = slots.at(-1);
      if (wanted.has(item) || this.pinned.has(item)) slots.push(item);
      else if (Array.isArray(last)) last.push(item);
      else slots.push([item]);
    }
    // A single row says more than a row that counts it.
    return slots.map((slot) =>
      Array.isArray(slot) && slot.length === 1 && isChoice(slot[0]!) ? slot[0]! : slot,
    );
  }
}

const hasItems = (slot: Slot): slot is Branch => !Array.isArray(slot) && slot.items.length > 0;

/** A call is opened before one a level above it only if it holds twice as much. */
const weightOf = ({ tally, depth }: Branch): number => Math.log2(tally.rows) - depth;

/** Not a gap of an earlier fold, a call whose end is elsewhere, or the work of a module that is loading. */
const isChoice = ({ head: [row], depth, sequel }: Branch): boolean =>
  !row?.names && !sequel && !(depth === 0 && row?.call?.loading);

/** In their order. The rounds of a loop make several calls each, so a repeat need not follow at once. */
function withoutRepeats(items: readonly Branch[], repeats: number): Branch[] {
  const kept = new Set<Branch>();
  for (const group of groupBy(items.filter(isChoice), nameOf).values()) {
    const largest = group.reduce((best, branch) => (bySize(best, branch) > 0 ? branch : best));
    for (const branch of [...group.slice(0, repeats), largest, group.at(-1)!]) kept.add(branch);
  }
  return items.filter((item) => kept.has(item));
}

function withoutMiddleLevels(rows: FoldedRow[]): FoldedRow[] {
  const depths = rows.map(({ depth }) => depth).sort((a, b) => a - b);
  const [from, to] = [depths[0]! + END_LEVELS, depths.at(-1)! - END_LEVELS];
  if (depths.at(-1)! - depths[0]! <= MAX_LEVELS) return rows;
  const tallies = new Map(branchesOf(rows).map((branch) => [branch.head[0], ownTally(branch)]));
  const kept: FoldedRow[] = [];
  let gap: Tally | undefined;
  for (const row of rows) {
    const depth = row.joint === 'last' || row.joint === 'lastCause' ? row.depth - 1 : row.depth;
    if (depth >= from && depth <= to) {
      const tally = tallies.get(row);
      if (tally) gap = addTo(gap ?? emptyTally(), tally);
      continue;
    }
    if (gap) kept.push(gapRow(from, gap, new Map(), ` at levels ${from + 1} to ${to + 1}`));
    gap = undefined;
    kept.push(row);
  }
  return gap ? [...kept, gapRow(from, gap, new Map())] : kept;
}

/** A large value is marked `<1>` where it first stands, and is `same as <1>` from there on. */
export function referToRepeats(rows: readonly Row[]): Row[] {
  const isLarge = ({ shape, style, text }: Piece): boolean =>
    shape !== undefined && style !== 'quiet' && text.length >= LARGE_VALUE_LENGTH;
  const counts = new Map<string, number>();
  for (const { text } of rows.flatMap(({ pieces }) => pieces.filter(isLarge)))
    counts.set(text, (counts.get(text) ?? 0) + 1);
  const marks = new Map<string, string>();
  const refer = (part: Piece): Piece[] => {
    if (!isLarge(part) || counts.get(part.text) === 1) return [part];
    const known = marks.get(part.text);
    if (known) return [quiet(`same as ${known}`)];
    marks.set(part.text, `<${marks.size + 1}>`);
    return [quiet(`<${marks.size}> `), part];
  };
  return rows.map((row) => ({ ...row, pieces: row.pieces.flatMap(refer) }));
}
