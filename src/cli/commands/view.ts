import { basename } from 'node:path';
import type { Records } from '../../core/model/records.js';
import { select, treeOf, type Filter, type Selection } from '../../read/query/filter.js';
import { nameMatcher } from '../../core/settings/patterns.js';
import { gapsOfSkipped } from '../../read/query/gaps.js';
import { textLines } from '../../read/text/text-tree.js';
import { counted, formatCount } from '../../read/text/wording.js';
import { warnOnce } from '../../core/runtime/warn.js';
import { appearanceOf } from '../../collect/outputs/terminal.js';
import { pagePieces } from '../../read/viewer/page.js';
import { patternsOf, wholeNumber, withNegativeNumbers } from '../arguments.js';
import { parseOptions, type Command, type Parsed } from '../command.js';
import { inputName, onlyInput } from '../../read/store/batches.js';
import { contentsOfLog, entriesIn } from '../../read/store/entries.js';
import { describeRun, gapsOf, lastRunFor } from '../../read/store/kept-answers.js';
import { memoryBudget } from '../../read/store/memory.js';
import type { FileRun } from '../../read/store/open-run.js';
import { readRecords, readTrace, toTrace } from '../../read/store/records.js';
import { checkTarget, deliverPage, PAGE_OPTIONS, sourceOptions } from '../page-file.js';
import { printAll } from '../print.js';
import { openWithProgress } from '../questions.js';

const HELP = `Usage: callsight view [FILE] [options]

Prints the call tree of a trace file. FILE is OTLP JSON from callsight, a Collector
or Jaeger's v3 API, and may be gzipped. - reads stdin. With no FILE and nothing on
stdin, it takes the last kept run.

  --name PATTERN   Only calls with this name, such as total or 'Cart.*,-*.size'
  --value TEXT     Only calls that have TEXT in an argument, variable, result or note
  --errors         Only calls that failed
  --children       Also show all that is under those calls
  --depth N        Only the first N levels of calls; with --children, N levels under each match
  --no-timings     Leave out durations
  --html OUT       Write one self-contained page in place of the tree; - is stdout
  --open           Open the page in a browser
  --source=off     Leave the source of the traced functions out of the page

A call has to pass every filter. The calls that led to it are shown too.`;

const OPTIONS = {
  name: { type: 'string', multiple: true },
  value: { type: 'string' },
  errors: { type: 'boolean' },
  children: { type: 'boolean' },
  depth: { type: 'string' },
  'no-timings': { type: 'boolean' },
  ...PAGE_OPTIONS,
} as const;

type Options = Parsed<typeof OPTIONS>['values'];
type Warn = (message: string) => void;

export const command: Command = {
  help: HELP,
  async run(args) {
    const { values: options, positionals } = parseOptions(withNegativeNumbers(args), OPTIONS);
    const filter = filterOf(options);
    const kept = await lastRunFor(positionals, 'name a trace file: callsight view trace.jsonl');
    const file = kept?.trace ?? onlyInput(positionals, 'view');
    const remarks = kept ? [`that was the kept run ${describeRun(kept)}.`, ...gapsOf(kept)] : [];
    process.once('exit', () => remarks.forEach((text) => warnOnce(text)));
    if (options.html !== undefined || options.open) await makePage(file, filter, options);
    else await printTree(file, filter, options);
    return 0;
  },
};

function filterOf({ name, value, errors, children, depth }: Options): Filter | undefined {
  if ((name ?? value ?? errors ?? depth) === undefined) return undefined;
  const names = name && patternsOf(name, '--name');
  return {
    names,
    value,
    errors,
    children,
    depth: depth === undefined ? undefined : wholeNumber(depth, '--depth'),
  };
}

/** Says what the filter hides, so that part of a trace is not taken for the whole. */
async function applyFilter(file: string, filter: Filter, warn: Warn): Promise<[FileRun, Selection]> {
  const run = await openWithProgress(file);
  run.table.warnings.forEach(warn);
  const selection = select(run, filter);
  const [kept, total] = [selection.ids.length, run.table.count];
  let isEmpty = kept === 0;
  for (const entry of isEmpty ? run.outside() : [])
    isEmpty &&= 'what' in entry || !selection.keepsOutside(entry);
  if (isEmpty) warn(`nothing matched, among ${counted(total, 'call')}.`);
  else if (kept < total) warn(`showing ${formatCount(kept)} of ${counted(total, 'call')}.`);
  const hasName = nameMatcher(filter.names ?? []);
  const leftOut = run.table.leftOut.filter(({ name }) => name === undefined || hasName(name));
  if (isEmpty && !filter.errors) gapsOfSkipped(leftOut).forEach(warn);
  // What is read from here on is held.
  run.onRecord = memoryBudget();
  return [run, selection];
}

async function printTree(file: string, filter: Filter | undefined, options: Options): Promise<void> {
  // Said after the tree, where a long one does not push them out of sight.
  const warnings: string[] = [];
  const warn: Warn = (message) => warnings.push(message);
  process.once('exit', () => warnings.forEach((message) => warnOnce(message)));
  const trace = filter ? treeOf(...(await applyFilter(file, filter, warn))) : await readTrace(file, { warn });
  const timings = !options['no-timings'];
  await printAll(textLines(trace, { ...appearanceOf(1), timings, cwd: process.cwd() }), '\n');
}

async function makePage(file: string, filter: Filter | undefined, options: Options): Promise<void> {
  await checkTarget(file, options);
  const warnings: string[] = [];
  const warn: Warn = (message) => {
    warnings.push(message);
    warnOnce(message);
  };
  const { records, ids } = await recordsFor(file, filter, warn);
  const title = basename(inputName(file));
  await deliverPage(pagePieces(records, { title, warnings, ids, ...sourceOptions(file, options) }), options);
}

/** With a filter, `ids` are those that the calls have in the whole run. */
async function recordsFor(
  file: string,
  filter: Filter | undefined,
  warn: Warn,
): Promise<{ records: Records; ids?: number[] }> {
  if (!filter) {
    const records = await readRecords(file, { warn });
    toTrace(records, file, { warn });
    return { records };
  }
  const [run, { ids, keepsOutside }] = await applyFilter(file, filter, warn);
  const parts = ids.map((id) => run.recordsOf(id));
  const outside = [...run.logsOf(0)].filter((log) => entriesIn(contentsOfLog(log)).some(keepsOutside));
  const logs = [...parts.flatMap(({ logs }) => logs), ...outside];
  return { records: { spans: parts.flatMap(({ spans }) => spans), logs, dropped: 0 }, ids };
}
