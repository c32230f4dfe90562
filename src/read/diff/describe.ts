// A comparison as text: the first value that differs in full, and then the rest in a line each.
import { openingRow, outcomePieces, shownName } from '../text/call-rows.js';
import { entryRows } from '../text/entry-rows.js';
import { formatValue } from '../text/format-value.js';
import { layOut } from '../text/layout.js';
import { piece, plain, quiet, textOfPieces, type Piece, type Row } from '../text/row.js';
import { safeText } from '../text/safe-text.js';
import { painter, type TextOptions } from '../text/text-tree.js';
import { counted, formatCount, formatPosition } from '../text/wording.js';
import {
  isAtEnd,
  leadOf,
  type Comparison,
  type Difference,
  type Group,
  type Occurrence,
  type ValueChange,
} from './compare.js';
import { DOUBTS } from './doubts.js';
import { isNamedFact, type Fact, type Node } from './outline.js';
import { bothValues } from './strings.js';

interface DescribeOptions extends Omit<TextOptions, 'timings'> {
  /** What runs A and B are called. */
  names: [string, string];
  /** Lists every group of differences, not only the first few. */
  all?: boolean;
  /** In sentences, what the runs lack. */
  gaps?: readonly string[];
}

const MAX_GROUPS = 8;
const MAX_DOUBTED_GROUPS = 3;
const MAX_CALLERS = 20;

const HEADINGS: Record<Difference['kind'], string> = {
  value: 'Values that differ',
  onlyA: 'Only in A',
  onlyB: 'Only in B',
  moved: 'In another order',
};

const CAVEAT = [
  'What a limit left out of a run was not compared.',
  'To record more, give callsight run --all, --items, --depth or --string-length.',
];

const line = (pieces: Piece[], position = ''): Row => ({ depth: 0, joint: 'middle', pieces, position });
const indented = (row: Row): Row => ({ ...row, pieces: [plain('  '), ...row.pieces] });
const BLANK = line([]);

export function describeComparison(comparison: Comparison, options: DescribeOptions): string[] {
  const paint = painter(options.color);
  return rowsOf(comparison, options).map((row) => layOut(row, paint, options.width));
}

/** In sentences, what was not compared. */
export function caveatsOf({ partial, unknown, passedOver, unshared }: Comparison): string[] {
  const notKnown =
    unknown > 0 ? [`The outcome of ${counted(unknown, 'call')} is not known in either run.`] : [];
  return [
    ...passedOverLines(passedOver),
    ...unsharedLines(unshared),
    ...notKnown,
    ...(partial ? CAVEAT : []),
  ];
}

/** One difference as a line of plain text. */
export function sentenceOf(difference: Difference): string {
  const { pieces } = summaryRow(difference, { names: ['A', 'B'] });
  const heading = difference.kind === 'value' ? '' : `${HEADINGS[difference.kind]}: `;
  return heading + textOfPieces(pieces);
}

function rowsOf(comparison: Comparison, options: DescribeOptions): Row[] {
  const { differences, groups, paired } = comparison;
  const caveat = [...caveatsOf(comparison), ...(options.gaps ?? [])].map((text) =>
    line([piece('warning', text)]),
  );
  const lead = leadOf(differences);
  if (!lead) return [line([plain(`No differences in ${counted(paired, 'call')}.`)]), ...caveat];
  const doubt = lead.doubt
    ? [line([piece('warning', `  It looks like ${DOUBTS[lead.doubt]}, but nothing likelier differs.`)])]
    : [];
  const hasValues = groups.some(({ first }) => first.kind === 'value' && first.doubt);
  return [
    ...(lead.kind === 'value' ? valueRows(lead, options) : shapeRows(lead, hasValues, options)),
    ...doubt,
    ...callerRows((lead.a ?? lead.b).node, lead.a ? 'A' : 'B', options),
    ...(differences.length === 1
      ? [BLANK, line([plain('Nothing else differs.')])]
      : summaryRows(groups, lead, options)),
    BLANK,
    line([quiet(legend(options.names, comparison.totals))]),
    ...caveat,
  ];
}

function passedOverLines(passedOver: Comparison['passedOver']): string[] {
  return [...passedOver].map(([rule, { first, name, count }]) => {
    const subject = `Passed over ${counted(count, 'value that differs', 'values that differ')} only in`;
    if (rule === 'stack') return `${subject} a stack.`;
    const [a, b] = [first.a!, first.b!].map((value) => formatValue(value, { width: 40 }));
    return `${subject} a port that may be picked by chance, such as ${safeText(name + first.path)}: ${a} ≠ ${b}.`;
  });
}

function unsharedLines({ calls, variables }: Comparison['unshared']): string[] {
  return ['A', 'B'].flatMap((run, side) => {
    const other = side ? 'A' : 'B';
    return [
      calls[side] &&
        `Passed over ${counted(calls[side], 'call')} in ${run} that the cap left out of ${other}.`,
      variables[side] &&
        `Passed over ${counted(variables[side], 'value of a variable', 'values of variables')} in ${run}: ` +
          `${other} has none for those functions. To compare them, give both runs the same --vars.`,
    ].filter((text) => typeof text === 'string');
  });
}

function legend([a, b]: [string, string], [inA, inB]: Comparison['totals']): string {
  const totals =
    inA === inB
      ? `Both have ${counted(inA, 'call')}`
      : `A has ${counted(inA, 'call')}, B has ${formatCount(inB)}`;
  return `A is ${safeText(a)}, B is ${safeText(b)}. ${totals}.`;
}

function valueRows(change: ValueChange, options: DescribeOptions): Row[] {
  const [inA, inB] = [positionOf(change.a, options), positionOf(change.b, options)];
  const [a, b] = sides(change);
  return [
    line([plain('First value that differs: '), ...subject(change)], inA),
    BLANK,
    line([piece('name', '  A  '), ...a]),
    line([piece('name', '  B  '), ...b], inB === inA ? '' : inB),
  ];
}

function shapeRows(difference: Difference, hasValues: boolean, options: DescribeOptions): Row[] {
  const opening = hasValues ? 'What happened differs' : 'No value differs, but what happened does';
  const heading = `${opening}. ${HEADINGS[difference.kind]}:`;
  return [line([plain(heading)]), BLANK, indented(summaryRow(difference, options))];
}

function positionOf({ node: { call }, fact }: Occurrence, { cwd }: DescribeOptions): string {
  const entry = fact?.entry && !('what' in fact.entry) ? fact.entry : undefined;
  const own = entry?.line ?? (isAtEnd(fact) ? (call?.throwLine ?? call?.returnLine) : call?.argumentsLine);
  return formatPosition({ file: entry?.file ?? call?.file, line: own ?? call?.line }, cwd);
}

/** Such as `argument order.items[1].price of total`. */
function subject({ a: { node, fact }, part }: ValueChange): Piece[] {
  const { role, name } = fact!;
  const label = (text: string) => piece('variable', safeText(text));
  if (role === 'skipped') return [plain('count of skipped '), label(name), ...within(node, 'in')];
  const path = role === 'note' && part.path === '.text' ? '' : part.path;
  const what = isNamedFact(fact!) ? [plain(`${role} `), label(name + path)] : [label(role + path)];
  return [...what, ...within(node, fact!.entry ? 'in' : 'of')];
}

function within({ call, name }: Node, word: string): Piece[] {
  if (!call) return [plain(' outside any call')];
  return [plain(` ${word} `), piece('name', shownName({ name }))];
}

function sides({ a, b, part }: ValueChange): [Piece[], Piece[]] {
  if (a.fact!.role === 'outcome') return [outcome(a.node), outcome(b.node)];
  const [inA, inB] = bothValues(part, '(absent)');
  return [
    [...inA, ...lateMark(a)],
    [...inB, ...lateMark(b)],
  ];
}

function lateMark({ node, fact }: Occurrence): Piece[] {
  return fact!.role === 'argument' && node.call!.argumentsLate ? [quiet(' (read at the end)')] : [];
}

function outcome({ call }: Node): Piece[] {
  const pieces = outcomePieces(call!);
  return pieces.length > 0 ? pieces : [plain('returned')];
}

function callerRows(node: Node, run: string, options: DescribeOptions): Row[] {
  const calls = [];
  for (let at: Node | undefined = node; at?.call; at = at.parent) calls.push(at.call);
  if (calls.length === 0) return [];
  const hidden = Math.max(0, calls.length - MAX_CALLERS);
  const shown = calls.reverse().toSpliced(MAX_CALLERS / 2, hidden);
  const rows = shown.map((call) => openingRow(call, 0, options));
  if (hidden > 0) rows.splice(MAX_CALLERS / 2, 0, line([quiet(`… ${counted(hidden, 'more call')}`)]));
  const nested = rows.map((row, depth) => {
    const guide = depth === 0 ? '' : `${' '.repeat(depth - 1)}└ `;
    return indented({ ...row, pieces: [quiet(guide), ...row.pieces] });
  });
  return [BLANK, line([plain(`The calls that led there, in ${run}:`)]), ...nested];
}

function summaryRows(groups: Group[], lead: Difference, options: DescribeOptions): Row[] {
  const section = (own: Group[], most: number, heading: (total: string) => string): Row[] => {
    if (own.length === 0) return [];
    const total = own.reduce((sum, { count }) => sum + count, 0);
    const shown = options.all ? own : own.slice(0, most);
    const rows = shown.map(({ first, count }) => {
      const row = summaryRow(first, options);
      if (first.doubt && first.kind !== 'value') row.pieces.unshift(quiet(`${HEADINGS[first.kind]}: `));
      if (count > 1) row.pieces.push(quiet(`   and ${formatCount(count - 1)} more`));
      if (isEarlier(first, lead)) row.pieces.push(piece('warning', '   before the first value'));
      return row;
    });
    const rest = own.length - shown.length;
    if (rest > 0) rows.push(line([quiet(`… ${counted(rest, 'more name')}; --all lists them`)]));
    return [BLANK, line([plain(heading(formatCount(total)))]), ...rows.map(indented)];
  };
  const ofKind = (kind: string) => groups.filter(({ first }) => first.kind === kind && !first.doubt);
  const ofDoubt = (doubt: string) => groups.filter(({ first }) => first.doubt === doubt);
  return [
    ...Object.entries(HEADINGS).flatMap(([kind, heading]) =>
      section(ofKind(kind), MAX_GROUPS, (total) => `${heading} (${total}):`),
    ),
    ...Object.entries(DOUBTS).flatMap(([doubt, looks]) =>
      section(
        ofDoubt(doubt),
        doubt === lead.doubt ? MAX_GROUPS : MAX_DOUBTED_GROUPS,
        (total) => `Ranked last, as each looks like ${looks} (${total}):`,
      ),
    ),
  ];
}

/** A call that came or went before the first value may be why that value differs. */
function isEarlier(difference: Difference, lead: Difference): boolean {
  if (difference.doubt || difference.kind === 'value' || lead.kind !== 'value') return false;
  return difference.a ? difference.a.time < lead.a.time : difference.b.time < lead.b.time;
}

function summaryRow(difference: Difference, options: DescribeOptions): Row {
  const occurrence = difference.a ?? difference.b;
  const position = positionOf(occurrence, options);
  if (difference.kind === 'value') {
    const [a, b] = sides(difference);
    return line([...subject(difference), plain(': '), ...a, quiet(' ≠ '), ...b], position);
  }
  const { node, fact } = occurrence;
  if (fact) return line([...factPieces(fact), ...within(node, 'in')], position);
  const caller = node.parent?.call ? within(node.parent, 'in') : [];
  return line([...openingRow(node.call!, 0, options).pieces, ...caller], position);
}

function factPieces({ entry, role, name, value }: Fact): Piece[] {
  const alone = role === 'variable' ? { time: 0, values: { [name]: value } } : entry!;
  return entryRows(alone, 0, undefined, {})[0]!.pieces;
}
