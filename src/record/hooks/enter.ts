// Decides what becomes of each call of a rewritten function: recorded, left to its wrapper, counted or ignored.
import { elapsed } from '../call/elapsed.js';
import { readDue } from '../call/promises.js';
import type { CallPlace, RecordedCall } from '../call/recorded-call.js';
import type { Site } from '../call/site.js';
import { clausesOf, isFiltering, matchesAtStart } from '../call/when/when.js';
import { guarded, guardedFirst } from '../../core/runtime/guard.js';
import { currentPlace } from '../../core/runtime/place.js';
import { framesBelow } from '../../core/runtime/stack.js';
import { isRecording } from '../../core/runtime/switch.js';
import { state } from '../../core/runtime/state.js';
import { warnOnce } from '../../core/runtime/warn.js';
import { Activation, activations } from './activation.js';
import { CALLS_PER_FILL, hasStackRoom } from './cap.js';
import { IdleActivation } from './idle-activation.js';
import { isLoading } from './loading.js';
import type { Description } from './protocol.js';
import { RewrittenSite } from './rewritten-site.js';
import { reportOutside } from './tallies.js';
import { clausesOnVariables } from './variables.js';

/** A recorded call brings up to this many capped callers with it, so that the tree shows how it was reached. */
const MAX_CAPPED_CALLERS = 10;

/** A test has to give the same result under `run`. One that is started with the preload has asked for more. */
export const captures = { seeRewrittenCode: true };

/** A runner that is attached makes a call of each test, beside which the test's own function says nothing. */
export const testRunner = { isAttached: false };

const NO_ITEMS: readonly never[] = [];
const idle = new IdleActivation();
// Not a Map, whose methods a program can replace with functions that come back here.
const sites = Object.create(null) as Record<string, RewrittenSite | undefined>;

/** `description` is the JSON of a {@link Description}, and `values` are those of the parameters. */
export function enter(description: string, values: unknown[]): IdleActivation {
  if (!state.awake || isArrayPolluted() || !isRecording()) return idle;
  const site = sites[description] ?? learn(description);
  if (!site) return idle;
  const here = currentPlace() as CallPlace | undefined;
  if (here?.session?.quiet && (!captures.seeRewrittenCode || site.isCaptureCallback)) return idle;
  if (here?.call?.awaitingBody && isBody(site, here.call)) return adopt(site, values, here.call).begin(here);
  if (here?.deferred?.awaitingBody && isBody(site, here.deferred)) return joinDeferred(site, values, here);
  if (!site.selected || (site.isTestCallback && testRunner.isAttached && !site.followed)) return idle;

  const { running } = activations;
  const delegating = site.isGenerator ? activations.delegating : undefined;
  const caller = delegating ?? (running?.isCappedAt(here) ? running : undefined);
  const origin = here?.call?.livePlace ? here.call.livePlace() : here;
  const callLine = caller ? caller.line : lineOfCall(origin?.call);
  const time = elapsed();
  const activation = new Activation(site, values, time, origin, caller, callLine);
  if (!isWanted(activation, here, time) || !hasStackRoom(running?.depth ?? 0)) return activation.begin(here);
  guarded('record a call', record, activation, here, caller === undefined);
  return activation.begin(currentPlace() as CallPlace | undefined);
}

/** Apart from `enter`, where a closure would cost every call an allocation. */
const isBody = (site: RewrittenSite, call: { site: Site }): boolean | undefined =>
  guarded('read a function', () => site.isBodyOf(call));

/** Whether a call is recorded from its start. Any other is capped. */
function isWanted(activation: Activation, here: CallPlace | undefined, time: number): boolean {
  const { site } = activation;
  const session = here?.session;
  if (session?.isOutline && !site.isUncapped && (activation.caller || here!.call?.parent)) return false;
  if (!isFiltering(here)) return state.settings!.all || session?.quiet || site.admits(session, time);
  const clauses = (activation.clauses = clausesOf(site));
  const isMatch =
    clauses.length > 0 &&
    hasStackRoom(activations.running?.depth ?? 0) &&
    matchesAtStart(clauses, activation);
  return isMatch || here?.call?.isInMatch === true;
}

function record(activation: Activation, here: CallPlace | undefined, isDirect: boolean): void {
  const isOutside = here?.call?.ended !== false;
  if (isOutside) reportOutside();
  const loading = isOutside && isDirect && isLoadingAt(here);
  const isMatch = activation.clauses !== undefined;
  activation.recordNow(isMatch || activation.isNearRecorded(MAX_CAPPED_CALLERS), loading);
  if (isMatch) activation.call!.isInMatch = true;
}

/** The wrapper stands for the call. Only a condition on a variable needs the body, and has the call recorded. */
function joinDeferred(site: RewrittenSite, values: unknown[], here: CallPlace): IdleActivation {
  const deferred = here.deferred!;
  deferred.awaitingBody = false;
  if (!site.followed || clausesOnVariables(deferred, site.followed).length === 0) return idle;
  guarded('record a call', () => deferred.recordLate(true));
  return deferred.call ? adopt(site, values, deferred.call).begin(here) : idle;
}

function adopt(site: RewrittenSite, values: unknown[], call: RecordedCall): Activation {
  const activation = new Activation(site, values, 0, call.place, undefined, 0);
  activation.adopt(call);
  guarded('record a call', () => {
    const { parent, place } = call;
    site.complete(call, { callLine: lineOfCall(parent), isLoading: !parent && isLoadingAt(place) });
  });
  return activation;
}

/** The line of `call` that is running, or 0 where its code is not what led here. */
function lineOfCall(call: RecordedCall | undefined): number {
  const { running } = activations;
  return call && running?.call === call ? running.line : 0;
}

const isLoadingAt = (place: CallPlace | undefined): boolean => !place?.session?.quiet && isLoading(enter);

/** Every array that callsight filled would run the program's setter, and lose its first item. */
function isArrayPolluted(): boolean {
  if (!(0 in NO_ITEMS)) return false;
  warnOnce('calls are not traced while Array.prototype or Object.prototype has a property "0".');
  return true;
}

function learn(description: string): RewrittenSite | undefined {
  if (!hasStackRoom(activations.running?.depth ?? 0)) return undefined;
  return (sites[description] = guardedFirst('read a function', () => {
    return new RewrittenSite(JSON.parse(description) as Description, framesBelow(enter, 1)[0]);
  }));
}

/** Reports the counts so far. When the process is `ending`, the capped calls that are open are shown too. */
export function settle(ending: boolean): void {
  guarded('count calls', () => {
    readDue();
    if (ending) {
      for (const activation of activations.undecided) activation.decide(true);
      const onStack: Activation[] = [];
      for (let next = activations.running; next; next = next.below) onStack.push(next);
      for (const activation of onStack.reverse()) if (!activation.clauses) activation.recordLate();
      const shown = new Map<RewrittenSite, number>();
      for (const activation of activations.waiting) {
        const count = shown.get(activation.site) ?? 0;
        shown.set(activation.site, count + 1);
        if (count < CALLS_PER_FILL && !activation.clauses) activation.recordLate();
        else activation.count();
      }
    }
    reportOutside();
  });
}
