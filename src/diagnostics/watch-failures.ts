// Uncaught exceptions and unhandled rejections. A listener for either would stop Node from ending the process.
import { currentEncoder } from '../calls/encoder.js';
import { recordNote, secretsAt } from '../calls/entries.js';
import { framesBelow } from '../calls/frames.js';
import { guarded } from '../calls/guard.js';
import { livePlace } from '../calls/live-place.js';
import { secretsOfThrown } from '../calls/thrown-secrets.js';
import { SEVERITY } from '../model/wire.js';
import { isRecording } from '../runtime/switch.js';
import type { Intercept } from '../settings/parsers.js';
import { Secrets } from '../values/secrets.js';
import { observeMethod } from './observe-method.js';

type Sighting = 'event' | 'monitor';

export function watchFailures(kinds: Intercept[]): (() => void)[] {
  const [exceptions, rejections] = [kinds.includes('exceptions'), kinds.includes('rejections')];
  if (!exceptions && !rejections) return [];

  // Node shows one rejection to the event, to the monitor, or to both in either order, depending on its mode.
  let unpaired: Sighting | undefined;
  const sawRejection = (reason: unknown, sighting: Sighting): void => {
    const isRepeat = unpaired !== undefined && unpaired !== sighting;
    unpaired = isRepeat ? undefined : sighting;
    if (rejections && !isRepeat) recordFailure('unhandled rejection', reason);
  };
  const monitor = (error: unknown, origin: string): void => {
    if (origin === 'unhandledRejection' && isReportingRejections()) sawRejection(error, 'monitor');
    else if (exceptions) recordFailure('uncaught exception', error);
  };
  process.prependListener('uncaughtExceptionMonitor', monitor);
  const removeMonitor = (): void => void process.off('uncaughtExceptionMonitor', monitor);
  if (!rejections) return [removeMonitor];
  return [
    removeMonitor,
    observeMethod(process, 'emit', ([event, reason]) => {
      if (event === 'unhandledRejection') sawRejection(reason, 'event');
    }),
  ];
}

/** A throw at the top level of an ES module has the origin of a rejection too, but comes from the loader. */
function isReportingRejections(): boolean {
  const frames = framesBelow(isReportingRejections, 16);
  return frames.some((frame) => frame.getFileName() === 'node:internal/process/promises');
}

function recordFailure(what: string, thrown: unknown): void {
  if (!isRecording()) return;
  guarded(`record an ${what}`, () => {
    const encoder = currentEncoder();
    const { type, message, stack } = encoder.error(thrown, new Secrets(secretsOfThrown(thrown)));
    const place = livePlace();
    recordNote({
      kind: 'error',
      text: encoder.text(`${what}: ${type}${message && `: ${message}`}`, secretsAt(place)),
      level: 'error',
      severity: SEVERITY.error,
      errorType: type,
      details: stack === undefined ? undefined : { names: ['stack'], values: [stack] },
    });
  });
}
