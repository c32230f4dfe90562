import { keepingLastMatch } from './last-match.js';
import { state } from './state.js';
import { reportFault } from './warn.js';

/**
 * Runs callsight's own work so that no fault in it reaches the program, and nothing in it is traced.
 * `args` spare the hot path a closure for each call.
 */
export function guarded<Args extends unknown[], T>(
  doing: string,
  work: (...args: Args) => T,
  ...args: Args
): T | undefined {
  const wasBusy = state.busy;
  const restoreSpies = wasBusy ? undefined : state.setSpiesAside?.();
  state.busy = true;
  try {
    return state.keepsLastMatch ? keepingLastMatch(work, ...args) : work(...args);
  } catch (fault) {
    reportFault(doing, fault);
    return undefined;
  } finally {
    state.busy = wasBusy;
    restoreSpies?.();
  }
}

/** For work that may be the first in its file, before it is known whether that file reads `RegExp.$1`. */
export function guardedFirst<Args extends unknown[], T>(
  doing: string,
  work: (...args: Args) => T,
  ...args: Args
): T | undefined {
  return guarded(doing, () => keepingLastMatch(work, ...args));
}
