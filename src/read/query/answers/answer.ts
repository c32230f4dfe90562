// What all answers share: their form, and how their text is kept within a budget.
import type { Call } from '../../../core/model/call.js';
import { piece, plain, quiet, textOfPieces, type Piece } from '../../text/row.js';
import { painter } from '../../text/text-tree.js';
import type { Source } from '../function-source.js';
import { gapsInReading, shellWord } from '../gaps.js';
import type { CallId, Run } from '../run.js';

export const DEFAULT_BUDGET = 8000;

/** How a question is asked. */
export interface Asking {
  /** The most characters that the text may have. */
  budget?: number;
  /** The columns of a terminal. */
  width?: number;
  color?: boolean;
  /** Paths under this folder are shown relative to it. */
  cwd?: string;
  /** Goes into each suggested command, as `--from`. */
  from?: string;
  /** What the run is called. */
  title?: string;
  /** What the run lacks, beyond what its trace says. */
  gaps?: readonly string[];
  source?(call: Call): Source;
  /** Is told what share of the calls a long search has looked at. */
  onProgress?: (share: number) => void;
}

export type CallData = Omit<Call, 'id' | 'children'> & { id: CallId; parent: CallId | null; spanId: string };

export interface AnswerData {
  calls: CallData[];
  total: number;
  /** In words, what limits left out that could change the answer. */
  incomplete: string[];
  [more: string]: unknown;
}

/** Each part is made when it is asked for. */
export interface Answer {
  /** False when nothing matched. */
  found: boolean;
  data(): AnswerData;
  text(): string;
}

export function dataOf(run: Run, id: CallId): CallData {
  const { id: spanId, ...call }: Omit<Call, 'children'> & Partial<Call> = run.call(id);
  delete call.children;
  return { id, parent: run.table.parent[id] || null, ...call, spanId };
}

export type Line = Piece[];

export function commandOf({ from }: Asking, ...words: (string | number)[]): string {
  const all = [...words, ...(from === undefined ? [] : ['--from', from])];
  return `callsight ${all.map((word) => shellWord(String(word))).join(' ')}`;
}

/** What could change any answer about the run. */
export const gapsOfRun = (run: Run, { gaps = [] }: Asking): string[] => [...gapsInReading(run), ...gaps];

export type NextStep = [command: string, why?: string];

/** The closing lines: what could change the answer, and what to ask next. A command ends its line, to be pasted. */
export function closing(incomplete: readonly string[], next: readonly NextStep[]): Line[] {
  const lines = [
    ...incomplete.map((text) => [piece('warning', text)]),
    ...next.map(([command, why], at) => [
      quiet(at === 0 ? 'Next: ' : '  or: '),
      quiet(why ? `for ${why}, ` : ''),
      plain(command),
    ]),
  ];
  return lines.length > 0 ? [[], ...lines] : [];
}

const lengthOf = (line: Line): number => line.reduce((sum, { text }) => sum + text.length, 1);
export const sizeOf = (lines: Line[]): number => lines.reduce((sum, line) => sum + lengthOf(line), 0);

/**
 * Draws the answer in as much detail as fits. Detail 1 is what suits the default budget; lists and values grow and
 * shrink with it, and each says what it leaves out. A run that the asker did not choose is named at the end, since
 * it may be older than they think.
 */
export function withinBudget(asking: Asking, drawIn: (detail: number, room: number) => Line[]): string {
  const { budget = DEFAULT_BUDGET, title, from } = asking;
  const naming = title && from === undefined ? [[quiet(`This is the last kept run: ${title}.`)]] : [];
  const draw = (detail: number): Line[] => [...drawIn(detail, budget - sizeOf(naming)), ...naming];
  let detail = Math.max(1, budget / DEFAULT_BUDGET);
  let lines = draw(detail);
  for (let size = sizeOf(lines); size > budget && detail > 0.001; size = sizeOf(lines)) {
    detail *= Math.max(0.5, Math.min(0.95, budget / size));
    lines = draw(detail);
  }
  if (sizeOf(lines) > budget) lines = cut(lines, budget);
  const paint = painter(asking.color);
  const painted = lines.map((line) => line.map(({ style, text }) => text && paint(style, text)).join(''));
  const text = painted.map((line) => `${line}\n`).join('');
  return asking.color && text.length > budget ? withinBudget({ ...asking, color: false }, drawIn) : text;
}

/** When even the least detail is too much. What could change the answer is given up last. */
function cut(lines: Line[], budget: number): Line[] {
  const hasGaps = lines.some((line) => line.length === 1 && line[0]!.style === 'warning');
  const notices = [
    `… cut${hasGaps ? ', and the recording has gaps' : ''}. --budget ${sizeOf(lines)} shows more.`,
    '… see --budget',
  ];
  const notice = notices.find((text) => text.length < budget) ?? '';
  let room = budget - notice.length - 1;
  const kept: Line[] = [];
  for (const line of lines) {
    if (lengthOf(line) > room) {
      const text = textOfPieces(line);
      if (kept.length === 0 && room > 2)
        kept.push([plain(`${text.slice(0, room - 2).replace(/[\ud800-\udbff]$/, '')}…`)]);
      break;
    }
    room -= lengthOf(line);
    kept.push(line);
  }
  return [...kept, [quiet(notice)]];
}
