// Each tool turns its input into the command's arguments, so the two cannot differ in what they take or say.
import type { JsonSchemaType } from '@modelcontextprotocol/server';
import { CommandError } from '../../core/runtime/warn.js';
import { DEFAULT_BUDGET, type Asking } from '../../read/query/answers/answer.js';
import { answerDiff, parseDiff } from '../commands/diff.js';
import { question as find } from '../commands/find.js';
import { question as show } from '../commands/show.js';
import { question as why } from '../commands/why.js';
import { openAsked, type Question } from '../questions.js';
import { isInProject, traceFile } from './project.js';

export type Input = Record<string, string | number | boolean | string[] | undefined>;

interface Tool {
  description: string;
  properties: Record<string, JsonSchemaType>;
  answer(input: Input): Promise<string>;
}

const text = (description: string): JsonSchemaType => ({ type: 'string', description });
const texts = (description: string): JsonSchemaType => ({
  anyOf: [{ type: 'array', items: { type: 'string' } }, { type: 'string' }],
  description,
});
const id = (description: string): JsonSchemaType => ({
  anyOf: [{ type: 'integer' }, { type: 'string' }],
  description: `${description}, such as 17 or "@17"`,
});

const budget: JsonSchemaType = {
  type: 'integer',
  minimum: 1,
  description: `The most characters in the answer (${DEFAULT_BUDGET})`,
};
const from = text("A trace file in the project. By default the project's last kept run");

export const TOOLS: Record<string, Tool> = {
  show: {
    description:
      "With no id, the overview of a run: failures, calls left open, top-level calls and functions. With an id, that call: its function's source with the values on their lines, its callees and its callers.",
    properties: { id: id("A call's id"), from, budget },
    answer: ({ id, ...options }) => answer(show(argumentsOf(options, id))),
  },
  find: {
    description: 'One row for each call that passes every given test, with its id, arguments and result.',
    properties: {
      name: text(
        'A function or route, such as total (which also finds Cart.total), Cart.* or GET /orders/:id',
      ),
      where: texts(
        "Conditions that must all hold, each PATH OP VALUE, such as row.id=500, return>100 or error~timeout. PATH starts with an argument, a variable, return or error. OP is = != < <= > >= or ~ (contains). 7 is not '7'",
      ),
      at: text('FILE:LINE, for the calls of the function at that line'),
      value: text('Text that appears in one of the values, as the tree shows it'),
      errors: { type: 'boolean', description: 'Only calls that failed' },
      under: id('Only calls beneath the one with this id'),
      limit: { type: 'integer', minimum: 1, description: 'The most calls to list' },
      from,
      budget,
    },
    answer: ({ name, ...options }) => answer(find(argumentsOf(options, name))),
  },
  why: {
    description:
      "With a value, the call and line where it first appeared, and the calls that passed it on. With none, where the run's failure began and how it travelled, or which call it hung in.",
    properties: {
      value: {
        anyOf: [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }],
        description: "As the tree prints it: -1080, NaN, '7' or [ 1, 2 ]. A bare word is a string",
      },
      call: id('The id of a failed call to explain'),
      from,
      budget,
    },
    answer: ({ value, ...options }) => answer(why(argumentsOf(options, value))),
  },
  diff: {
    description:
      "The first value that differs between two runs, with the calls that led there. With no files, the project's last two kept runs.",
    properties: {
      a: text('The trace file of the earlier or good run'),
      b: text('The trace file of the later or bad run'),
      ignore: texts('Arguments, variables, fields or functions that always vary, such as requestId or *At'),
      anyOrder: { type: 'boolean', description: 'Calls that only changed places are the same' },
      budget,
    },
    async answer({ a, b, ignore, anyOrder, budget = DEFAULT_BUDGET }) {
      if ((a === undefined) !== (b === undefined))
        throw new CommandError('diff takes both a and b, or neither.');
      const files = a === undefined ? [] : [a, b].map((file) => traceFile(String(file)));
      const args = [...argumentsOf({ ignore, 'any-order': anyOrder }), ...files];
      const { lines } = await answerDiff(parseDiff(args));
      return cut(lines.join('\n'), Number(budget));
    },
  },
};

/** It ends with `--`, so that no word after it can be taken for an option. */
function argumentsOf(options: Input, word?: Input[string]): string[] {
  const flags = Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined || value === false) return [];
    return value === true ? `--${name}` : [value].flat().map((item) => `--${name}=${item}`);
  });
  return [...flags, '--', ...(word === undefined ? [] : [String(word)])];
}

async function answer({ options, answerOf }: Question): Promise<string> {
  const { run, asking } = await openAsked(options.from === undefined ? undefined : traceFile(options.from));
  const source: Asking['source'] = (call) =>
    call.file === undefined || isInProject(call.file) ? asking.source!(call) : { lacking: 'outside' };
  try {
    return answerOf(run, { ...asking, source, budget: Number(options.budget ?? DEFAULT_BUDGET) }).text();
  } finally {
    run.close();
  }
}

function cut(whole: string, budget: number): string {
  if (whole.length <= budget) return whole;
  const notice = `… cut. A budget of ${whole.length} gives all.`;
  const room = Math.max(0, budget - notice.length);
  return whole.slice(0, whole.lastIndexOf('\n', room - 1) + 1) + notice;
}
