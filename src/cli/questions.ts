// What `show`, `find` and `why` share: which run is asked, and how an answer is given.
import { appearanceOf } from '../collect/outputs/terminal.js';
import { lazy } from '../core/runtime/shared.js';
import { CommandError } from '../core/runtime/warn.js';
import type { Answer, AnswerData, Asking } from '../read/query/answers/answer.js';
import { answerOverview } from '../read/query/answers/overview.js';
import type { Run } from '../read/query/run.js';
import { inputName, STDIN } from '../read/store/batches.js';
import { describeRun, gapsOf, lastRuns } from '../read/store/kept-answers.js';
import { runOfTrace } from '../read/store/kept-runs.js';
import { keptSource } from '../read/store/kept-source.js';
import { openRun, type FileRun } from '../read/store/open-run.js';
import type * as Source from '../read/store/source.js';
import { safeText, unicodeEscape } from '../read/text/safe-text.js';
import { wholeNumber } from './arguments.js';
import { printAll } from './print.js';

const source = lazy(() => require('../read/store/source.js') as typeof Source);

const PROGRESS_DELAY = 400;

export const QUESTION_OPTIONS = {
  from: { type: 'string' },
  budget: { type: 'string' },
  json: { type: 'boolean' },
} as const;

export const QUESTION_HELP = `  --from FILE      Ask this trace file, not the project's last kept run; - is stdin
  --budget N       The most characters in the answer (8000)
  --json           Print data: { calls, total, incomplete }

The exit status is 0 for an answer, 1 when nothing matched, and 2 for trouble.`;

/** A line on a terminal, for work that takes a while. */
function progressLine(title: string) {
  const began = Date.now();
  let shown = '';
  return {
    onProgress(share: number | undefined): void {
      if (Date.now() - began < PROGRESS_DELAY || !process.stderr.isTTY) return;
      const text = `${title}…${share === undefined ? '' : ` ${Math.min(99, Math.floor(share * 100))}%`}`;
      if (text !== shown) process.stderr.write(`\r${text.padEnd(shown.length)}`);
      shown = text;
    },
    clear: () => shown && process.stderr.write(`\r${' '.repeat(shown.length)}\r`),
  };
}

/** With progress, if the file has to be indexed. */
export async function openWithProgress(file: string): Promise<FileRun> {
  const { onProgress, clear } = progressLine('Indexing the trace');
  try {
    return await openRun(file, { onProgress, indexFolder: runOfTrace(file)?.folder });
  } finally {
    clear();
  }
}

/** The run that a question is about: that of the file, or else the project's last. Close it when done. */
export async function openAsked(from: string | undefined): Promise<{ run: FileRun; asking: Asking }> {
  if (from === '') throw new CommandError('--from needs the name of a trace file, or - for stdin.');
  const kept = from === undefined ? lastRuns(1, 'name a trace file with --from FILE')[0] : runOfTrace(from);
  const stored = kept && keptSource(kept);
  const asking: Asking = {
    cwd: process.cwd(),
    from,
    title: kept ? describeRun(kept) : from === STDIN ? undefined : safeText(inputName(from!)),
    gaps: kept && gapsOf(kept),
    source: (call) => source().readSource(call, stored),
  };
  return { run: await openWithProgress(from ?? kept!.trace), asking };
}

/** The overview of the run that has just been kept, so its commands need no `--from`. */
export async function overviewText(file: string, look: Pick<Asking, 'color' | 'width'>): Promise<string> {
  const { run, asking } = await openAsked(file);
  try {
    return answerOverview(run, { ...asking, ...look, from: undefined }).text();
  } finally {
    run.close();
  }
}

/** A command line, parsed. */
export interface Question {
  options: { from?: string; budget?: string; json?: boolean };
  answerOf(run: Run, asking: Asking): Answer;
}

/** Prints the answer, and gives the exit status. */
export async function ask({ options, answerOf }: Question): Promise<number> {
  const budget = options.budget === undefined ? undefined : wholeNumber(options.budget, '--budget');
  const { run, asking } = await openAsked(options.from);
  const { onProgress, clear } = progressLine('Searching');
  const answer = answerOf(run, { ...asking, ...appearanceOf(1), budget, onProgress });
  // Set now, so that it holds when a reader such as `head` closes the pipe.
  const status = (process.exitCode = answer.found ? 0 : 1);
  const named = options.from === undefined && { run: asking.title };
  const text = options.json ? jsonOf({ ...answer.data(), ...named }, budget) : answer.text();
  clear();
  await printAll([text]);
  return status;
}

/** A script gets all the data, unless it sets a budget. Then `calls` is cut from its end. */
export function jsonOf(data: AnswerData, budget = Infinity): string {
  // JSON leaves these as they are, though they can act in a terminal.
  const write = (value: unknown) =>
    JSON.stringify(value).replace(/[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, unicodeEscape);
  const whole = `${write(data)}\n`;
  if (whole.length <= budget) return whole;
  const incomplete = [...data.incomplete, `Cut to the budget. --budget ${whole.length} gives all.`];
  const cut: AnswerData = { calls: [], total: data.total, incomplete };
  let room = budget - write(cut).length;
  for (const call of data.calls) if ((room -= write(call).length + 1) >= 0) cut.calls.push(call);
  return `${write(cut)}\n`;
}
