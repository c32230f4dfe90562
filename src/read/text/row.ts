// One line of the tree, before it is given a width and colours. All its text is inert.
import type { Call } from '../../core/model/call.js';
import type { Value } from '../../core/model/value.js';
import { widthOf } from './columns.js';
import { isWord } from './format-value.js';
import { shapeOf, type Shape } from './value-shape.js';

export type Style =
  'plain' | 'name' | 'quiet' | 'string' | 'number' | 'variable' | 'note' | 'warning' | 'error';

export interface Piece {
  style: Style;
  text: string;
  /** Present on a value that a terminal may shorten. It shortens nothing else. */
  shape?: Shape;
}

export interface Row {
  /** 0 for a top-level call, and one more for what is inside a call. */
  depth: number;
  /** `last` closes a call. `cause` hangs from the row above it, and `lastCause` from a `last` row. */
  joint: 'middle' | 'last' | 'cause' | 'lastCause';
  pieces: Piece[];
  /** Such as `shop.ts:21` or `:5`; else empty. */
  position: string;
  /** When it happened, on the rows that a log stamps. */
  time?: number;
  /** On the rows that open and close a call. */
  call?: Call;
}

export const piece = (style: Style, text: string): Piece => ({ style, text });
export const plain = (text: string): Piece => piece('plain', text);
export const quiet = (text: string): Piece => piece('quiet', text);

export const textOfPieces = (pieces: readonly Piece[]): string => pieces.map(({ text }) => text).join('');

export function widthOfPieces(pieces: readonly Piece[]): number {
  let width = 0;
  for (const { text } of pieces) width += widthOf(text);
  return width;
}

export function valuePiece(value: Value): Piece {
  const shape = shapeOf(value);
  return { style: styleOf(value), text: shape.text, shape: isWord(shape) ? undefined : shape };
}

function styleOf(value: Value): Style {
  if (typeof value === 'string') return 'string';
  return typeof value === 'number' || typeof value === 'boolean' ? 'number' : 'plain';
}
