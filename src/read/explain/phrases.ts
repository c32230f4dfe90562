// The phrases of an explanation: a call, a place in it, and a difference from the last pass.
import type { Call } from '../../core/model/call.js';
import type { Position } from '../../core/model/position.js';
import type { Value } from '../../core/model/value.js';
import type { Difference, Occurrence, ValueChange } from '../diff/compare.js';
import { isNamedFact } from '../diff/outline.js';
import { bothValues } from '../diff/strings.js';
import type { Line } from '../query/answers/answer.js';
import { Sheet } from '../query/answers/sheet.js';
import { argumentOrder, isPositional, openingRow, outcomePieces, shownName } from '../text/call-rows.js';
import { plain, valuePiece, widthOfPieces, type Piece } from '../text/row.js';
import { safeText } from '../text/safe-text.js';

const MAX_ARGUMENTS = 5;
const LONG_MESSAGE = 30;
const MAX_PATH = 40;

/** `discount(sum=120)`, with only the first arguments of a long list. */
export function callPieces(call: Call, most = MAX_ARGUMENTS): Piece[] {
  const names = argumentOrder(Object.keys(call.args));
  if (names.length <= most) return openingRow(call, 0, {}).pieces;
  const args = Object.fromEntries(names.slice(0, most).map((name) => [name, call.args[name]!]));
  const { pieces } = openingRow({ ...call, args }, 0, {});
  return pieces.map((own) => (own.text === ')' ? plain(', …)') : own));
}

/** A row with a call in it, which shows as many of its arguments as there is room for. */
export function fittedRow(sheet: Sheet, pieces: (most: number) => Piece[], position: string): Line {
  // A sheet remembers what it has drawn, so each try gets a new one.
  const fits = (most: number): boolean =>
    widthOfPieces(new Sheet(sheet.run, sheet.asking, sheet.detail).row(pieces(most), position)) <=
    sheet.width;
  let most = MAX_ARGUMENTS;
  while (most > 1 && !fits(most)) most--;
  return sheet.row(pieces(most), position);
}

/** `→ 10`, or how else it ended. Empty for a call that returned nothing. */
export function briefOutcome(call: Call): Piece[] {
  // The runner prints the error whole, so here a long message may be shortened like a value.
  const asValue = (own: Piece): Piece =>
    own.style === 'error' && own.text.length > LONG_MESSAGE ? { ...own, shape: { text: own.text } } : own;
  return outcomePieces(call).map(asValue);
}

/** The words before a call's name, such as `argument order.id of `. A result and an error have only a path as `name`. */
export function partPhrase(role: string, name: string): string {
  const label = safeText(name.length > MAX_PATH ? `${name.slice(0, 12)}…${name.slice(13 - MAX_PATH)}` : name);
  if (role === 'argument') return `argument ${isPositional(name.split(/[.[]/)[0]!) ? '#' : ''}${label} of `;
  if (role === 'variable' || role === 'attribute') return `${role} ${label} of `;
  return `${label && `${label} in `}${role === 'note' ? 'a' : 'the'} ${role} of `;
}

/** Such as `the result of discount(sum=120)`. */
export function subjectPieces({ b: { node, fact }, part }: ValueChange, most?: number): Piece[] {
  const { role, name } = fact!;
  const phrase = plain(partPhrase(role, (isNamedFact(fact!) ? name : '') + part.path));
  if (role !== 'argument') return [phrase, ...callPieces(node.call!, most)];
  return [phrase, plain(shownName(node)), plain(node.parent?.call ? `, from ${shownName(node.parent)}` : '')];
}

/** What it was, and what it is. */
export function sidesOf({ a, b, part }: ValueChange): [Piece[], Piece[]] {
  const ending = ({ node }: Occurrence): Piece[] => {
    const pieces = briefOutcome(node.call!);
    if (node.call!.outcome !== 'returned') return pieces;
    return [
      plain(pieces.length > 0 ? 'returned ' : 'returned'),
      ...pieces.filter(({ text }) => text !== '→ '),
    ];
  };
  return a.fact!.role === 'outcome' ? [ending(a), ending(b)] : bothValues(part, 'absent');
}

export function differencePieces(difference: Difference, most?: number): Piece[] {
  if (difference.kind === 'value') {
    const [before, now] = sidesOf(difference);
    return [
      ...subjectPieces(difference, most),
      plain(': '),
      ...before,
      plain(' then, '),
      ...now,
      plain(' now'),
    ];
  }
  const { node, fact } = difference.b ?? difference.a;
  const isNew = difference.kind === 'onlyB';
  if (fact)
    return [plain(`${shownName(node)} ${isNew ? 'now logs' : 'no longer logs'} `), noteOf(fact.value)];
  const caller = node.parent?.call ? shownName(node.parent) : 'the test';
  if (difference.kind === 'moved')
    return [plain(`${caller} calls `), ...callPieces(node.call!, most), plain(' at another point')];
  return [
    plain(caller),
    plain(isNew ? ' now also calls ' : ' no longer calls '),
    ...callPieces(node.call!, most),
  ];
}

const noteOf = (value: Value): Piece => valuePiece((value as { text?: Value }).text ?? value);

/** The line that made the value, or the call. Undefined for what only the earlier source has. */
export function positionOf({ b }: Difference): Position | undefined {
  if (!b?.node.call) return undefined;
  const { call, parent } = b.node;
  const entry = b.fact?.entry;
  if (entry && 'line' in entry) return { file: entry.file ?? call.file, line: entry.line };
  if (b.fact && b.fact.role !== 'argument')
    return { file: call.file, line: call.throwLine ?? call.returnLine ?? call.line };
  return parent?.call && call.callLine ? { file: parent.call.file, line: call.callLine } : call;
}
