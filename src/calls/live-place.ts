import { currentPlace } from '../runtime/place.js';
import type { CallPlace } from './recorded-call.js';

/** The place of the running code. Its call may have ended. */
export function livePlace(): CallPlace | undefined {
  return currentPlace() as CallPlace | undefined;
}
