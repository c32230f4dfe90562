// How a test's calls differ from those of its last pass, and which differences are only noise. The comparison and its
// ranking are those of `diff`. Run A is always the earlier one.
import type { Call, Trace } from '../../core/model/call.js';
import { compareTraces, leadOf, type Difference, type ValueChange } from '../diff/compare.js';
import { allCalls, withoutTest } from './test-calls.js';

/** For each value that has differed between passes: for how many more equal passes it counts as noise. */
export type Noise = Record<string, number>;

const PASSES_TO_SETTLE = 3;
const MAX_NOISE = 2000;

/** The result names what a difference is about, once for each run that has it. */
function keysFor(a: Trace, b: Trace): (difference: Difference) => string[] {
  const ordinals = new Map<Call | undefined, number>();
  for (const trace of [a, b]) {
    const counts = new Map<string, number>();
    for (const call of allCalls(trace)) {
      counts.set(call.name, (counts.get(call.name) ?? 0) + 1);
      ordinals.set(call, counts.get(call.name)!);
    }
  }
  return (difference) => {
    const { node, fact } = difference.a ?? difference.b;
    if (difference.kind !== 'value') return [`${node.parent?.name} > ${node.name} ${fact?.name}`];
    const { part } = difference;
    // A member that comes and goes may have another key each time.
    const isInBoth = part.a !== undefined && part.b !== undefined;
    const path = isInBoth ? part.path : part.path.replace(/(\[|\.get\().*|\.[^.[]*$/s, '.*');
    const keyIn = (call: Call | undefined) => `${node.name} #${ordinals.get(call)} ${fact!.name}${path}`;
    return [keyIn(difference.a.node.call), keyIn(difference.b.node.call)];
  };
}

/**
 * `passes` are the last and the new one, unless they are the same. After a change of source, a difference is no sign
 * of noise, unless that value was noise already.
 */
export function noiseAfterPass(
  noise: Noise,
  passes: readonly [Trace, Trace] | undefined,
  isSameSource: boolean,
): Noise {
  const next = new Map(Object.entries(noise).map(([key, left]) => [key, left - 1]));
  if (passes) {
    const [a, b] = [withoutTest(passes[0]), withoutTest(passes[1])];
    const keysOf = keysFor(a, b);
    const note = (difference: Difference): true => {
      for (const key of keysOf(difference))
        if (isSameSource || next.has(key)) next.set(key, PASSES_TO_SETTLE);
      return true;
    };
    for (const difference of compareTraces(a, b, { isNoise: note }).differences) note(difference);
  }
  return Object.fromEntries([...next].filter(([, left]) => left > 0).slice(0, MAX_NOISE));
}

export interface Differences {
  /** Ranked, and without noise. */
  all: Difference[];
  /** The first value that differs, unless only something else differs that is likelier to be the cause. */
  first: Difference | undefined;
  /** A call that came or went before that value differed. */
  earlier: Difference | undefined;
  /** How many were passed over. */
  noise: number;
  /** A limit left something out of either run. */
  partial: boolean;
  /** The failed test's call that a difference is in: for a call that is no longer made, its caller. */
  callOf(difference: Difference): Call | undefined;
}

export function differencesSince(pass: Trace, failed: Trace, noise: Noise): Differences {
  const [a, b] = [withoutTest(pass), withoutTest(failed)];
  const keysOf = keysFor(a, b);
  const isNoise = (difference: Difference): boolean => Object.hasOwn(noise, keysOf(difference)[0]!);
  const { differences, partial } = compareTraces(a, b, { isNoise });
  const values = differences.filter((one): one is ValueChange => one.kind === 'value');
  const partners = new Map(values.map(({ a, b }) => [a.node, b.node.call]));
  const callOf = ({ a, b }: Difference) => (b ? b.node.call : partners.get(a.fact ? a.node : a.node.parent!));
  const capped = new Set(
    [pass, failed].flatMap(allCalls).flatMap(({ skipped = [] }) => skipped.map(({ name }) => name)),
  );

  /** Not what comes of the failure itself, or of recording more or less. */
  function matters(difference: Difference): boolean {
    const { node, fact } = difference.a ?? difference.b;
    if (fact?.role === 'skipped') return false;
    if (difference.kind === 'value') return true;
    if (fact?.role === 'variable' || (!fact && capped.has(node.name))) return false;
    if (difference.kind === 'moved') return !node.concurrent;
    if (difference.kind === 'onlyB') return true;
    const caller = callOf(difference);
    return node.parent?.call !== undefined && (caller?.outcome ?? 'returned') === 'returned';
  }

  const real = differences.filter(matters);
  const all = real.filter((one) => (one.kind === 'value' ? one.doubt !== 'noise' : !isNoise(one)));
  const first = leadOf(all);
  const isEarlier = (one: Difference): boolean =>
    first?.kind === 'value' &&
    one.kind !== 'value' &&
    one.doubt === first.doubt &&
    (one.b ? one.b.time < first.b.time : one.a.time < first.a.time);
  return {
    all,
    first,
    earlier: all.find(isEarlier),
    noise: real.length - all.length,
    partial: partial || capped.size > 0,
    callOf,
  };
}
