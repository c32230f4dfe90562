// Two runs as one tree, in which each call stands beside its partner. Nothing here recurses.
import type { Call, Trace } from '../../core/model/call.js';
import { compareTraces, withLeadFirst, type Comparison, type Difference } from '../diff/compare.js';
import { Hash } from '../diff/hash.js';
import { equalKeys } from '../diff/sequence.js';
import type { Comparing } from './blocks.js';

/** With neither call, it stands for the code outside any call. */
export interface Pair {
  a?: Call;
  b?: Call;
  parent?: Pair;
  depth: number;
  children: Pair[];
  /** Its own, ranked. */
  differences: Difference[];
  /** Something differs in a call beneath it. */
  differsInside: boolean;
}

export interface Aligned {
  comparison: Comparison;
  /** The one to show first, and then the rest by rank. */
  differences: Difference[];
  root: Pair;
  /** By either of its calls. */
  pairs: Map<Call | undefined, Pair>;
}

export const callOf = ({ a, b }: Difference): Call | undefined => (a ?? b).node.call;

export function align(a: Trace, b: Trace, { ignore, anyOrder }: Comparing): Aligned {
  const partners = new Map<Call, Call>();
  const onPair = (one: Call, other: Call) => partners.set(one, other).set(other, one);
  const comparison = compareTraces(a, b, { ignore, anyOrder, onPair });
  const differences = withLeadFirst(comparison.differences);
  const differing = new Set(differences.map(callOf));

  const root: Pair = { depth: -1, children: [], differences: [], differsInside: false };
  const pairs: Aligned['pairs'] = new Map([[undefined, root]]);
  const pending = [root];
  for (const parent of pending) {
    const isOneSided = !parent.a !== !parent.b;
    const add = (inA: Call | undefined, inB: Call | undefined): void => {
      // It has no partner, and that is no difference: it is ignored.
      if (!(inA && inB) && !isOneSided && !differing.has(inA ?? inB)) return;
      const pair = {
        a: inA,
        b: inB,
        parent,
        depth: parent.depth + 1,
        children: [],
        differences: [],
        differsInside: false,
      };
      for (const call of [inA, inB]) if (call) pairs.set(call, pair);
      parent.children.push(pair);
      pending.push(pair);
    };
    const [inA, inB] =
      parent === root ? [a.calls, b.calls] : [parent.a?.children ?? [], parent.b?.children ?? []];
    const positions = new Map(inB.map((call, at) => [call, at]));
    let next = 0;
    const addUpTo = (end: number): void => {
      for (; next < end; next++) if (!partners.has(inB[next]!)) add(undefined, inB[next]);
    };
    for (const call of inA) {
      addUpTo(positions.get(partners.get(call)!) ?? 0);
      add(call, partners.get(call));
    }
    addUpTo(inB.length);
  }
  for (const difference of differences) {
    const pair = pairs.get(callOf(difference))!;
    pair.differences.push(difference);
    for (let at = pair.parent; at && !at.differsInside; at = at.parent) at.differsInside = true;
  }
  return { comparison, differences, root, pairs };
}

/** A pair, or with `same` that many pairs from it on in which nothing differs. */
export interface PairRow {
  pair: Pair;
  same?: number;
}

const MIN_FOLDED = 4;

const isSame = (pair: Pair): boolean =>
  !!pair.a && !!pair.b && !pair.differsInside && pair.differences.length === 0;

/** `unfolded` has the pairs that are to be seen, however alike their neighbours are. */
export function pairRows(
  root: Pair,
  isOpen: (pair: Pair) => boolean,
  unfolded: ReadonlySet<Pair>,
): PairRow[] {
  const rows: PairRow[] = root.differences.length > 0 ? [{ pair: root }] : [];
  const pending: PairRow[] = [];
  const open = ({ children, differsInside }: Pair): void => {
    for (let end = children.length; end > 0;) {
      let start = end;
      while (differsInside && start > 0 && isSame(children[start - 1]!)) start--;
      const run = children.slice(Math.min(start, end - 1), end);
      if (run.length >= MIN_FOLDED && !run.some((pair) => unfolded.has(pair)))
        pending.push({ pair: run[0]!, same: run.length });
      else for (const pair of run.toReversed()) pending.push({ pair });
      end -= run.length;
    }
  };
  open(root);
  for (let row = pending.pop(); row; row = pending.pop()) {
    rows.push(row);
    if (!row.same && isOpen(row.pair)) open(row.pair);
  }
  return rows;
}

/** For each of two versions, the indexes of the lines that the other lacks. Indentation does not count. */
export function editedLines(a: readonly string[], b: readonly string[]): [Set<number>, Set<number>] {
  const keysOf = (lines: readonly string[]) => lines.map((line) => new Hash().text(line.trim()).value);
  const [inA, inB] = [new Set(a.keys()), new Set(b.keys())];
  for (const [one, other] of equalKeys(keysOf(a), keysOf(b))) {
    inA.delete(one);
    inB.delete(other);
  }
  return [inA, inB];
}
