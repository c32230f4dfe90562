import { CommandError } from '../../core/runtime/warn.js';
import { answerOverview } from '../../read/query/answers/overview.js';
import { answerCall } from '../../read/query/answers/show-call.js';
import { idIn, withNegativeNumbers } from '../arguments.js';
import { parseOptions, type Command } from '../command.js';
import { ask, QUESTION_HELP, QUESTION_OPTIONS, type Question } from '../questions.js';

const HELP = `Usage: callsight show [ID] [options]

With no id, the overview of a run: its errors, the calls left open, the top-level
calls and the functions. With an id, such as 17 or @17, that call: its source with
the values on their lines, its callees and its callers.

${QUESTION_HELP}`;

export const command: Command = { help: HELP, run: (args) => ask(question(args)) };

export function question(args: string[]): Question {
  const { values, positionals } = parseOptions(withNegativeNumbers(args), QUESTION_OPTIONS);
  const [text] = positionals;
  const file = positionals.find((word) => /\.(jsonl?|gz)$/i.test(word));
  if (file) throw new CommandError(`a trace file goes after --from: callsight show --from ${file}`);
  if (positionals.length > 1) throw new CommandError('show takes one id.');
  if (text === undefined) return { options: values, answerOf: answerOverview };
  const id = idIn(text);
  return { options: values, answerOf: (run, asking) => answerCall(run, id(run), asking) };
}
