// Which calls explain a failed test: where its error began, where the value that it rejected came from, or what it
// was waiting for.
import { equals } from '../../core/model/match.js';
import { asTagged, type Value } from '../../core/model/value.js';
import { differingParts, ignoring, type ValueDifference } from '../diff/values.js';
import { innermostOpen, originOf } from '../query/failures.js';
import { beneath, callersOf, childrenOf, idsWhere, siteOf, type CallId, type Run } from '../query/run.js';
import { isCommon, sightingsOf, type Sighting } from '../query/sightings.js';
import { isCleanUp } from './test-calls.js';

export interface TestFailure {
  compared?: { actual: Value; expected: Value };
  timedOut: boolean;
}

/** `calls` has the most telling first. */
export type Cause = { calls: CallId[] } & (
  | { kind: 'error' | 'open' | 'last' }
  | { kind: 'value'; path: string; sighting: Sighting; mayBeChance?: boolean }
);

const MAX_OPEN = 4;
const MAX_SIGHTINGS = 20_000;

export function causeOf(run: Run, test: CallId, { compared, timedOut }: TestFailure): Cause {
  const isTestCode = (id: CallId): boolean => id === 0 || siteOf(run, id).file === siteOf(run, test).file;
  const open = innermostOpen(run).filter((id) => id !== test);
  const waiting: Cause = { kind: 'open', calls: open.slice(0, MAX_OPEN) };
  if (timedOut && open.length > 0) return waiting;
  const origin = originOf(run, test);
  if (origin !== test && !(compared && isTestCode(origin))) return { kind: 'error', calls: [origin] };

  const isOwn = (id: CallId): boolean =>
    id !== test && ![id, ...callersOf(run, id)].some((at) => isCleanUp(siteOf(run, at)));
  /** What the test's own code called, or was called with. */
  const isSeenByTest = ({ id, role }: Sighting): boolean =>
    isTestCode(role === 'argument' ? id : run.table.parent[id]!) && role !== 'attribute';
  // The assertion's own error holds the value that it rejected, in each call that it passes through.
  const failing = [origin, ...callersOf(run, origin)];
  const maySupply = ({ id, role }: Sighting): boolean =>
    isOwn(id) && !(role === 'error' && failing.includes(id));
  const rejected = compared && sourceOf(run, compared, maySupply, isSeenByTest, isTestCode);
  if (rejected) return rejected;
  if (origin !== test) return { kind: 'error', calls: [origin] };
  // A runner may give up on a test that nothing is left to end, and not call that a timeout.
  if (!compared && open.length > 0) return waiting;
  const made = idsWhere(run, (id) => isTestCode(run.table.parent[id]!) && isOwn(id));
  const last = made.findLast((id) => !isTestCode(id)) ?? made.at(-1);
  return { kind: 'last', calls: last ? [last] : [] };
}

function sightings(run: Run, value: Value): Sighting[] {
  // Two snapshots that a limit has cut alike are as equal as can be known.
  const text = typeof value === 'object' && JSON.stringify(value);
  const test = (part: Value): boolean =>
    equals(part, value) === true ||
    (typeof part === typeof value && text !== false && JSON.stringify(part) === text);
  return sightingsOf(run, { test, pattern: undefined }, MAX_SIGHTINGS).list;
}

/** How many items a list, a set or a map has. */
function sizeOf(value: Value): number | undefined {
  if (Array.isArray(value)) return value.length;
  const tag = asTagged(value);
  return tag?.$callsight === 'list' || tag?.$callsight === 'map' ? tag.size : undefined;
}

/** The results that have so many items, as sightings of their `length` or `size`. */
function sightingsAsSize(run: Run, size: Value): Sighting[] {
  if (!Number.isInteger(size)) return [];
  const wanted = { test: (part: Value) => sizeOf(part) === size, pattern: undefined };
  const results = sightingsOf(run, wanted, MAX_SIGHTINGS).list.filter(({ role }) => role === 'result');
  return results.map((one) => {
    const tag = asTagged(one.part);
    const hasSize = tag?.$callsight === 'map' || (tag?.$callsight === 'list' && /Set$/.test(tag.class ?? ''));
    return { ...one, path: `${one.path}.${hasSize ? 'size' : 'length'}`, depth: one.depth + 1, part: size };
  });
}

/** Within one call a whole result comes first, then a size, then a part. Between calls, a small number is the later's. */
function isLikelier(size: Sighting, equal: Sighting): boolean {
  if (size.id === equal.id) return equal.role !== 'result' || size.depth <= equal.depth;
  return size.depth === 1 && size.time > equal.time && (equal.depth > 0 || isCommon(size.part));
}

/** The first part that is wrong, and is rare enough to be looked for. */
function wrongPartOf(actual: Value, expected: Value): ValueDifference | undefined {
  const parts = [...differingParts('', actual, expected, ignoring([]))];
  // An assertion may ask for only some fields, and an instance may be a matcher such as `expect.any(String)`.
  const isWrong = parts.every(({ b }) => b === undefined)
    ? () => true
    : ({ b }: ValueDifference) => b !== undefined && asTagged(b)?.$callsight !== 'object';
  return parts.filter(isWrong).find(({ path, a }) => path !== '' && a !== undefined && !isCommon(a));
}

/** The last call that handed the value to the test, and beneath it the first to give the part that is wrong. */
function sourceOf(
  run: Run,
  { actual, expected }: NonNullable<TestFailure['compared']>,
  isOwn: (sighting: Sighting) => boolean,
  isSeenByTest: (sighting: Sighting) => boolean,
  isTestCode: (id: CallId) => boolean,
): Cause | undefined {
  const wrong = wrongPartOf(actual, expected);
  const whole = sightings(run, actual).filter(isOwn);
  const ofPart = wrong ? sightings(run, wrong.a!).filter(isOwn) : [];
  const last = (list: Sighting[]): Sighting | undefined => {
    const seen = list.filter(isSeenByTest);
    return seen.findLast(({ id }) => !isTestCode(id)) ?? seen.at(-1);
  };
  const handed = last(whole) ?? last(ofPart);
  const size = last(sightingsAsSize(run, actual).filter(isOwn));
  if (size && (!handed || isLikelier(size, handed))) {
    const rival = last(whole.filter(({ depth }) => depth === 0));
    const calls = [size.id, ...(rival ? [rival.id] : [])];
    return { kind: 'value', path: '', sighting: size, calls, mayBeChance: isCommon(actual) };
  }
  if (!handed) return undefined;
  if (!wrong && isCommon(actual)) {
    // So common a value may be in an earlier result by chance.
    const isLater = (id: CallId) => run.table.start[id]! > handed.time && !isTestCode(id);
    const others = childrenOf(run, run.table.parent[handed.id]!).filter(isLater);
    if (others.length > 0 && handed.depth > 0) return undefined;
    const calls = [handed.id, ...others.slice(-1)];
    return { kind: 'value', path: '', sighting: handed, calls, mayBeChance: handed.depth > 0 };
  }
  const isBeneath = beneath(run, handed.id);
  /** A call that was given the value has only passed it on. */
  const firstToGive = (list: Sighting[]): Sighting | undefined => {
    const given = new Set(list.filter(({ role }) => role === 'argument').map(({ id }) => id));
    if (given.has(handed.id)) return undefined;
    return list.find(({ id, isAtEnd }) => isAtEnd && !given.has(id) && (id === handed.id || isBeneath(id)));
  };
  const sighting = firstToGive(ofPart) ?? firstToGive(whole) ?? handed;
  const path = ofPart.includes(sighting) && sighting.path !== wrong!.path ? wrong!.path : '';
  return { kind: 'value', path, sighting, calls: [sighting.id, handed.id] };
}
