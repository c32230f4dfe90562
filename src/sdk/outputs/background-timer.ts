/// <reference lib="es2024.sharedmemory" />
import { runAt } from '../../runtime/place.js';

const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/**
 * Runs `action` once, after about `milliseconds`, without keeping the process or the current call alive.
 * This module loads late, when a test may already have faked every `setTimeout`, so V8 keeps the time.
 */
export function runLater(milliseconds: number, action: () => void): void {
  const { value } = Atomics.waitAsync(neverNotified, 0, 0, milliseconds);
  runAt(undefined, () => void Promise.resolve(value).then(action));
}
