import { plain, quiet, valuePiece } from '../../text/row.js';
import { safeText } from '../../text/safe-text.js';
import { counted, formatCount } from '../../text/wording.js';
import { formatValue } from '../../text/format-value.js';
import type { Condition } from '../../../core/model/condition.js';
import { partAt, holds } from '../../../core/model/match.js';
import { find, stepsAfter, type Found, type Search } from '../find.js';
import { gapsOfCuts, gapsOfSkipped, shellWord } from '../gaps.js';
import { readingsOf, textFinder } from '../readings.js';
import type { CallId, Run } from '../run.js';
import {
  closing,
  commandOf,
  dataOf,
  gapsOfRun,
  withinBudget,
  type Answer,
  type Asking,
  type Line,
} from './answer.js';
import { Sheet } from './sheet.js';

const DEFAULT_LIMIT = 1000;
const ROWS = 100;
const MAX_NAMES = 8;

export function answerFind(run: Run, search: Search & { limit?: number }, asking: Asking = {}): Answer {
  const found = find(run, search, search.limit ?? DEFAULT_LIMIT);
  const { ids, total } = found;
  const incomplete = [...gapsOfSearch(search, found), ...gapsOfRun(run, asking)];
  const draw = (detail: number): Line[] => {
    if (total === 0) {
      const heading = `No ${incomplete.length > 0 ? 'recorded ' : ''}call matches`;
      const lines = [
        `${heading}, among ${counted(found.candidates || run.table.count, 'call')}.`,
        ...hintsFor(run, search, found),
      ];
      const next = found.candidates > 0 && search.name ? ['find', search.name] : ['show'];
      return [...lines.map((text) => [plain(text)]), ...closing(incomplete, [[commandOf(asking, ...next)]])];
    }
    const sheet = new Sheet(run, asking, detail);
    const shown = ids.slice(0, sheet.count(Math.max(ROWS, search.limit ?? 0)));
    const lift = shown.length < ids.length ? 'raise --budget' : 'raise --limit';
    const rest = total - shown.length;
    return [
      [plain(`${counted(total, 'call matches', 'calls match')}:`)],
      ...shown.flatMap((id) => rowsOfMatch(sheet, id, search)),
      ...(rest > 0
        ? [[quiet(`… ${formatCount(rest)} more. Narrow them with --where or --under, or ${lift}.`)]]
        : []),
      ...closing(incomplete, [[commandOf(asking, 'show', ids[0]!)]]),
    ];
  };
  return {
    found: total > 0,
    data: () => ({ calls: ids.map((id) => dataOf(run, id)), total, incomplete }),
    text: () => withinBudget(asking, draw),
  };
}

/** A row shows neither variables nor notes, so one that matched is put under it. */
function rowsOfMatch(sheet: Sheet, id: CallId, { where = [], value }: Search): Line[] {
  const row = sheet.callRow(id, '');
  if (where.length === 0 && value === undefined) return [row];
  const call = sheet.run.call(id);
  const passing = readingsOf(call).find(
    (reading) =>
      reading.role === 'variable' &&
      where.some((condition) => {
        const steps = stepsAfter(reading.name, condition);
        return steps && holds(partAt(reading.value, steps), condition.operator, condition.value);
      }),
  );
  const reading = passing ?? (value === undefined ? undefined : textFinder(value).inCall(call));
  if (reading?.role !== 'variable' && reading?.role !== 'note') return [row];
  const label = reading.name ? `${safeText(reading.name)} = ` : '» ';
  return [
    row,
    sheet.row([plain(`    ${label}`), valuePiece(reading.value)], reading.line ? `:${reading.line}` : ''),
  ];
}

export function gapsOfSearch(search: Search, found: Found): string[] {
  const { where = [] } = search;
  const { undecided, cuts } = found;
  const gaps = gapsOfSkipped(found.skipped, where[0]?.text);
  if (undecided.count > 0) {
    const calls = `${counted(undecided.count, 'call')}, ${undecided.count > 1 ? 'such as ' : ''}@${undecided.first}`;
    const causes = [
      ...gapsOfCuts(cuts, 'values'),
      ...(undecided.outcomes > 0 ? ['the outcome was not seen.'] : []),
    ];
    gaps.push(`Not known for ${calls}: ${causes.join(' Or ') || 'that part of a value is not recorded.'}`);
  }
  const roots = [...found.roots];
  const unknown = where.find(
    (condition) =>
      !/^(return|error)$/.test(condition.root) && !roots.some((name) => stepsAfter(name, condition)),
  );
  if (unknown && found.candidates > 0 && found.total === 0) {
    const isField = roots.some((name) => name.startsWith(`${unknown.root}.`));
    const name = [unknown.root, ...(isField ? unknown.steps : [])].join('.');
    const others = roots.length > 0 ? ` They have ${listed(roots)}.` : '';
    const advice = [...found.followed.values()].includes(false)
      ? ` To record variables, run again with --vars ${shellWord(varsPattern(search.name, found))}`
      : '';
    gaps.push(
      `None of these calls has an argument or a recorded variable named ${safeText(name)}.${others}${advice}`,
    );
  }
  return gaps;
}

/** Where some of the functions were followed, it names the others. */
function varsPattern(name = '*', { followed }: Found): string {
  const others = [...followed.keys()].filter((own) => !followed.get(own));
  if (others.length < followed.size) return others.slice(0, MAX_NAMES).join();
  return /[.*,]/.test(name) ? name : `${name},*.${name}`;
}

/** What may have been meant by a condition that nothing met. */
function otherSpellings(run: Run, search: Search): string[] {
  const { where = [] } = search;
  const matches = (typed: Condition, meant: Condition): boolean =>
    find(run, { ...search, where: where.map((own) => (own === typed ? meant : own)) }, 0).total > 0;
  return where.flatMap((typed) => {
    const { text, root, operator, value } = typed;
    if (root === 'result' && matches(typed, { ...typed, root: 'return' }))
      return [`A call's result is named return here: --where ${shellWord(text.replace(root, 'return'))}`];
    if (typeof value !== 'number' || operator === '!=' || operator === '~') return [];
    if (operator === '=') {
      const meant = text.replace(/=.*/s, `=${formatValue(String(value))}`);
      return matches(typed, { ...typed, value: String(value) })
        ? [`It does occur as a string: --where ${shellWord(meant)}`]
        : [];
    }
    // Only a string is at least the empty string.
    const [id] = find(run, { ...search, where: [{ ...typed, operator: '>=', value: '' }] }, 1).ids;
    const path = safeText(text.replace(/\s*[<>][^<>]*$/, ''));
    return id ? [`In @${id}, ${path} is a string, which is neither more nor less than a number.`] : [];
  });
}

const listed = (names: string[]): string =>
  safeText(names.slice(0, MAX_NAMES).join(', ')) + (names.length > MAX_NAMES ? ', …' : '');

function hintsFor(run: Run, search: Search, found: Found): string[] {
  const { name, at, errors, under } = search;
  const { sites } = run.table;
  if (found.candidates > 0) return otherSpellings(run, search);
  if (errors || under !== undefined) return [];
  if (at) {
    const near = sites.filter(({ file }) =>
      file?.replaceAll('\\', '/').endsWith(at.file.replace(/.*[\\/]/, '')),
    );
    const distance = ({ line = 0 }) => Math.abs(line - (at.line ?? 0));
    const places = near.sort((a, b) => distance(a) - distance(b)).map((site) => `${site.name} :${site.line}`);
    return [
      places.length > 0
        ? `The nearest functions that ran: ${listed(places)}.`
        : 'No function of that file was recorded.',
    ];
  }
  const word = name?.replaceAll('*', '').toLowerCase();
  const names = [...new Set(sites.map((site) => site.name))];
  const similar = word ? names.filter((other) => other.toLowerCase().includes(word)) : [];
  return similar.length > 0
    ? [`Similar names: ${listed(similar)}.`]
    : [`The run has ${listed(names) || 'no calls'}.`];
}
