import type { Trace } from '../model/call.js';
import type { RowOptions } from './call-rows.js';
import { layOut, type Paint } from './layout.js';
import type { Style } from './row.js';
import { walkTrace } from './tree-rows.js';

export interface TextOptions extends RowOptions {
  color?: boolean;
  /** The columns of a terminal. Without it, all that was recorded is shown. */
  width?: number;
}

// The terminal's own palette, so that they suit a light theme and a dark one.
const ANSI_CODES: Record<Style, string> = {
  plain: '',
  name: '1',
  quiet: '2',
  string: '32',
  number: '33',
  variable: '36',
  note: '35',
  warning: '1;33',
  error: '31',
};

export const paintPlain: Paint = (_style, text) => text;

export const paintAnsi: Paint = (style, text) =>
  style === 'plain' ? text : `\x1b[${ANSI_CODES[style]}m${text}\x1b[0m`;

/** Every line ends with a line break, and an empty trace gives no text. */
export function renderText(trace: Trace, { timings, cwd, color, width }: TextOptions = {}): string {
  const paint = color ? paintAnsi : paintPlain;
  const lines: string[] = [];
  walkTrace(trace, { timings, cwd, emit: (row) => lines.push(layOut(row, paint, width)) });
  lines.push('');
  return lines.join('\n');
}
