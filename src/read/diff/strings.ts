// Shows two values so that the place where they differ is in sight.
import type { Value } from '../../core/model/value.js';
import { quiet, valuePiece, type Piece } from '../text/row.js';
import type { ValueDifference } from './values.js';

/** How much of two long strings is shown before that place. */
const LEAD_IN = 24;

/** How many characters both start with. */
export function sameLength(a: string, b: string): number {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  return same;
}

const characterStart = (text: string, at: number): number =>
  /[\udc00-\udfff]/.test(text[at] ?? '') ? at - 1 : at;

/** How much to leave off the start of both. */
function commonStart(a: string, b: string): number {
  const same = sameLength(a, b);
  return same < 3 * LEAD_IN ? 0 : characterStart(a, same - LEAD_IN);
}

const look = (text: string): string =>
  text.normalize('NFKC').replace(/\p{Default_Ignorable_Code_Point}/gu, '');

/** For strings that look alike, such as two spellings of `é`: each one's first character of its own. */
function tellApart(a: Value | undefined, b: Value | undefined): [Piece[], Piece[]] {
  if (typeof a !== 'string' || typeof b !== 'string' || look(a) !== look(b)) return [[], []];
  const at = characterStart(a, sameLength(a, b));
  const note = (text: string): Piece[] => {
    const digits = text.codePointAt(at)?.toString(16).toUpperCase().padStart(4, '0');
    return digits ? [quiet(` (U+${digits} at ${at})`)] : [];
  };
  return [note(a), note(b)];
}

/** `absent` stands for a value that one run lacks. */
export function bothValues({ a, b }: ValueDifference, absent: string): [Piece[], Piece[]] {
  const skip = typeof a === 'string' && typeof b === 'string' ? commonStart(a, b) : 0;
  const show = (value: Value | undefined): Piece[] => {
    if (value === undefined) return [quiet(absent)];
    return skip > 0 ? [quiet('…'), valuePiece(String(value).slice(skip))] : [valuePiece(value)];
  };
  const [noteA, noteB] = tellApart(a, b);
  return [
    [...show(a), ...noteA],
    [...show(b), ...noteB],
  ];
}
