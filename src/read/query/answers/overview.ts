// `show` with no id: what went wrong, the top-level calls, and the functions.
import { entryRows } from '../../text/entry-rows.js';
import { piece, plain, quiet } from '../../text/row.js';
import { safeName, safeText } from '../../text/safe-text.js';
import { counted, formatCount, formatDuration } from '../../text/wording.js';
import { chooseTrouble, failuresOf, innermostOpen, originOf, type Failure } from '../failures.js';
import { gapsOfSkipped } from '../gaps.js';
import { childrenOf, FLAG, has, type CallId, type Run, type Site } from '../run.js';
import {
  closing,
  commandOf,
  dataOf,
  gapsOfRun,
  withinBudget,
  type Answer,
  type Asking,
  type Line,
  type NextStep,
} from './answer.js';
import { Sheet } from './sheet.js';
import { errorPieces, fateOf, GUESSED } from './why-failure.js';

const ROWS = { failures: 5, open: 5, top: 10, functions: 12, outside: 5 };
const MAX_LISTED = 1000;

interface FunctionFigures extends Site {
  calls: number;
  /** How many more the cap left out. */
  leftOut: number;
  errors: number;
  /** In milliseconds, during which at least one of its calls was open. */
  time: number;
}

/** Calls with one of the flags `folded` count only if they failed. */
function figuresOf(run: Run, folded: number): FunctionFigures[] {
  const { sites, site, start, end, flags, count, leftOut } = run.table;
  const figures = sites.map((own) => ({ ...own, calls: 0, leftOut: 0, errors: 0, time: 0 }));
  const busyUntil = new Float64Array(sites.length);
  for (let id = 1; id <= count; id++) {
    // The calls of explained tests have the first ids, and after each of them time starts over.
    if (start[id]! < start[id - 1]! - 0.001) busyUntil.fill(0);
    if (flags[id]! & folded && !(flags[id]! & FLAG.failed)) continue;
    const [own, until] = [figures[site[id]!]!, busyUntil[site[id]!]!];
    own.calls++;
    if (flags[id]! & FLAG.failed) own.errors++;
    if (end[id] === Infinity || end[id]! <= until) continue;
    own.time += end[id]! - Math.max(start[id]!, until);
    busyUntil[site[id]!] = end[id]!;
  }
  const called = figures.filter(({ calls, test }) => calls > 0 && !test).sort((a, b) => b.calls - a.calls);
  for (const { what, name, count } of leftOut) {
    const own = what === 'calls' && called.find((one) => one.name === name);
    if (own) own.leftOut += count;
  }
  return called.sort((a, b) => Math.sign(b.errors) - Math.sign(a.errors) || b.time - a.time);
}

export function answerOverview(run: Run, asking: Asking = {}): Answer {
  const { count, start, end, flags, leftOut } = run.table;
  const top = childrenOf(run, 0);
  // A program may do all its work in a module that its entry imports.
  const foldedFlag = top.every((id) => has(run, id, FLAG.loading)) ? 0 : FLAG.loading;
  const own = top.filter((id) => !has(run, id, foldedFlag));
  const [failures, open, functions] = [failuresOf(run), innermostOpen(run), figuresOf(run, foldedFlag)];
  let [loading, first, last] = [0, Infinity, start[1] ?? 0];
  for (let id = 1; id <= count; id++) {
    if (flags[id]! & foldedFlag) loading++;
    first = Math.min(first, start[id]!);
    if (end[id]! > last && end[id] !== Infinity) last = end[id]!;
  }
  const incomplete = [...gapsOfSkipped(leftOut), ...gapsOfRun(run, asking)];

  const draw = (detail: number): Line[] => {
    const sheet = new Sheet(run, asking, detail);
    const section = (title: string, lines: Line[]): Line[] =>
      lines.length > 0 ? [[], [piece('name', title)], ...lines] : [];
    const firstOf = <T>(items: T[], usual: number, rows: (item: T) => Line[], ...more: string[]): Line[] => {
      const rest = items.length - sheet.count(usual);
      const how = more.length > 0 ? `: ${commandOf(asking, ...more)}` : '; a higher --budget lists more';
      return [
        ...items.slice(0, sheet.count(usual)).flatMap(rows),
        ...(rest > 0 ? [[quiet(`  … ${formatCount(rest)} more${how}`)]] : []),
      ];
    };
    const span = count > 0 ? ` in ${formatDuration(last - first)}` : '';
    const verdict = [
      failures.length > 0 ? counted(failures.length, 'error') : 'no errors',
      open.length > 0 && `${formatCount(open.length)} left open`,
    ];
    const folded = [
      quiet(
        `  ${counted(loading, 'call')} while modules loaded, from @${top.find((id) => has(run, id, foldedFlag))}`,
      ),
    ];
    const guessed = failures
      .slice(0, sheet.count(ROWS.failures))
      .some(({ id }) => has(run, id, FLAG.guessed));
    const isTroubled = failures.some(({ escaped }) => escaped) || open.length > 0;
    const trouble = isTroubled ? chooseTrouble(run, failures, open, undefined) : undefined;
    const focus = trouble && ('open' in trouble ? trouble.open : trouble.id && originOf(run, trouble.id));
    const next: NextStep[] = trouble
      ? [[commandOf(asking, 'why'), 'open' in trouble ? 'where it waits' : 'where it began']]
      : [[commandOf(asking, 'why', 'VALUE'), 'where a wrong value came from']];
    if (count > 0)
      next.push([commandOf(asking, 'show', focus || (own.at(-1) ?? 1)), 'one call with its source']);
    return [
      [
        plain(
          `${asking.title ? `${asking.title}: ` : ''}${counted(count, 'call')}${span}, ${verdict.filter(Boolean).join(', ')}.`,
        ),
      ],
      ...section(
        'Errors',
        firstOf(failures, ROWS.failures, (failure) => failureRows(sheet, failure), 'find', '--errors'),
      ),
      ...section(
        'Left open',
        firstOf(open, ROWS.open, (id) => [sheet.callRow(id)]),
      ),
      ...section('Top-level calls', [
        ...(loading > 0 ? [folded] : []),
        ...sheet.ends(
          own,
          ROWS.top,
          (id) => [sheet.callRow(id)],
          (more) => [quiet(`  … ${more} more; a higher --budget lists more`)],
        ),
      ]),
      ...section('Outside any call', outsideRows(sheet)),
      ...section(
        functionRow('calls', 'errors', 'time', 'function'),
        firstOf(functions, ROWS.functions, (figures) => [functionLine(sheet, figures)]),
      ),
      ...closing(
        [...(guessed ? [GUESSED.replace('This', 'Where an error began')] : []), ...incomplete],
        next,
      ),
    ];
  };
  const some = (ids: CallId[]) => ids.slice(0, MAX_LISTED);
  return {
    found: true,
    data: () => ({
      calls: some(top).map((id) => dataOf(run, id)),
      total: count,
      incomplete,
      errors: failures.slice(0, MAX_LISTED).map(({ id, uncaught }) => ({
        origin: id ? originOf(run, id) : null,
        last: id || null,
        uncaught: uncaught?.text,
      })),
      open: some(open),
      functions,
    }),
    // Its first line names the run.
    text: () => withinBudget({ ...asking, title: undefined }, draw),
  };
}

function failureRows(sheet: Sheet, failure: Failure): Line[] {
  if (failure.id === 0) return [sheet.row([piece('error', `  ✖ ${safeText(failure.uncaught!.text)}`)])];
  const origin = originOf(sheet.run, failure.id);
  const call = sheet.run.call(origin);
  const opening = sheet.openingPieces(origin);
  return [
    sheet.row([
      plain('  '),
      ...errorPieces(sheet, origin),
      quiet('   ('),
      ...fateOf(sheet, failure),
      quiet(')'),
    ]),
    sheet.row([quiet('    began in '), ...opening], sheet.position(call, call.throwLine)),
  ];
}

function outsideRows(sheet: Sheet): Line[] {
  const lines: Line[] = [];
  for (const entry of sheet.run.outside()) {
    if ('what' in entry || ('kind' in entry && /^(uncaught|unhandled) /.test(entry.text))) continue;
    if (lines.length >= sheet.count(ROWS.outside))
      return [...lines, [quiet('  … more; a higher --budget lists more')]];
    for (const { pieces } of entryRows(entry, 0, undefined, {}))
      lines.push(sheet.row([plain('  '), ...pieces], sheet.position(entry)));
  }
  return lines;
}

const functionRow = (calls: string, errors: string, time: string, name: string): string =>
  `${calls.padStart(9)} ${errors.padStart(6)} ${time.padStart(8)}  ${name}`;

function functionLine(sheet: Sheet, figures: FunctionFigures): Line {
  const { calls, errors, time, name, leftOut } = figures;
  const row = functionRow(
    formatCount(calls),
    errors ? formatCount(errors) : '',
    formatDuration(time),
    safeName(name),
  );
  return sheet.row(
    [plain(row), quiet(leftOut ? ` (and ${formatCount(leftOut)} left out)` : '')],
    sheet.position(figures),
  );
}
