import { guarded } from '../runtime/guard.js';
import { recordNote, secretsAt } from './entries.js';
import { callerPosition } from './frames.js';
import { livePlace } from './live-place.js';
import { valueText } from './value-text.js';

/** `entry` is the public function that was called, whose caller's line is recorded. */
export function recordLine(entry: CallableFunction, line: unknown): void {
  guarded('record a line', () => {
    const place = livePlace();
    const text = typeof line === 'string' ? line : valueText(line, secretsAt(place));
    recordNote({ kind: 'record', text, ...callerPosition(entry) }, place);
  });
}
