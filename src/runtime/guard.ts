import { keepingLastMatch } from './last-match.js';
import { state } from './switch.js';
import { reportFault } from './warn.js';

/** Runs callsight's own work so that no fault in it reaches the program, and nothing in it is traced. */
export function guarded<T>(doing: string, work: () => T): T | undefined {
  const wasBusy = state.busy;
  state.busy = true;
  try {
    return state.keepsLastMatch ? keepingLastMatch(work) : work();
  } catch (fault) {
    reportFault(doing, fault);
    return undefined;
  } finally {
    state.busy = wasBusy;
  }
}

/** For work that may be the first in its file, before it is known whether that file reads `RegExp.$1`. */
export function guardedFirst<T>(doing: string, work: () => T): T | undefined {
  return guarded(doing, () => keepingLastMatch(work));
}
