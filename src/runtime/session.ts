import type { Session } from './place.js';
import { state, updateAwake } from './switch.js';

/** A forced session keeps the off path from being free, so it has to be closed. */
export function openSession(rules: Session): Session {
  if (rules.forced) countForced(1);
  return { ...rules };
}

/** What still runs in the session afterwards is recorded only if tracing is on. */
export function closeSession(session: Session): void {
  if (session.forced) countForced(-1);
  session.forced = false;
}

const unreachable = new FinalizationRegistry<undefined>(() => countForced(-1));

/** For a session whose end cannot be seen: it lasts while any timer, promise or callback belongs to it. */
export function closeWhenUnreachable(session: Session): void {
  if (session.forced) unreachable.register(session, undefined);
}

function countForced(change: number): void {
  state.forcedSessions += change;
  updateAwake();
}
