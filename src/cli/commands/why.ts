import { parseLiteral, SyntaxProblem } from '../../core/model/literal.js';
import type { Value } from '../../core/model/value.js';
import { CommandError } from '../../core/runtime/warn.js';
import { answerWhyFailure } from '../../read/query/answers/why-failure.js';
import { answerWhyValue } from '../../read/query/answers/why-value.js';
import { idIn, parsed, withNegativeNumbers } from '../arguments.js';
import { parseOptions, type Command } from '../command.js';
import { ask, QUESTION_HELP, QUESTION_OPTIONS, type Question } from '../questions.js';

const HELP = `Usage: callsight why [VALUE] [options]

With a value, where it first appeared, and the calls that passed it on. Write it as
the tree prints it: -1080, NaN, "'7'" or "[ 1, 2 ]". A bare word is a string.
With none, where the run's failure began, or which call it hung in.

  --call ID        Explain the failure of this call
${QUESTION_HELP}`;

const OPTIONS = { ...QUESTION_OPTIONS, call: { type: 'string' } } as const;

export const command: Command = { help: HELP, run: (args) => ask(question(args)) };

export function question(args: string[]): Question {
  const { values, positionals } = parseOptions(withNegativeNumbers(args), OPTIONS);
  const [text] = positionals;
  if (positionals.length > 1)
    throw new CommandError('why takes one value. Put quotes round one with spaces.');
  if (text === undefined) {
    const id = values.call === undefined ? undefined : idIn(values.call);
    return { options: values, answerOf: (run, asking) => answerWhyFailure(run, id?.(run), asking) };
  }
  if (values.call !== undefined) throw new CommandError('why takes a value or --call, not both.');
  const value = parsed(
    'value',
    text,
    readValue,
    'For a string, put it in quotes within the quotes of the shell.',
  );
  return { options: values, answerOf: (run, asking) => answerWhyValue(run, value, asking) };
}

/** The shell has taken the quotes of a string such as `[object Object]`, so it looks like a list of one word. */
function readValue(text: string): Value {
  if (/^\[object \w+\]/.test(text)) return text;
  try {
    return parseLiteral(text);
  } catch (error) {
    if (error instanceof SyntaxProblem && !/^\s*['"`[{]/.test(text)) return text;
    throw error;
  }
}
