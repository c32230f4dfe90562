// Reads the words of a command line. What cannot be read is a `CommandError`.
import { SyntaxProblem } from '../core/model/literal.js';
import { CommandError } from '../core/runtime/warn.js';
import type { CallId, Run } from '../read/query/run.js';
import { counted, formatCount } from '../read/text/wording.js';

/** `parseArgs` takes a negative number for an option. */
export function withNegativeNumbers(args: string[]): string[] {
  const isNegative = (arg = '') => /^-(\d|Infinity$)/.test(arg);
  if (args.includes('--')) return args;
  const [options, values]: [string[], string[]] = [[], []];
  for (const arg of args) {
    if (!isNegative(arg)) options.push(arg);
    else if (/^--(?!json$|errors$)[a-z]+$/.test(options.at(-1) ?? ''))
      options.push(`${options.pop()}=${arg}`);
    else values.push(arg);
  }
  return values.length > 0 ? [...options, '--', ...values] : options;
}

export function wholeNumber(text: string, option: string): number {
  if (/^0*[1-9]\d*$/.test(text)) return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
  throw new CommandError(`${option} takes a whole number from 1 up, not "${text}".`);
}

/** Checks the form at once, and against the run when that is open. */
export function idIn(text: string): (run: Run) => CallId {
  if (!/^@?\d+$/.test(text))
    throw new CommandError(
      `"${text}" is no id. An id is a number such as 17 or @17; callsight find NAME lists them.`,
    );
  const id = Number(text.replace('@', ''));
  return ({ table: { count } }) => {
    if (id >= 1 && id <= count) return id;
    const range = count > 1 ? `, @1 to @${count}` : '';
    throw new CommandError(
      `there is no call @${text.replace('@', '')}: the run has ${counted(count, 'call')}${range}.`,
    );
  };
}

/** `what` is such as `condition`, and `advice` follows the reason why the text is not one. */
export function parsed<T>(what: string, text: string, parse: (text: string) => T, advice: string): T {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxProblem)) throw error;
    const shown = text.length > 80 ? `${text.slice(0, 60)}… (${formatCount(text.length)} characters)` : text;
    throw new CommandError(`cannot read the ${what} "${shown}": ${error.message}. ${advice}`, {
      cause: error,
    });
  }
}

/** The name patterns of an option that may be repeated, and may hold a comma list each time. */
export function patternsOf(lists: readonly string[], option: string): string[] {
  const patterns = lists.flatMap((list) => list.split(',').map((pattern) => pattern.trim())).filter(Boolean);
  if (patterns.length === 0) throw new CommandError(`${option} needs a name or a pattern.`);
  return patterns;
}
