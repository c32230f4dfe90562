// Counts the calls that the cap leaves out, under their nearest recorded caller or outside any call.
import { recordSkipped } from '../call/entries.js';
import type { CallPlace, RecordedCall } from '../call/recorded-call.js';
import { now } from '../../core/runtime/clock.js';
import { guarded } from '../../core/runtime/guard.js';
import type { Session } from '../../core/runtime/place.js';
import { allowanceOf, isTight } from './allowance.js';

/** An open call, or for calls outside any, their session. */
type Owner = RecordedCall | Session | undefined;

export interface Tally {
  /** Null once it is reported. */
  owner: Owner | null;
  place: CallPlace | undefined;
  /** When the first of the calls was counted. */
  readonly time: number;
  count: number;
}

/** A function whose calls are counted. */
interface Counted {
  readonly name: string | undefined;
  /** The tally that its last capped call went to. */
  tally: Tally | undefined;
}

type Tallies = Map<Counted, Tally>;

/** Each request can have a session of its own. */
const MAX_SESSIONS = 100;

/** Once the allowance is tight, a call names this many of the functions that it left out, and sums the others. */
const MAX_NAMED = 5;
const OTHERS: Counted = { name: undefined, tally: undefined };
const TALLY_BYTES = 250;

const inCalls = new Map<Owner, Tallies>();
const outside = new Map<Owner, Tallies>();

export function countSkipped(site: Counted, place: CallPlace | undefined): void {
  const call = place?.call?.ended === false ? place.call : undefined;
  const session = place?.session;
  if (site.tally === undefined || site.tally.owner !== (call ?? session)) {
    site.tally = guarded('count a call', tallyOf, site, { session, call });
  }
  if (site.tally) site.tally.count++;
}

function tallyOf(site: Counted, place: CallPlace): Tally {
  const { call, session } = place;
  const owner = call ?? session;
  const owners = call ? inCalls : outside;
  let tallies = owners.get(owner);
  if (!tallies) {
    if (call) call.onEnd(() => report(inCalls, call));
    else if (outside.size >= MAX_SESSIONS) reportOutside();
    owners.set(owner, (tallies = new Map()));
  }
  const isCrowded = call && tallies.size >= MAX_NAMED && !tallies.has(site);
  const key = session?.isOutline || (isCrowded && isTight(session)) ? OTHERS : site;
  let tally = tallies.get(key);
  if (!tally) {
    tallies.set(key, (tally = { owner, place, time: now(), count: 0 }));
    allowanceOf(session).spend(TALLY_BYTES);
  }
  return tally;
}

function report(owners: Map<Owner, Tallies>, owner: Owner): void {
  const tallies = owners.get(owner) ?? [];
  owners.delete(owner);
  for (const [site, tally] of tallies) {
    recordSkipped({ what: 'calls', name: site.name, count: tally.count }, tally.place, tally.time);
    tally.owner = null;
    tally.place = undefined;
  }
}

/** A call reports its counts as it ends. Those outside any call wait for this. */
export function reportOutside(): void {
  for (const owner of outside.keys()) report(outside, owner);
}

/** For reading a session whose calls are still open. Later calls are counted anew. */
export function reportCountsIn(session: Session): void {
  for (const owner of inCalls.keys())
    if ((owner as RecordedCall).place.session === session) report(inCalls, owner);
  report(outside, session);
}
