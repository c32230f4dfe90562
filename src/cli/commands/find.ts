import { parseCondition } from '../../core/model/condition.js';
import { CommandError } from '../../core/runtime/warn.js';
import { answerFind } from '../../read/query/answers/find.js';
import type { Search } from '../../read/query/find.js';
import { idIn, parsed, wholeNumber, withNegativeNumbers } from '../arguments.js';
import { parseOptions, type Command } from '../command.js';
import { ask, QUESTION_HELP, QUESTION_OPTIONS, type Question } from '../questions.js';

const HELP = `Usage: callsight find [NAME] [options]

Prints one row for each call that passes every test. NAME is such as total, which
also finds Cart.total, 'Cart.*' or 'GET /orders/:id'.

  --where COND     PATH OP VALUE, such as row.id=500, 'return>100' or error~timeout.
                   PATH starts with an argument, a variable, return or error. OP is
                   = != < <= > >= or ~ (contains). Repeat it for "and"
  --at FILE:LINE   Calls of the function at that line
  --value TEXT     Calls that have TEXT in a value, as the tree shows it
  --errors         Calls that failed
  --under ID       Calls beneath that one
  --limit N        At most N calls
${QUESTION_HELP}`;

const OPTIONS = {
  ...QUESTION_OPTIONS,
  where: { type: 'string', multiple: true },
  at: { type: 'string' },
  value: { type: 'string' },
  errors: { type: 'boolean' },
  under: { type: 'string' },
  limit: { type: 'string' },
} as const;

const ADVICE = 'A condition is PATH OP VALUE, such as row.id=500; repeat --where for "and".';

export const command: Command = { help: HELP, run: (args) => ask(question(args)) };

export function question(args: string[]): Question {
  const { values, positionals } = parseOptions(withNegativeNumbers(args), OPTIONS);
  const [name] = positionals;
  if (positionals.length > 1)
    throw new CommandError(
      'find takes one name. Put quotes round one with spaces, and a condition after --where.',
    );
  if (name?.trim() === '') throw new CommandError('the name to find is empty.');
  const under = values.under === undefined ? undefined : idIn(values.under);
  const search = {
    name,
    where: values.where?.map((text) => parsed('condition', text, parseCondition, ADVICE)),
    at: values.at === undefined ? undefined : placeIn(values.at),
    value: values.value,
    errors: values.errors,
    limit: values.limit === undefined ? undefined : wholeNumber(values.limit, '--limit'),
  };
  return {
    options: values,
    answerOf: (run, asking) => answerFind(run, { ...search, under: under?.(run) }, asking),
  };
}

/** A column may follow, as in a stack. */
function placeIn(text: string): Search['at'] {
  const [, file, line] =
    /^((?:[a-z]:[\\/])?[^:]+)(?::([1-9]\d*)(?::\d+)?)?$/i.exec(text.replace(/^file:\/\//, '')) ?? [];
  if (file === undefined) throw new CommandError(`--at takes FILE:LINE, such as cart.ts:12, not "${text}".`);
  return { file, line: line === undefined ? undefined : Number(line) };
}
