import type { Call, Note } from '../../core/model/call.js';
import { formatDuration, formatPosition } from '../text/wording.js';

/** A time since the start of the trace, with enough digits to tell apart times `step` milliseconds apart. */
export function formatOffset(milliseconds: number, step: number): string {
  if (milliseconds === 0) return '0';
  if (step >= 60_000) return formatDuration(milliseconds);
  const [unit, size, mostDigits] = milliseconds < 1000 ? ['ms', 1, 3] : ['s', 1000, 6];
  const digits = Math.max(0, Math.min(mostDigits, 1 - Math.floor(Math.log10(step / size))));
  return `${(milliseconds / size).toFixed(digits)} ${unit}`;
}

export function shortPosition({ file, line }: { file?: string; line?: number }): string {
  return formatPosition({ file: file?.split(/[\\/]/).at(-1), line }, undefined);
}

export const nameOf = ({ name }: Call): string => name || '(anonymous)';

/** Where the end of a call was not seen, its duration would mislead. */
export const durationOf = ({ duration, endUnseen }: Call): string | undefined =>
  duration === undefined || endUnseen ? undefined : formatDuration(duration);

export function noteLabel({ kind, level }: Note): string {
  if (kind === 'record') return 'note';
  if (kind === 'error') return level ?? 'error';
  if (level === undefined) return kind;
  return kind === 'console' ? `console.${level}` : `${kind} ${level}`;
}

export function noteTone({ kind, level = kind }: Note): 'error' | 'warning' | 'plain' {
  if (/^(warn|deprecat)/i.test(level)) return 'warning';
  return /^(error|exception|fatal|critical|alert|emergency)$/i.test(level) ? 'error' : 'plain';
}
