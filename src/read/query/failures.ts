// Where each failure began. An error that is passed on, or wrapped in another, is one error with one origin.
import type { CallError, Note } from '../../core/model/call.js';
import { groupBy } from '../../core/runtime/lists.js';
import { errorTitle } from '../text/value-shape.js';
import { isSameError, keyOf, wrappedKeys } from './error-links.js';
import {
  beneath,
  FLAG,
  has,
  idsWhere,
  isUncaught,
  readingOrder,
  siteOf,
  type CallId,
  type Run,
} from './run.js';

/** Fills in `cameFrom`, once, as a run is read. */
export function linkFailures(run: Run): void {
  const { parent, end, site, flags, cameFrom } = run.table;
  // Of two that end at once, the later to start is the inner one.
  const failed = idsWhere(run, (id) => has(run, id, FLAG.failed)).sort((a, b) => end[a]! - end[b]! || b - a);
  const hasRivals = failed.filter((id) => has(run, id, FLAG.threw)).length > 1;
  const failedUnder = groupBy(failed, (id) => parent[id]!);
  /** The latest call to have thrown each value, and the first. */
  const [latest, first] = [new Map<string, CallId>(), new Map<string, CallId>()];
  const errorOf = (id: CallId) => (has(run, id, FLAG.threw) ? run.call(id).error : undefined);

  /** The last callee to fail so before the call ended: earlier errors were caught, and later ones came too late. */
  function calleeOf(id: CallId, explains: (callee: CallId) => boolean): CallId | undefined {
    const callees = failedUnder.get(id) ?? [];
    return callees.findLast((at) => end[at]! <= end[id]! && explains(at)) ?? callees.find(explains);
  }

  function sourceOf(id: CallId, error: CallError): CallId | undefined {
    const passer = calleeOf(id, (callee) => isSameError(error, errorOf(callee)));
    if (passer) return passer;
    // One function may throw a constant again and again, and each time it begins there.
    const earlier = error.id === undefined ? undefined : first.get(error.id);
    if (earlier) return site[earlier] === site[id] ? undefined : latest.get(error.id!);
    for (const key of wrappedKeys(error)) {
      const wrapped = calleeOf(id, (at) => has(run, at, FLAG.threw) && keyOf(errorOf(at)!) === key);
      if (wrapped ?? latest.has(key)) return wrapped ?? latest.get(key);
    }
    return undefined;
  }

  /** A framework may catch a callee's error, and report it on the request. */
  function reportedBy(id: CallId): CallId | undefined {
    const reports = run.call(id).notes.filter(({ level }) => level === 'exception');
    return calleeOf(id, (callee) => {
      const error = errorOf(callee);
      return reports.some(({ text }) => error && text === errorTitle(error.name, error.message));
    });
  }

  const leadsTo = (from: CallId, id: CallId): boolean => {
    for (let at = from; at > 0; at = cameFrom[at]!) if (at === id) return true;
    return false;
  };
  const awaited = new Set<CallId>();
  const furthest = furthestBeneath(run, failed);
  for (const id of failed) {
    const error = errorOf(id);
    // One that failed with no error of its own, such as a request with status 500, owes it to any callee's.
    const source = error
      ? sourceOf(id, error)
      : hasNoError(run, id)
        ? (calleeOf(id, () => true) ?? furthest.get(id))
        : reportedBy(id);
    // Only a call that ended after its caller can close a ring.
    if (source && !(awaited.has(id) && leadsTo(source, id))) cameFrom[id] = source;
    if (source && end[source]! >= end[id]!) awaited.add(source);
    if (!error) continue;
    if (error.id === undefined && hasRivals) flags[id]! |= FLAG.guessed;
    latest.set(keyOf(error), id);
    if (!first.has(keyOf(error))) first.set(keyOf(error), id);
  }
}

const hasNoError = (run: Run, id: CallId): boolean =>
  has(run, id, FLAG.failed) && !has(run, id, FLAG.threw | FLAG.reported);

/**
 * For each call that failed with no error, the failure beneath it that got furthest by then: one that outlived its
 * caller, as a handler outlives the middleware before it, or else the least deep, or else the last. `failed` is in
 * order of ending.
 */
function furthestBeneath(run: Run, failed: CallId[]): Map<CallId, CallId> {
  const { parent, end } = run.table;
  const furthest = new Map<CallId, CallId>();
  const owes = (id: CallId): boolean => hasNoError(run, id) && !siteOf(run, id).test;
  if (!failed.some(owes)) return furthest;
  const [debtor, depth] = [new Int32Array(parent.length), new Int32Array(parent.length)];
  for (const id of readingOrder(parent)) {
    const caller = parent[id]!;
    debtor[id] = caller > 0 && owes(caller) ? caller : debtor[caller]!;
    depth[id] = depth[caller]! + 1;
  }
  const rank = (id: CallId): number => depth[id]! + (end[parent[id]!]! < end[id]! ? 0 : parent.length);
  for (const id of failed) {
    const top = debtor[id]!;
    const best = furthest.get(top);
    if (top > 0 && end[id]! <= end[top]! && (!best || rank(id) <= rank(best))) furthest.set(top, id);
  }
  return furthest;
}

/** The first call on the way to `id` that has no error of its own, so that its link to the origin is only likely. */
export const inferredStep = (run: Run, id: CallId): CallId | undefined =>
  pathOfFailure(run, id).find((step, at) => at > 0 && hasNoError(run, step));

/** The calls that a failure went through, from where it began up to `id`. */
export function pathOfFailure({ table }: Run, id: CallId): CallId[] {
  const path: CallId[] = [];
  for (let at = id; at > 0; at = table.cameFrom[at]!) path.push(at);
  return path.reverse();
}

export const originOf = (run: Run, id: CallId): CallId => pathOfFailure(run, id)[0]!;

export const isOrigin = (run: Run, id: CallId): boolean =>
  has(run, id, FLAG.failed) && run.table.cameFrom[id] === 0;

export interface Failure {
  /** The last call that it reached, or 0 for an uncaught error that no recorded call threw. */
  id: CallId;
  /** Present when nothing caught it. */
  uncaught?: Note;
  /** The call that was running where it was not caught. */
  within?: CallId;
  /** It left a top-level call. */
  escaped: boolean;
}

/** Each failure once, the gravest first: those that nothing caught, then those that left a top-level call. */
export function failuresOf(run: Run): Failure[] {
  const { cameFrom, parent } = run.table;
  const isInPassedTest = inPassedTest(run);
  const passedOn = new Uint8Array(cameFrom.length);
  for (const source of cameFrom) passedOn[source] = 1;
  const ends = idsWhere(run, (id) => has(run, id, FLAG.failed) && !passedOn[id]);
  const failures = ends
    .filter((id) => !isInPassedTest(id))
    .map((id): Failure => ({ id, escaped: parent[id] === 0 }));
  for (const [within, uncaught] of uncaughtNotes(run)) {
    const title = uncaught.text.slice(uncaught.text.indexOf(': ') + 2);
    const thrower = (isIt: (error: CallError) => boolean) =>
      failures.findLast(
        ({ id, uncaught: taken }) =>
          !taken &&
          has(run, id, FLAG.threw) &&
          run.table.start[id]! <= uncaught.time &&
          isIt(run.call(id).error!),
      );
    let own = uncaught.errorIds
      ? undefined
      : thrower(({ name, message }) => errorTitle(name, message) === title);
    for (const errorId of uncaught.errorIds ?? []) own ??= thrower(({ id }) => id === errorId);
    if (own) Object.assign(own, { uncaught, escaped: true });
    else failures.push({ id: 0, uncaught, within, escaped: true });
  }
  const rank = ({ id, uncaught, escaped }: Failure) =>
    uncaught ? 0 : has(run, id, FLAG.loading) ? 3 : escaped ? 1 : 2;
  const origins = new Int32Array(cameFrom.length);
  const seen = new Set<CallId>();
  return failures
    .sort((a, b) => rank(a) - rank(b))
    .filter(({ id }) => {
      let at = id;
      while (!origins[at] && cameFrom[at]) at = cameFrom[at]!;
      const origin = origins[at] || at;
      for (let on = id; on !== at; on = cameFrom[on]!) origins[on] = origin;
      return id === 0 || (!seen.has(origin) && seen.add(origin));
    });
}

/** What a test that passed threw, or left open, is no trouble of the run's. */
function inPassedTest(run: Run): (id: CallId) => boolean {
  const { sites, site, parent } = run.table;
  if (!sites.some(({ test }) => test === 'pass')) return () => false;
  const passed = new Uint8Array(parent.length);
  for (const id of readingOrder(parent)) {
    const { test } = sites[site[id]!]!;
    passed[id] = test ? Number(test === 'pass') : passed[parent[id]!]!;
  }
  return (id) => passed[id] === 1;
}

const MAX_UNCAUGHT = 20;

function uncaughtNotes(run: Run): [CallId, Note][] {
  const found: [CallId, Note][] = [];
  if (has(run, 0, FLAG.uncaught)) {
    for (const entry of run.outside())
      if ('kind' in entry && isUncaught(entry) && found.length < MAX_UNCAUGHT) found.push([0, entry]);
  }
  for (const id of idsWhere(run, (id) => has(run, id, FLAG.uncaught)).slice(0, MAX_UNCAUGHT))
    for (const note of run.call(id).notes.filter(isUncaught)) found.push([id, note]);
  return found.sort((a, b) => a[1].time - b[1].time);
}

/** The open calls that wait for no other open call, the latest to start first. */
export function innermostOpen(run: Run): CallId[] {
  const isInPassedTest = inPassedTest(run);
  const open = idsWhere(run, (id) => has(run, id, FLAG.open) && !isInPassedTest(id));
  const waiting = new Set(open.map((id) => run.table.parent[id]!));
  const isAwaited = (id: CallId) => Number(has(run, run.table.parent[id]!, FLAG.open));
  return open.filter((id) => !waiting.has(id)).sort((a, b) => isAwaited(b) - isAwaited(a) || b - a);
}

/** What is to be explained: a failure, or a call that never ended. */
type Trouble = Failure | { open: CallId };

/** `id` picks the failure that went through that call, or else the trouble beneath it. */
export function chooseTrouble(
  run: Run,
  failures: Failure[],
  open: CallId[],
  id: CallId | undefined,
): Trouble | undefined {
  if (id === undefined) {
    const [gravest] = failures;
    const isGrave = gravest?.uncaught || (gravest?.escaped && !has(run, gravest.id, FLAG.loading));
    return !isGrave && open[0] ? { open: open[0] } : gravest;
  }
  const isWithin = beneath(run, id);
  if (has(run, id, FLAG.failed)) {
    return failures.find((failure) => pathOfFailure(run, failure.id).includes(id)) ?? { id, escaped: false };
  }
  const hung = open.find((inner) => inner === id || isWithin(inner));
  return hung ? { open: hung } : failures.find((failure) => failure.id > 0 && isWithin(failure.id));
}
