// The rows that open and close a call.
import type { Call, CallError } from '../model/call.js';
import { asTagged, type Value } from '../model/value.js';
import { piece, valuePiece, type Piece, type Row } from './row.js';
import { safeName, safeText } from './safe-text.js';
import { errorTitle } from './value-shape.js';
import { formatDuration, formatPosition } from './wording.js';

export interface RowOptions {
  /** False leaves out all that differs from run to run. */
  timings?: boolean;
  /** Paths under this directory are shown relative to it. */
  cwd?: string;
}

const MOST_CAUSES = 100;

export const isPositional = (name: string): boolean => /^(0|[1-9]\d{0,8})$/.test(name);

export function openingRow(call: Call, depth: number, { cwd }: RowOptions): Row {
  const pieces = [piece('name', safeName(call.name) || '(anonymous)')];
  const names = argumentOrder(Object.keys(call.args));
  const isOtherSpan = call.package !== undefined && call.file === undefined && names.length === 0;
  if (!isOtherSpan) {
    let before = '(';
    names.forEach((name, index) => {
      const label = name === String(index) ? '' : `${isPositional(name) ? '#' : ''}${safeText(name)}=`;
      pieces.push(piece('plain', before + label), valuePiece(call.args[name]!));
      before = ', ';
    });
    pieces.push(piece('plain', names.length > 0 ? ')' : '()'));
  }
  if (call.attributes) pieces.push(piece('plain', ' '), valuePiece(call.attributes));
  const position = formatPosition({ file: call.file, line: call.argumentsLine ?? call.line }, cwd);
  return { depth, joint: 'middle', pieces, position, time: depth === 0 ? call.time : undefined };
}

/** An object lists its numeric keys first, so they are put back in their places among the names. */
function argumentOrder(keys: string[]): string[] {
  if (keys.length === 0 || !isPositional(keys[0]!)) return keys;
  const ordered = keys.filter((key) => !isPositional(key));
  for (const key of keys) if (isPositional(key)) ordered.splice(Number(key), 0, key);
  return ordered;
}

/** A call with nothing inside it, on one row. The causes of its error follow. */
export function leafRows(call: Call, depth: number, options: RowOptions): Row[] {
  const row = openingRow(call, depth, options);
  const outcome = outcomePieces(call);
  if (outcome.length > 0) row.pieces.push(piece('plain', ' '), ...outcome);
  addDuration(row, call, options);
  const isOnOtherLine =
    call.returnLine !== undefined && call.returnLine !== (call.argumentsLine ?? call.line);
  if (isOnOtherLine) row.position += ` → :${call.returnLine}`;
  return call.error ? [row, ...causeRows(call.error, depth, 'cause')] : [row];
}

/** `depth` is the call's own. An error that only passes through from `lastChild` has its causes there. */
export function closingRows(call: Call, depth: number, options: RowOptions, lastChild?: Call): Row[] {
  const pieces = outcomePieces(call);
  if (pieces.length === 0) pieces.push(piece('quiet', 'returned'));
  const position = formatPosition({ line: call.returnLine }, undefined);
  const row: Row = { depth: depth + 1, joint: 'last', pieces, position };
  addDuration(row, call, options);
  if (!call.error) return [row];
  const causes = causeRows(call.error, depth + 1, 'lastCause');
  const earlier = causes.length > 0 && lastChild?.error ? causeRows(lastChild.error, 0, 'cause') : [];
  return textOf(causes) === textOf(earlier) ? [row] : [row, ...causes];
}

const textOf = (rows: Row[]): string =>
  rows.map((row) => row.pieces.map(({ text }) => text).join('')).join('\n');

function addDuration(row: Row, { duration, endUnseen }: Call, { timings = true }: RowOptions): void {
  if (timings && duration !== undefined && !endUnseen) {
    row.pieces.push(piece('quiet', `   ${formatDuration(duration)}`));
  }
}

function outcomePieces(call: Call): Piece[] {
  if (call.error) return [piece('error', '✖ '), ...thrownPieces(call.error)];
  const pieces = call.returned === undefined ? [] : [piece('quiet', '→ '), valuePiece(call.returned)];
  const add = (style: Piece['style'], text: string) =>
    pieces.push(piece(style, pieces.length ? ` ${text}` : text));
  if (call.endUnseen) add('quiet', '(end not seen)');
  else if (call.outcome === 'unfinished') add('warning', '⋯ unfinished');
  if (call.failed) add('error', '✖ failed');
  return pieces;
}

function thrownPieces({ name, message, value }: CallError): Piece[] {
  if (value !== undefined && !asError(value)) return [piece('error', 'threw '), valuePiece(value)];
  return errorPieces(errorTitle(name, message), asError(value)?.fields);
}

function errorPieces(title: string, allFields: Record<string, Value> = {}): Piece[] {
  const pieces = [piece('error', safeText(title))];
  const fields = Object.entries(allFields).filter(([key]) => key !== 'cause');
  if (fields.length > 0) pieces.push(piece('plain', ' '), valuePiece(Object.fromEntries(fields)));
  return pieces;
}

function causeRows(error: CallError, depth: number, joint: Row['joint']): Row[] {
  const rows: Row[] = [];
  for (let cause = asError(error.value)?.fields.cause; cause !== undefined;) {
    const inner = rows.length < MOST_CAUSES ? asError(cause) : undefined;
    const pieces = inner ? errorPieces(inner.title, inner.fields) : [valuePiece(cause)];
    rows.push({ depth, joint, pieces: [piece('quiet', 'caused by '), ...pieces], position: '' });
    cause = inner?.fields.cause;
  }
  return rows;
}

function asError(value: Value | undefined): { title: string; fields: Record<string, Value> } | undefined {
  const tag = value === undefined ? undefined : asTagged(value);
  if (tag?.$callsight !== 'error' || typeof tag.class !== 'string' || typeof tag.message !== 'string') return;
  const fields = typeof tag.fields === 'object' ? tag.fields : undefined;
  return { title: errorTitle(tag.class, tag.message), fields: fields ?? {} };
}
