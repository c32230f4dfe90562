import type { Note, Skipped } from '../model/call.js';

export const formatCount = (count: number): string => count.toLocaleString('en-US');

export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${formatCount(count)} ${count === 1 ? noun : plural}`;

export function formatDuration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(2)} s`;
  return `${milliseconds.toFixed(milliseconds < 10 ? 2 : milliseconds < 100 ? 1 : 0)} ms`;
}

export function shortPlace({ file, line }: { file?: string; line?: number }): string {
  return fullPlace({ file: file?.split(/[\\/]/).at(-1), line });
}

export function fullPlace({ file = '', line }: { file?: string; line?: number }): string {
  return line === undefined ? file : `${file}:${line}`;
}

export function noteLabel({ kind, level }: Note): string {
  if (kind === 'record') return 'note';
  if (kind === 'error') return level ?? 'error';
  if (level === undefined) return kind;
  return kind === 'console' ? `console.${level}` : `${kind} ${level}`;
}

export function noteTone({ kind, level = kind }: Note): 'error' | 'warning' | 'plain' {
  if (/^warn/i.test(level)) return 'warning';
  return /^(error|exception|fatal|critical|alert|emergency)$/i.test(level) ? 'error' : 'plain';
}

export function describeSkipped({ what, name, count }: Skipped): string {
  return `${counted(count, what.replace(/s$/, ''))}${name ? ` of ${name}` : ''} not recorded`;
}
