import type { Settings } from '../settings/table.js';
import { shared } from './shared.js';

export const state = shared('switch', () => ({
  /** The one check that tracing costs while off. True until settings are read, and while anything records. */
  awake: true,
  /** Undefined until the first call. A change replaces the object, so it can key a cache. */
  settings: undefined as Settings | undefined,
  /** Sessions that record although tracing is off. */
  forcedSessions: 0,
  /** callsight itself is at work, so a traced function that it happens to reach is not recorded. */
  busy: false,
  /** Traced code reads `RegExp.$1` or its like. */
  keepsLastMatch: false,
  /** Present inside a test runner. */
  setSpiesAside: undefined as (() => (() => void) | undefined) | undefined,
}));

export function updateAwake(): void {
  state.awake = state.settings === undefined || state.settings.enabled || state.forcedSessions > 0;
}
