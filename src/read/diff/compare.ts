import type { Call, Trace } from '../../core/model/call.js';
import { groupBy } from '../../core/runtime/lists.js';
import { endOf } from '../store/span-to-call.js';
import { doubtOf, ranOtherCode, rankOf, type Doubt } from './doubts.js';
import { endingOf, entriesOf, inputsOf, outline, type Fact, type Node } from './outline.js';
import { Recordings, type Unshared } from './recordings.js';
import {
  differingParts,
  hashOf,
  ignoring,
  isCut,
  type Ignores,
  type PassedOver,
  type ValueDifference,
} from './values.js';

interface CompareOptions {
  /** Patterns for names of arguments, variables, fields and functions. */
  ignore?: readonly string[];
  /** Calls that only changed places are the same. */
  anyOrder?: boolean;
  /** For a caller that knows which values vary between good runs. Such a difference ranks last of all. */
  isNoise?(change: ValueChange): boolean;
  /** Is told of each two calls that are taken for the same. */
  onPair?(a: Call, b: Call): void;
}

/** Where something happened in one run. Without `fact`, it is the call itself. */
export interface Occurrence {
  node: Node;
  fact?: Fact;
  time: number;
}

export interface ValueChange {
  kind: 'value';
  a: Occurrence;
  b: Occurrence;
  part: ValueDifference;
}

export type Difference = { doubt?: Doubt } & (
  | ValueChange
  | { kind: 'moved'; a: Occurrence; b: Occurrence }
  | { kind: 'onlyA'; a: Occurrence; b?: undefined }
  | { kind: 'onlyB'; a?: undefined; b: Occurrence }
);

/** The differences of one kind and doubt, about one name in one function. */
export interface Group {
  first: Difference;
  count: number;
}

export interface Comparison {
  /** Ranked: in the order in which they happened, but those with a doubt after all others. */
  differences: Difference[];
  /** In the order of their first differences. */
  groups: Group[];
  /** How many calls were paired. */
  paired: number;
  /** How many calls A and B have. */
  totals: [number, number];
  unshared: Unshared;
  /** A limit left something out of a run, which could not be compared. */
  partial: boolean;
  /** How many pairs of calls have an outcome that is known in neither run. */
  unknown: number;
  /** By rule: the values that differ only in what it leaves out. */
  passedOver: Map<PassedOver['rule'], { first: PassedOver; name: string; count: number }>;
}

interface Reporter {
  report(difference: Difference): void;
  passOver(name: string, part: PassedOver): void;
  doubt(change: ValueChange): Doubt | undefined;
  isComparable(entry: Fact): boolean;
}

export function compareTraces(a: Trace, b: Trace, options: CompareOptions = {}): Comparison {
  const ignores = ignoring(options.ignore ?? []);
  const differences: Difference[] = [];
  const report = (difference: Difference): void => {
    if ((difference.a ?? difference.b).node.call?.loading) difference.doubt ??= 'loading';
    differences.push(difference);
  };
  const isOtherCode = ranOtherCode(a, b);
  const doubt = (change: ValueChange): Doubt | undefined =>
    options.isNoise?.(change) ? 'noise' : doubtOfChange(change, isOtherCode);
  const passedOver: Comparison['passedOver'] = new Map();
  const passOver = (name: string, part: PassedOver): void => {
    if (!passedOver.has(part.rule)) passedOver.set(part.rule, { first: part, name, count: 0 });
    passedOver.get(part.rule)!.count++;
  };
  let [paired, partial, unknown] = [-1, false, 0];
  const pending: [Node, Node][] = [[outline(a, ignores), outline(b, ignores)]];
  const recordings = new Recordings(pending[0]!, ignores);
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    paired++;
    if (pair.every(({ call }) => call?.outcomeUnknown)) unknown++;
    partial ||= pair.some((node) => isPartial(node, ignores));
    const { pairs, onlyA, onlyB, moved, settled } = recordings.pairCallees(pair);
    const isOneSided = recordings.passesVariables(pair);
    const isComparable = ({ role, name }: Fact): boolean =>
      role === 'skipped'
        ? !settled.has(name) && !(isOneSided && /^(rounds|events)$/.test(name))
        : role !== 'variable' || name === 'yield' || !isOneSided;
    compareOwn(pair, ignores, { report, passOver, doubt, isComparable });
    for (const node of onlyA) report({ kind: 'onlyA', a: occurrence(node) });
    for (const node of onlyB) report({ kind: 'onlyB', b: occurrence(node) });
    for (const [a, b] of options.anyOrder ? [] : moved)
      report({ kind: 'moved', a: occurrence(a), b: occurrence(b) });
    for (const [a, b] of pairs) options.onPair?.(a.call!, b.call!);
    for (const inner of pairs.reverse()) pending.push(inner);
  }
  differences.sort((a, b) => rankOf(a.doubt) - rankOf(b.doubt) || byMoment(a, b));
  const groups = [...groupBy(differences, groupKey).values()].map((all) => ({
    first: all[0]!,
    count: all.length,
  }));
  const { totals, unshared } = recordings;
  return { differences, groups, paired, totals, unshared, partial, unknown, passedOver };
}

function groupKey({ kind, doubt, a, b }: Difference): string {
  const { node, fact } = a ?? b;
  return `${kind} ${doubt} ${fact?.role} ${node.name.length} ${node.name}${fact?.name}`;
}

/** Of ranked differences, the one to show first: of the best rank that there is, a value if one differs. */
export function leadOf(differences: readonly Difference[]): Difference | undefined {
  const best = differences.filter(({ doubt }) => doubt === differences[0]!.doubt);
  return best.find(({ kind, a }) => kind === 'value' && a.fact?.role !== 'skipped') ?? best[0];
}

export function withLeadFirst(differences: readonly Difference[]): Difference[] {
  const lead = leadOf(differences);
  return lead ? [lead, ...differences.filter((other) => other !== lead)] : [];
}

export function groupsWithLeadFirst({ differences, groups }: Comparison): Group[] {
  const lead = leadOf(differences);
  return groups.toSorted((a, b) => Number(b.first === lead) - Number(a.first === lead));
}

function doubtOfChange({ a, b, part }: ValueChange, isOtherCode: boolean): Doubt | undefined {
  const { node, fact } = a;
  const isInput = fact!.role === 'argument' && !node.parent?.call;
  const names = `${node.name}${fact!.role === 'result' ? '' : ` ${fact!.name}`}${part.path}`;
  return doubtOf(part, { names, times: [a.time, b.time], isFromOtherCode: isOtherCode && !isInput });
}

function isPartial(node: Node, ignores: Ignores): boolean {
  if (node.contents.skipped) return true;
  return [inputsOf, entriesOf, endingOf].some((factsOf) => isCut(factsOf(node, ignores), ignores));
}

const AT_END: readonly Fact['role'][] = ['result', 'error', 'outcome'];
/** An attribute has no time, but one with such a name tells how its span ended. */
const ENDING_ATTRIBUTE = /response|status|^error\./;

export function isAtEnd(fact: Fact | undefined): boolean {
  if (fact?.role === 'attribute') return ENDING_ATTRIBUTE.test(fact.name);
  return fact !== undefined && AT_END.includes(fact.role);
}

function occurrence(node: Node, fact?: Fact): Occurrence {
  const time = fact?.entry?.time ?? (isAtEnd(fact) ? endOf(node.call!) : node.call!.time);
  return { node, fact, time };
}

/** By the clock of run A. What only B has comes last, by B's clock. */
function byMoment(first: Difference, second: Difference): number {
  if (!first.a !== !second.a) return first.a ? -1 : 1;
  const [one, other] = [first.a ?? first.b, second.a ?? second.b];
  // To the microsecond, because an end is a sum. Two open calls have no end, which gives NaN.
  return Math.round((one.time - other.time) * 1000) || tieBreak(one, other);
}

/** For a coarse clock. Calls are visited from the outside in, but end from the inside out. */
function tieBreak(one: Occurrence, other: Occurrence): number {
  if (!isAtEnd(one.fact) && !isAtEnd(other.fact)) return 0;
  if (isAtEnd(other.fact) && isWithin(one.node, other.node)) return -1;
  return isAtEnd(one.fact) && isWithin(other.node, one.node) ? 1 : 0;
}

const MAX_LEVELS_SEARCHED = 100;

function isWithin(inner: Node | undefined, outer: Node): boolean {
  for (let level = 0; inner && level < MAX_LEVELS_SEARCHED; level++, inner = inner.parent) {
    if (inner === outer) return true;
  }
  return false;
}

/** Compares all of a pair of calls but the calls that they made. */
function compareOwn([a, b]: [Node, Node], ignores: Ignores, reporter: Reporter): void {
  const { report, passOver, doubt, isComparable } = reporter;
  const compare = (inA: Fact | undefined, inB: Fact | undefined): boolean => {
    const fact = (inA ?? inB)!;
    if (inA?.value === inB?.value) return false;
    const onPassed = (passed: PassedOver): void => passOver(fact.name, passed);
    let best: Difference | undefined;
    // A time early in a value must not hide a wrong price later in it.
    for (const part of differingParts(fact.name, inA?.value, inB?.value, ignores, onPassed)) {
      const change: ValueChange = {
        kind: 'value',
        a: occurrence(a, inA ?? fact),
        b: occurrence(b, inB ?? fact),
        part,
      };
      const found = { ...change, doubt: doubt(change) };
      if (!best || rankOf(found.doubt) < rankOf(best.doubt)) best = found;
      if (!best.doubt) break;
    }
    if (best) report(best);
    return best !== undefined;
  };
  for (const [[inA], [inB]] of byName(inputsOf(a, ignores), inputsOf(b, ignores))) compare(inA, inB);

  const comparable = (node: Node): Fact[] => entriesOf(node, ignores).filter(isComparable);
  const isLoose = [a, b].some(({ children }) => children.some((child) => child.concurrent));
  for (const lists of byName(comparable(a), comparable(b))) {
    const [inA, inB] = withoutCommon(lists, (fact) => hashOf([fact], ignores), isLoose, compare);
    for (let at = 0; at < inA.length || at < inB.length; at++) {
      if (!inB[at]) report({ kind: 'onlyA', a: occurrence(a, inA[at]) });
      else if (!inA[at]) report({ kind: 'onlyB', b: occurrence(b, inB[at]) });
      else compare(inA[at], inB[at]);
    }
  }

  const [[howA, withA], [howB, withB]] = [endingOf(a, ignores), endingOf(b, ignores)];
  if (howA && !compare(howA, howB) && withA && withB) compare(withA, withB);
}

type Lists = [Fact[], Fact[]];
type OnCommon = (a: Fact, b: Fact) => void;

function byName(a: Fact[], b: Fact[]): Lists[] {
  if (a.length + b.length === 0) return [];
  const [inA, inB] = [a, b].map((facts) => groupBy(facts, ({ role, name }) => `${role} ${name}`));
  return [...new Set([...inA!.keys(), ...inB!.keys()])].map((key) => [
    inA!.get(key) ?? [],
    inB!.get(key) ?? [],
  ]);
}

/**
 * The values of one name are compared by position, unless one run only has more of them, or concurrent
 * calls may have changed their order. Then what both runs have is set aside, and shown to `onCommon`.
 */
function withoutCommon(
  [a, b]: Lists,
  hash: (fact: Fact) => number,
  isLoose: boolean,
  onCommon: OnCommon,
): Lists {
  if (isLoose) return [surplus(a, b, hash, onCommon), surplus(b, a, hash)];
  if (a.length === b.length) return [a, b];
  const [shorter, longer] = a.length < b.length ? [a, b] : [b, a];
  const wanted = shorter.map(hash);
  const [common, extra]: Lists = [[], []];
  for (const fact of longer) (hash(fact) === wanted[common.length] ? common : extra).push(fact);
  if (common.length < shorter.length) return [a, b];
  common.forEach((fact, at) => (longer === a ? onCommon(fact, b[at]!) : onCommon(a[at]!, fact)));
  return longer === a ? [extra, []] : [[], extra];
}

function surplus(facts: Fact[], others: Fact[], hash: (fact: Fact) => number, onCommon?: OnCommon): Fact[] {
  const unused = groupBy(others, hash);
  return facts.filter((fact) => {
    const other = unused.get(hash(fact))?.pop();
    if (other) onCommon?.(fact, other);
    return other === undefined;
  });
}
