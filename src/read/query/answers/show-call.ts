// `show ID`: a function's source, with what one call of it did beside each line.
import type { Call } from '../../../core/model/call.js';
import type { Value } from '../../../core/model/value.js';
import { groupBy } from '../../../core/runtime/lists.js';
import { differingParts, ignoring } from '../../diff/values.js';
import { byTime } from '../../store/assemble.js';
import { argumentOrder, causeRows, closingRows, labelOf } from '../../text/call-rows.js';
import { widthOf } from '../../text/columns.js';
import { entryRows, formatSkipped } from '../../text/entry-rows.js';
import { piece, plain, quiet, valuePiece, widthOfPieces, type Piece } from '../../text/row.js';
import { safeText } from '../../text/safe-text.js';
import { counted, formatCount, formatDuration } from '../../text/wording.js';
import { inferredStep, originOf } from '../failures.js';
import { dedented, NO_SOURCE, type Source } from '../function-source.js';
import { gapsOfSkipped, shellWord } from '../gaps.js';
import { hasVariables } from '../readings.js';
import { callersOf, childrenOf, FLAG, has, ownedBy, siteOf, type CallId, type Run } from '../run.js';
import {
  closing,
  commandOf,
  dataOf,
  gapsOfRun,
  sizeOf,
  withinBudget,
  type Answer,
  type Asking,
  type Line,
  type NextStep,
} from './answer.js';
import { Sheet } from './sheet.js';

const USUAL = { callers: 4, steps: 40, callsOfLine: 6, values: 12, sourceLines: 70, argumentWidth: 240 };
const DECLARATION = /\b(let|const|var)\s/;
const CODE_COLUMN = 56;
/** In a value of more characters, a change is hard to spot, or is cut off. */
const SHORT_VALUE = 40;
const MAX_CHANGES = 3;
/** Of a call with more callees, only the first and the last are read. */
const MAX_CALLEES = 1000;

/** One thing that happened in the call. */
type Step = { time: number; line?: number } & (
  | { callee: CallId }
  | { variable: string; value: Piece; changes?: Piece[] }
  | { pieces: Piece[]; isGap?: boolean }
);

function stepsOf(run: Run, call: Call, callees: CallId[]): Step[] {
  const steps: Step[] = callees.map((callee) => ({
    time: run.table.start[callee]!,
    line: run.call(callee).callLine,
    callee,
  }));
  const lineOf = ({ file, line }: { file?: string; line?: number }) =>
    file === undefined || file === call.file ? line : undefined;
  const latest = new Map<string, Value>();
  for (const entry of call.variables) {
    for (const [name, value] of Object.entries(entry.values)) {
      const [variable, shown] = [safeText(labelOf(name)), valuePiece(value)];
      const changes =
        shown.text.length > SHORT_VALUE ? changesOf(variable, latest.get(name), value) : undefined;
      steps.push({ time: entry.time, line: lineOf(entry), variable, value: shown, changes });
      if (name !== 'yield') latest.set(name, value);
    }
  }
  for (const note of call.notes)
    steps.push({ time: note.time, line: lineOf(note), pieces: entryRows(note, 1, call.file, {})[0]!.pieces });
  for (const skipped of call.skipped ?? [])
    steps.push({
      time: skipped.time,
      pieces: [quiet(formatSkipped(skipped))],
      isGap: skipped.what !== 'calls',
    });
  return steps.sort(byTime);
}

/** Such as `this.patch = 1`. Undefined unless it is parts of the value that differ. */
function changesOf(variable: string, before: Value | undefined, now: Value): Piece[] | undefined {
  const parts = [...differingParts('', before, now, ignoring([]))];
  if (parts.length === 0 || parts.some(({ path }) => path === '')) return undefined;
  const pieces = parts
    .slice(0, MAX_CHANGES)
    .flatMap(({ path, b }, at) => [
      plain(at > 0 ? ', ' : ''),
      piece('variable', variable + safeText(path)),
      ...(b === undefined ? [quiet(' is gone')] : [plain(' = '), valuePiece(b)]),
    ]);
  const rest = parts.length - MAX_CHANGES;
  return rest > 0 ? [...pieces, quiet(`, and ${counted(rest, 'more change')}`)] : pieces;
}

const endLineOf = (call: Call): number | undefined => (call.error ? call.throwLine : call.returnLine);

export function answerCall(run: Run, id: CallId, asking: Asking = {}): Answer {
  const call = run.call(id);
  const [callers, callees] = [callersOf(run, id), childrenOf(run, id)];
  const read =
    callees.length > MAX_CALLEES
      ? [...callees.slice(0, MAX_CALLEES / 2), ...callees.slice(-MAX_CALLEES / 2)]
      : callees;
  const source: Source = asking.source?.(call) ?? { lacking: 'not recorded' };
  const incomplete = [...gapsOfSkipped(ownedBy(call.name, call.skipped)), ...gapsOfRun(run, asking)];
  let steps: Step[] | undefined;

  const drawWith = (detail: number, sourceLines: number): Line[] => {
    steps ??= stepsOf(run, call, read);
    const sheet = new Sheet(run, asking, detail);
    const origin = has(run, id, FLAG.failed) ? originOf(run, id) : id;
    const guess = has(run, id, FLAG.guessed) || inferredStep(run, id) ? ', at a guess' : '';
    const lines = [
      ...headingOf(sheet, id, call),
      ...(origin === id
        ? []
        : [[plain('The error began in '), ...sheet.mention(origin), plain(`${guess}.`)]]),
      [],
      ...('lines' in source
        ? listing(sheet, call, source.lines, steps, id, sourceLines)
        : withoutSource(sheet, call, source.lacking, steps, id)),
      ...(read.length < callees.length
        ? [[quiet(`It made ${counted(callees.length, 'call')}: ${commandOf(asking, 'find', '--under', id)}`)]]
        : []),
      ...(callers.length > 0 ? [[], [plain('Called')], ...sheet.callerRows(id, callers, USUAL.callers)] : []),
    ];
    const next: NextStep[] = [];
    const other = origin !== id ? origin : (callees.at(-1) ?? callers[0]);
    if (other)
      next.push([
        commandOf(asking, 'show', other),
        origin !== id ? 'where the error began' : other === callers[0] ? 'its caller' : 'its last callee',
      ]);
    if (sheet.shortened) next.push([commandOf(asking, 'show', id, '--json'), 'the values whole']);
    // A call that left before its first declaration has no variables, followed or not.
    const reached = (endLineOf(call) ?? Infinity) - call.line!;
    const declares =
      'lines' in source
        ? source.lines.slice(1, reached).some((text) => DECLARATION.test(text))
        : call.endLine;
    const lacksVariables = declares && !hasVariables(call);
    const advice = lacksVariables
      ? [[], [quiet(`For its variables, run again with --vars ${shellWord(call.name)}`)]]
      : [];
    return [...lines, ...advice, ...closing(incomplete, next).slice(advice.length > 0 ? 1 : 0)];
  };
  /** The source takes the room that the rest leaves. */
  const draw = (detail: number, room: number): Line[] => {
    const least = Math.max(1, Math.floor(USUAL.sourceLines * detail));
    let most = 'lines' in source ? Math.min(source.lines.length, room) : 0;
    for (;;) {
      const lines = drawWith(detail, Math.max(least, most));
      if (most <= least || sizeOf(lines) <= room) return lines;
      most = Math.floor(most * Math.min(0.95, room / sizeOf(lines)));
    }
  };
  return {
    found: true,
    data: () => ({
      calls: [dataOf(run, id)],
      total: 1,
      incomplete,
      callers,
      callees,
      source: 'lines' in source ? { line: call.line, lines: source.lines } : source,
    }),
    text: () => withinBudget(asking, draw),
  };
}

/** The call on one row, and under it each value for which that row has no room. */
function headingOf(sheet: Sheet, id: CallId, call: Call): Line[] {
  const took = call.duration === undefined || call.endUnseen ? '' : `   ${formatDuration(call.duration)}`;
  const whole = sheet.callPieces(id, call);
  const scratch = new Sheet(sheet.run, sheet.asking, sheet.detail);
  const row = scratch.fit(whole, sheet.width - took.length);
  const isWhole = (value: Piece) => row.some(({ text }) => text === value.text);
  const named = argumentOrder(Object.keys(call.args)).map((name): [string, Piece] => [
    `${safeText(labelOf(name))} = `,
    valuePiece(call.args[name]!),
  ]);
  if (call.attributes && !siteOf(sheet.run, id).test) named.push(['', valuePiece(call.attributes)]);
  if (call.returned !== undefined) named.push([call.outcomeUnknown ? '? ' : '→ ', valuePiece(call.returned)]);
  const room = Math.max(60, sheet.count(USUAL.argumentWidth));
  const details = named.filter(([, value]) => !isWhole(value)).slice(0, sheet.count(USUAL.values));
  const causes = causeRows(call).slice(0, sheet.count(5));
  const position = sheet.fullPosition(call, call.line);
  return [
    [...row, quiet(took)],
    ...details.map(([label, value]) => sheet.fit([plain('    '), piece('variable', label), value], room)),
    ...causes.map(({ pieces }) => sheet.row([plain('    '), ...pieces])),
    ...(position ? [[quiet(position)]] : []),
  ];
}

function outcomeStep(call: Call): Step {
  return {
    time: Infinity,
    line: endLineOf(call),
    pieces: closingRows(call, 0, { timings: false })[0]!.pieces,
  };
}

function piecesOf(sheet: Sheet, step: Step): Piece[] {
  if ('callee' in step) return sheet.callPieces(step.callee);
  if (!('variable' in step)) return step.pieces;
  return step.changes ?? [piece('variable', step.variable), plain(' = '), step.value];
}

function moreSteps(sheet: Sheet, id: CallId, steps: Step[]): (count: string) => Line {
  const how = steps.every((step) => 'callee' in step)
    ? commandOf(sheet.asking, 'find', '--under', id)
    : 'raise --budget';
  return (count) => [quiet(`… ${count} more: ${how}`)];
}

/** In order of time, as in the tree. */
function stepRows(sheet: Sheet, steps: Step[], id: CallId): Line[] {
  const row = (step: Step) => [
    'callee' in step && !step.line
      ? sheet.callRow(step.callee)
      : sheet.row([plain('  '), ...piecesOf(sheet, step)], step.line ? `:${step.line}` : ''),
  ];
  return sheet.ends(steps, USUAL.steps, row, (count) => [plain('  '), ...moreSteps(sheet, id, steps)(count)]);
}

function withoutSource(
  sheet: Sheet,
  call: Call,
  lacking: keyof typeof NO_SOURCE,
  steps: Step[],
  id: CallId,
): Line[] {
  const why = call.file === undefined ? [] : [[quiet(NO_SOURCE[lacking])]];
  return [...why, ...stepRows(sheet, [...steps, outcomeStep(call)], id)];
}

/** What is written beside one line. The short values of a variable share a row, round by round. */
function remarksOf(sheet: Sheet, own: Step[], gaps: number[], room: number, id: CallId): Line[] {
  const histories = groupBy(
    own.filter((step) => 'variable' in step),
    ({ variable }) => variable,
  );
  const lines: Line[] = [];
  const joined = new Set<Step>();
  for (const [name, history] of histories) {
    const values = history.map(({ value }) => value);
    if (history.length < 2 || values.some(({ text }) => text.length > 20)) continue;
    const isAfterGap = (at: number) =>
      at > 0 && gaps.some((time) => history[at - 1]!.time < time && time <= history[at]!.time);
    const parts = sheet.ends(
      [...values.keys()],
      USUAL.values,
      (at) => [...(isAfterGap(at) ? [[quiet('…')]] : []), [values[at]!]],
      (count) => [quiet(`… ${count} more …`)],
    );
    lines.push([
      piece('variable', name),
      ...parts.flatMap((part, at) => [plain(at === 0 ? ' = ' : ', '), ...part]),
    ]);
    for (const step of history) joined.add(step);
  }
  const rest = own.filter((step) => !joined.has(step));
  let before: Step | undefined;
  const row = (step: Step): Line[] => {
    const skips =
      before && 'variable' in step && gaps.some((time) => before!.time < time && time <= step.time);
    before = step;
    return [...(skips ? [[quiet('…')]] : []), sheet.fit(piecesOf(sheet, step), room)];
  };
  return [
    ...lines,
    ...sheet.ends(
      rest,
      rest.some((step) => 'callee' in step) ? USUAL.callsOfLine : USUAL.values,
      row,
      moreSteps(sheet, id, rest),
    ),
  ];
}

function listing(
  sheet: Sheet,
  call: Call,
  source: string[],
  steps: Step[],
  id: CallId,
  most: number,
): Line[] {
  const first = call.line!;
  const code = dedented(source).map((text) => sheet.code(text));
  const isPlaced = ({ line }: Step) => line !== undefined && line >= first && line < first + code.length;
  const names = argumentOrder(Object.keys(call.args));
  const given = names.flatMap((name, at) => [
    plain(at > 0 ? ', ' : ''),
    piece('variable', safeText(labelOf(name))),
    plain(' = '),
    valuePiece(call.args[name]!),
  ]);
  const outcome = outcomeStep(call);
  const all = [...(given.length > 0 ? [{ time: 0, line: first, pieces: given }] : []), ...steps, outcome];
  const byLine = groupBy(all.filter(isPlaced), (step) => step.line! - first);
  const gaps = steps.filter((step) => 'isGap' in step && step.isGap).map(({ time }) => time);

  const digits = String(first + code.length).length;
  const shown = linesToShow(
    code.length,
    [...byLine.keys()],
    isPlaced(outcome) ? outcome.line! - first : 0,
    most,
  );
  const column =
    Math.min(
      CODE_COLUMN,
      sheet.width / 2,
      Math.max(...[...byLine.keys()].map((at) => widthOf(code[at]!)), 0) + digits + 4,
    ) | 0;
  const lines: Line[] = [];
  shown.forEach((at, place) => {
    const skipped = at - (shown[place - 1] ?? -1) - 1;
    if (skipped > 0) lines.push([quiet(`${' '.repeat(digits)}  … ${counted(skipped, 'line')}`)]);
    const line = [quiet(String(first + at).padStart(digits)), plain(`  ${code[at]}`.trimEnd())];
    const indent = Math.min(column, digits + 4 + code[at]!.search(/\S|$/));
    const remarks = remarksOf(sheet, byLine.get(at) ?? [], gaps, sheet.width - indent - 2, id);
    const start = Math.max(column, widthOfPieces(line) + 2);
    const fitsBeside = remarks.every((remark) => start + 2 + widthOfPieces(remark) <= sheet.width);
    if (fitsBeside && remarks.length > 0)
      line.push(plain(' '.repeat(start - widthOfPieces(line))), quiet('│ '), ...remarks.shift()!);
    lines.push(
      line,
      ...remarks.map((remark) => [plain(' '.repeat(fitsBeside ? start : indent)), quiet('│ '), ...remark]),
    );
  });
  if (shown.length < code.length)
    lines.push([
      quiet(
        `${formatCount(code.length - shown.length)} of its lines are left out; a higher --budget shows them.`,
      ),
    ]);
  const unplaced = all.filter((step) => !isPlaced(step) && step !== outcome);
  return unplaced.length > 0 ? [...lines, [], ...stepRows(sheet, unplaced, id)] : lines;
}

/** Indexes of the lines nearest to those where something happened, and of those, to the one where it ended. */
function linesToShow(count: number, marked: number[], ending: number, most: number): number[] {
  const distances = new Array<number>(count).fill(Infinity);
  for (const at of [0, ...marked]) distances[at] = 0;
  for (let at = 1; at < count; at++) distances[at] = Math.min(distances[at]!, distances[at - 1]! + 1);
  for (let at = count - 2; at >= 0; at--) distances[at] = Math.min(distances[at]!, distances[at + 1]! + 1);
  const rank = (at: number) => (at === 0 ? -1 : Math.abs(at - ending));
  const best = [...distances.keys()].sort((a, b) => distances[a]! - distances[b]! || rank(a) - rank(b));
  return best.slice(0, Math.max(2, most)).sort((a, b) => a - b);
}
