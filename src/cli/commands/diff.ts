import { appearanceOf } from '../../collect/outputs/terminal.js';
import { warnOnce, CommandError } from '../../core/runtime/warn.js';
import { compareTraces } from '../../read/diff/compare.js';
import { comparisonData } from '../../read/diff/data.js';
import { describeComparison } from '../../read/diff/describe.js';
import { inputName, STDIN } from '../../read/store/batches.js';
import { describeEnding, describeRun, gapsOf, lastRuns } from '../../read/store/kept-answers.js';
import { runOfTrace } from '../../read/store/kept-runs.js';
import { memoryBudget } from '../../read/store/memory.js';
import { readRecords, readTrace, toTrace } from '../../read/store/records.js';
import type { TextOptions } from '../../read/text/text-tree.js';
import { diffPagePieces, type PageRun } from '../../read/viewer/page.js';
import { patternsOf } from '../arguments.js';
import { parseOptions, type Command, type Parsed } from '../command.js';
import { checkTarget, deliverPage, PAGE_OPTIONS, sourceOptions } from '../page-file.js';
import { printAll } from '../print.js';
import { jsonOf } from '../questions.js';

const HELP = `Usage: callsight diff [A B] [options]

Compares two trace files, or else the project's last two kept runs. It shows the first
value that differs, with the calls that led there, and sums up the rest. What looks like
a time, a random id, an added option or load-time work is ranked last. One of A and B may
be - for stdin.

  --ignore NAMES   Leave out arguments, variables, fields and functions that always
                   vary, such as requestId or '*At,order.id,Clock.*'
  --any-order      Calls that only changed places are the same
  --all            List every name that differs
  --json           Print data: { calls, total, incomplete, differences }
  --html OUT       Write a page with both runs side by side; - is stdout
  --open           Open that page in a browser
  --source=off     Leave the source of the traced functions out of the page

The exit status is 0 for the same, 1 for different, and 2 for trouble.`;

const OPTIONS = {
  ignore: { type: 'string', multiple: true },
  'any-order': { type: 'boolean' },
  all: { type: 'boolean' },
  json: { type: 'boolean' },
  ...PAGE_OPTIONS,
} as const;

type Arguments = Parsed<typeof OPTIONS>;

/** For each file. More than half, because the records of the first are let go before the second is read. */
const HEAP_SHARE = 0.6;

export const command: Command = {
  help: HELP,
  async run(args) {
    const parsed = parseDiff(args);
    if (parsed.values.html !== undefined || parsed.values.open) return makePage(parsed);
    const { differs, lines } = await answerDiff(parsed, appearanceOf(1));
    // Set now, so that it holds when a reader such as `head` closes the pipe.
    const status = (process.exitCode = differs ? 1 : 0);
    await printAll(lines, '\n');
    return status;
  },
};

export const parseDiff = (args: string[]): Arguments => parseOptions(args, OPTIONS);

const rulesOf = ({ ignore, 'any-order': anyOrder }: Arguments['values']) => ({
  ignore: ignore && patternsOf(ignore, '--ignore'),
  anyOrder,
});

async function makePage({ values: options, positionals }: Arguments): Promise<number> {
  if (options.json)
    throw new CommandError('--json prints data and --html or --open makes a page. Give one of them.');
  const rules = rulesOf(options);
  const files = filesOf(positionals);
  for (const file of files) await checkTarget(file, options);
  const read = async (file: string) => {
    const kept = runOfTrace(file);
    const warnings = kept ? gapsOf(kept) : [];
    const warn = (message: string): void => {
      warnings.push(message);
      warnOnce(message);
    };
    const records = await readRecords(file, { warn, onRecord: memoryBudget(HEAP_SHARE / 2) });
    const run: PageRun = { records, warnings, ...sourceOptions(file, options) };
    return { run, trace: toTrace(records, file, { warn }) };
  };
  const [a, b] = [await read(files[0]), await read(files[1])];
  const status = (process.exitCode = compareTraces(a.trace, b.trace, rules).groups.length > 0 ? 1 : 0);
  const names: [string, string] = [lastingNameOf(files[0]), lastingNameOf(files[1])];
  await deliverPage(diffPagePieces(a.run, b.run, { names, ...rules }), options);
  return status;
}

export async function answerDiff(
  { values: options, positionals }: Arguments,
  appearance: Pick<TextOptions, 'color' | 'width'> = {},
): Promise<{ differs: boolean; lines: string[] }> {
  const rules = rulesOf(options);
  const [a, b] = filesOf(positionals);
  const read = (file: string) => readTrace(file, { warn: warnOnce, onRecord: memoryBudget(HEAP_SHARE) });
  const traces = [await read(a), await read(b)] as const;
  const comparison = compareTraces(...traces, rules);
  const differs = comparison.groups.length > 0;
  const gaps = [...gapsIn(a, 'A'), ...gapsIn(b, 'B')];
  if (options.json) {
    const data = comparisonData(comparison, traces, options.all);
    const whole = { ...data, incomplete: [...data.incomplete, ...gaps], files: [a, b] };
    return { differs, lines: [jsonOf(whole).trimEnd()] };
  }
  const names: [string, string] = [nameOf(a), nameOf(b)];
  const cwd = process.cwd();
  const lines = describeComparison(comparison, { ...appearance, cwd, names, gaps, all: options.all });
  // Runs that the user did not name are named even when they are the same.
  if (!differs && positionals.length === 0) lines.push(`A is ${names[0]}, B is ${names[1]}.`);
  return { differs, lines };
}

function filesOf(positionals: string[]): [string, string] {
  const example = 'two trace files: callsight diff good.jsonl bad.jsonl';
  const files =
    positionals.length > 0 ? positionals : lastRuns(2, `name ${example}`).map(({ trace }) => trace);
  const [a, b] = files;
  if (a === undefined || b === undefined || files.length > 2) throw new CommandError(`diff takes ${example}`);
  if (a === STDIN && b === STDIN) throw new CommandError('only one of the two traces can come from stdin.');
  return [a, b];
}

function nameOf(file: string): string {
  const run = runOfTrace(file);
  return run ? describeRun(run) : inputName(file);
}

/** A page may be read long after it is made, so it gives a run's time and not its age. */
function lastingNameOf(file: string): string {
  const run = runOfTrace(file);
  return run
    ? `${run.command} (${new Date(run.started).toLocaleString()}, ${describeEnding(run)})`
    : inputName(file);
}

function gapsIn(file: string, label: string): string[] {
  const run = runOfTrace(file);
  return run ? gapsOf(run).map((gap) => `${label}: ${gap}`) : [];
}
