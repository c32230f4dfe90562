import { parts } from '../../runtime/parts.js';
import { enter, hasRecorded, settle } from './enter.js';
import { HOOKS_GLOBAL } from './protocol.js';

const hooks = Object.freeze({ enter, hasRecorded });
const holder = globalThis as { [HOOKS_GLOBAL]?: typeof hooks };

/** Makes rewritten code record, in this thread. Without it, that code runs as if it had not been rewritten. */
export function installHooks(): void {
  if (holder[HOOKS_GLOBAL]) return;
  parts.settle = settle;
  Object.defineProperty(holder, HOOKS_GLOBAL, { value: hooks });
}

/** Whether a rewritten function has been recorded in this thread. */
export function recordedAnything(): boolean {
  return holder[HOOKS_GLOBAL]?.hasRecorded() ?? false;
}
