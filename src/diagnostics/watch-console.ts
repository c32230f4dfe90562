// Console output. The text is made from snapshots and not taken from Node, so that secrets are found by name,
// and none of the program's `toString` or `inspect` methods runs a second time.
import { format } from 'node:util';
import { recordNote, secretsAt } from '../calls/entries.js';
import { framesBelow, positionOf } from '../calls/frames.js';
import { guarded } from '../calls/guard.js';
import { livePlace } from '../calls/live-place.js';
import { programFrames } from '../calls/program-frames.js';
import { SEVERITY } from '../model/wire.js';
import { isRecording } from '../runtime/switch.js';
import type { Intercept } from '../settings/parsers.js';
import { observeMethod } from './observe-method.js';
import { valueText } from './value-text.js';

// `assert`, `count`, `group`, `timeEnd` and `trace` print through these. A hook on `trace` would show in its stack.
const SEVERITIES = {
  debug: SEVERITY.debug,
  log: SEVERITY.info,
  info: SEVERITY.info,
  dir: SEVERITY.info,
  dirxml: SEVERITY.info,
  table: SEVERITY.info,
  warn: SEVERITY.warn,
  error: SEVERITY.error,
};

export function watchConsole(kinds: Intercept[]): (() => void)[] {
  if (!kinds.includes('console')) return [];
  return Object.entries(SEVERITIES).map(([method, severity]) =>
    observeMethod(console, method, (args, wrapper) => {
      if (!isRecording()) return;
      guarded('record console output', () => {
        if (isDrawingTable(wrapper)) return;
        const text = consoleText(method === 'dir' || method === 'table' ? args.slice(0, 1) : args);
        recordNote({
          kind: 'console',
          text,
          level: method,
          severity,
          ...positionOf(programFrames(wrapper, 1)[0]),
        });
      });
    }),
  );
}

/** `table` prints through `log`, and has been recorded already, as data. */
function isDrawingTable(wrapper: CallableFunction): boolean {
  const frames = framesBelow(wrapper, 2);
  const isConsole = frames.every((frame) => frame.getFileName()?.startsWith('node:internal/console/'));
  return isConsole && frames.some((frame) => frame.getFunctionName() === 'table');
}

function consoleText(args: unknown[]): string {
  const secrets = secretsAt(livePlace());
  const isObject = (value: unknown): boolean => Object(value) === value;
  const shown = args.map((value) => (isObject(value) ? valueText(value, secrets) : value));
  const [first, ...others] = shown;
  if (typeof first !== 'string' || others.length === 0) return format(...shown);
  if (isObject(args[0])) return format('%s', ...shown);
  // An object is text by now, so its specifier must not quote it or make a number of it.
  let position = 0;
  const pattern = first.replace(/%[sdifjoOc%]/g, (specifier) =>
    specifier !== '%%' && isObject(args[++position]) && specifier !== '%c' ? '%s' : specifier,
  );
  return format(pattern, ...others);
}
