import type { Settings } from '../settings/table.js';
import type * as Configuration from './configuration.js';
import { currentPlace } from './place.js';
import { lazy, shared } from './shared.js';

export const state = shared('switch', () => ({
  /** The one check that tracing costs while off. True until settings are read, and while anything records. */
  awake: true,
  /** Undefined until the first call. A change replaces the object, so it can key a cache. */
  settings: undefined as Settings | undefined,
  /** Sessions that record although tracing is off. */
  forcedSessions: 0,
  /** callsight itself is at work, so a traced function that it happens to reach is not recorded. */
  busy: false,
}));

export const configuration = lazy(() => require('./configuration.js') as typeof Configuration);

export function currentSettings(): Settings {
  return state.settings ?? configuration().readSettings();
}

/** Whether something recorded here and now would be kept. Check `state.awake` first on a hot path. */
export function isRecording(): boolean {
  if (state.busy) return false;
  return currentSettings().enabled || (state.forcedSessions > 0 && currentPlace()?.session?.forced === true);
}

export function updateAwake(): void {
  state.awake = state.settings === undefined || state.settings.enabled || state.forcedSessions > 0;
}
