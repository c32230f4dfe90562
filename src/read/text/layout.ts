// Gives a row its guide lines, fits it to a width, and lines up its position.
import { fairShare, widthOf } from './columns.js';
import { fitShape } from './format-value.js';
import { widthOfPieces, type Piece, type Row, type Style } from './row.js';

export type Paint = (style: Style, text: string) => string;

const POSITION_COLUMN = 72;
// On a wide terminal, positions stay near enough for the eye to follow a row.
const MAX_RIGHT_EDGE = 120;
const GAP = 2;
const MAX_LEVELS = 40;
// A row wraps rather than show less of a value than this.
const MIN_VALUE_WIDTH = 10;
const JOINTS = { middle: '├─ ', last: '└─ ', cause: '│    ', lastCause: '     ' };

/** Without `width`, nothing is shortened. */
export function layOut(row: Row, paint: Paint, width?: number): string {
  const guide = guideOf(row, width);
  const { pieces, position } = width === undefined ? row : fit(row, width - guide.length);
  let line = guide && paint('quiet', guide);
  for (const { style, text } of pieces) line += paint(style, text);
  if (!position) return line;
  const column = width === undefined ? POSITION_COLUMN : Math.min(width, MAX_RIGHT_EDGE) - widthOf(position);
  return (
    line + ' '.repeat(Math.max(GAP, column - guide.length - widthOfPieces(pieces))) + paint('quiet', position)
  );
}

/** Past a certain depth the guide starts again after a count, so that no row grows with the depth. */
function guideOf({ depth, joint }: Row, width: number | undefined): string {
  if (depth === 0) return joint === 'cause' ? '  ' : '';
  const most = width === undefined ? MAX_LEVELS : Math.max(2, Math.min(MAX_LEVELS, Math.floor(width / 8)));
  const shown = (depth - 1) % most;
  const folded = depth - 1 - shown;
  return (folded > 0 ? `+${folded} ` : '') + '│  '.repeat(shown) + JOINTS[joint];
}

/** Gives up the directory of the position first, and then shares what room there is among the values. */
function fit(row: Row, width: number): Pick<Row, 'pieces' | 'position'> {
  const roomBeside = (position: string) => width - (position ? GAP + widthOf(position) : 0);
  const needed = widthOfPieces(row.pieces);
  if (needed <= roomBeside(row.position)) return row;
  const position = row.position.slice(row.position.lastIndexOf('/') + 1);
  const needs = row.pieces.filter(({ shape }) => shape).map(({ text }) => widthOf(text));
  let room = roomBeside(position) - needs.reduce((fixed, need) => fixed - need, needed);
  // From the last value to the first, and what one leaves unused goes to those before it.
  const pieces = row.pieces.toReversed().map((piece): Piece => {
    if (!piece.shape) return piece;
    const share = Math.max(MIN_VALUE_WIDTH, fairShare(needs, room));
    const text = needs.pop()! <= share ? piece.text : fitShape(piece.shape, share);
    room -= widthOf(text);
    return { style: piece.style, text };
  });
  return { pieces: pieces.reverse(), position };
}
