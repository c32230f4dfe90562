// Decides which call of one run is which call of the other, among the calls that one call made.
// The surest pairs are made first, so that a doubtful one cannot shift them.
import { groupBy, longestRising } from '../../core/runtime/lists.js';
import { endingOf, entriesOf, inputsOf, type Node } from './outline.js';
import { equalKeys, type Match } from './sequence.js';
import { eachFeature, type Ignores } from './values.js';

export interface Pairing {
  pairs: [Node, Node][];
  onlyA: Node[];
  onlyB: Node[];
  /** The pairs that ran one at a time in both runs, but not in the same place. */
  moved: [Node, Node][];
}

type Calls = readonly Node[];
type Sides = [Calls, Calls];

export function pairCalls(a: Calls, b: Calls, ignores: Ignores): Pairing {
  const isAlike = a.length === b.length && a.every((node, at) => node.whole === b[at]!.whole);
  if (isAlike || (a.length === 1 && b.length === 1 && a[0]!.name === b[0]!.name)) {
    return { pairs: a.map((node, at) => [node, b[at]!]), onlyA: [], onlyB: [], moved: [] };
  }
  return new Pairer([a, b], ignores).pair();
}

class Pairer {
  private readonly partners = new Map<Node, Node>();
  private readonly positionsInB: Map<Node | undefined, number>;

  constructor(
    private readonly all: Sides,
    private readonly ignores: Ignores,
  ) {
    this.positionsInB = new Map(all[1].map((node, at) => [node, at]));
  }

  pair(): Pairing {
    const { all } = this;
    // The same call in both runs: anywhere if it was concurrent or has no like, and else by its place.
    this.inOrder(where(all, isConcurrent), (node) => node.whole);
    const key = identity(this.free(all));
    this.whereUnique(this.free(all), key);
    for (const gap of this.gaps()) this.alongEdits(gap, key);
    // The same arguments, with something else inside.
    for (const gap of this.gaps()) this.inOrder(gap, (node) => node.head);
    this.inOrder(where(this.free(all), isConcurrent), (node) => node.head);
    // Other arguments in the same place, and then the same arguments in another place.
    for (const gap of this.gaps()) this.byName(where(gap, (node) => !node.concurrent));
    this.inOrder(this.free(all), (node) => node.whole);
    this.inOrder(this.free(all), (node) => node.head);
    // Where a function's calls have no fixed places, those that are left may belong together.
    const loose = new Set([...all[0], ...all[1]].filter(isConcurrent).map(({ name }) => name));
    for (const [node] of this.moved()) loose.add(node.name);
    this.byName(where(this.free(all), ({ name }) => loose.has(name)));
    for (const gap of this.gaps()) this.byName(gap);

    const [onlyA, onlyB] = this.free(all);
    const pairs = this.matches().map((match) => this.nodesAt(match));
    return { pairs, onlyA: [...onlyA], onlyB: [...onlyB], moved: this.moved() };
  }

  private join(a: Node, b: Node): void {
    this.partners.set(a, b).set(b, a);
  }

  private free(sides: Sides): Sides {
    return where(sides, (node) => !this.partners.has(node));
  }

  private nodesAt([inA, inB]: Match): [Node, Node] {
    return [this.all[0][inA]!, this.all[1][inB]!];
  }

  private matches(): Match[] {
    const matches: Match[] = [];
    this.all[0].forEach((node, at) => {
      const other = this.positionsInB.get(this.partners.get(node));
      if (other !== undefined) matches.push([at, other]);
    });
    return matches;
  }

  /** The pairs whose order means something. */
  private sequential(): Match[] {
    return this.matches().filter((match) => !this.nodesAt(match).some(isConcurrent));
  }

  private moved(): [Node, Node][] {
    const matches = this.sequential();
    const inPlace = new Set(inSameOrder(matches));
    return matches.filter((match) => !inPlace.has(match)).map((match) => this.nodesAt(match));
  }

  /** The free calls between each two pairs that are in the same order in both runs. */
  private gaps(): Sides[] {
    const [a, b] = this.all;
    if (this.partners.size === 2 * Math.min(a.length, b.length)) return [];
    const gaps: Sides[] = [];
    let [fromA, fromB] = [0, 0];
    for (const [toA, toB] of [...inSameOrder(this.sequential()), [a.length, b.length] as Match]) {
      if (toA > fromA && toB > fromB) gaps.push(this.free([a.slice(fromA, toA), b.slice(fromB, toB)]));
      [fromA, fromB] = [toA + 1, toB + 1];
    }
    return gaps;
  }

  /** The first with a key to the first with that key, and so on. */
  private inOrder(sides: Sides, key: (node: Node) => number): void {
    for (const [a, b] of shared(sides, key)) this.zip([a, b]);
  }

  private zip([a, b]: Sides): void {
    for (let at = 0; at < a.length && at < b.length; at++) this.join(a[at]!, b[at]!);
  }

  private whereUnique(sides: Sides, key: (node: Node) => number): void {
    for (const [a, b] of shared(sides, key)) if (a.length === 1 && b.length === 1) this.zip([a, b]);
  }

  private alongEdits(gap: Sides, key: (node: Node) => number): void {
    const names = gap.map((side) => new Set(side.map(({ name }) => name)));
    const [a, b] = where(gap, ({ name }) => names.every((known) => known.has(name)));
    for (const [inA, inB] of equalKeys(a.map(key), b.map(key))) this.join(a[inA]!, b[inB]!);
  }

  private byName(sides: Sides): void {
    for (const group of shared(sides, (node) => node.name)) {
      const [a, b] = group;
      if (a.length !== b.length || a.some(isConcurrent) || b.some(isConcurrent)) this.byLikeness(group);
      this.zip(this.free(group));
    }
  }

  /** Pairs the calls that share most of the values that no other call has, such as an id. */
  private byLikeness(sides: Sides): void {
    const [ownersInA, ownersInB] = sides.map((side) => this.soleOwners(side));
    const votes: Match[] = [];
    for (const [feature, inA] of ownersInA!) {
      const inB = ownersInB!.get(feature) ?? SHARED;
      if (inA !== SHARED && inB !== SHARED) votes.push([inA, inB]);
    }
    const tallies = [...groupBy(votes, ([inA, inB]) => inA * sides[1].length + inB).values()];
    for (const tally of tallies.sort((first, second) => second.length - first.length)) {
      const [a, b] = [sides[0][tally[0]![0]]!, sides[1][tally[0]![1]]!];
      if (!this.partners.has(a) && !this.partners.has(b)) this.join(a, b);
    }
  }

  private soleOwners(calls: Calls): Map<number, number> {
    const owners = new Map<number, number>();
    calls.forEach((node, at) => {
      const own = (feature: number): void => {
        if (owners.size < MAX_FEATURES) owners.set(feature, (owners.get(feature) ?? at) === at ? at : SHARED);
      };
      for (const factsOf of [inputsOf, entriesOf, endingOf]) {
        for (const fact of factsOf(node, this.ignores)) eachFeature(fact, this.ignores, own);
      }
    });
    return owners;
  }
}

const SHARED = -1;
/** Past this many, the calls that remain are paired in their order. */
const MAX_FEATURES = 2_000_000;

const isConcurrent = (node: Node): boolean => node.concurrent;

/** `matches` are in the order of run A. */
const inSameOrder = (matches: Match[]): Match[] => longestRising(matches, ([, inB]) => inB);

const where = ([a, b]: Sides, test: (node: Node) => boolean): Sides => [a.filter(test), b.filter(test)];

/** The calls of both runs for each key that both have. */
function* shared<Key>([a, b]: Sides, key: (node: Node) => Key): Generator<Sides> {
  if (a.length === 0 || b.length === 0) return;
  const inB = groupBy(b, key);
  for (const [value, inA] of groupBy(a, key)) if (inB.has(value)) yield [inA, inB.get(value)!];
}

/**
 * A call is known by its name and arguments. Where one run has more such calls than the other, it is
 * known by all that is in it, to tell which one is the extra.
 */
function identity([a, b]: Sides): (node: Node) => number {
  const surplus = new Map<number, number>();
  for (const { head } of a) surplus.set(head, (surplus.get(head) ?? 0) + 1);
  for (const { head } of b) surplus.set(head, (surplus.get(head) ?? 0) - 1);
  return ({ head, whole }) => (surplus.get(head) === 0 ? head : whole);
}
