// The rows that open and close a call.
import type { Call, CallError } from '../../core/model/call.js';
import { asTagged, TAG, type Value } from '../../core/model/value.js';
import { isSameError } from '../query/error-links.js';
import { testStatusOf } from '../store/span-to-call.js';
import { formatValue } from './format-value.js';
import { ioPieces, ioResult } from './io-rows.js';
import { piece, plain, quiet, valuePiece, type Piece, type Row } from './row.js';
import { safeName, safeText } from './safe-text.js';
import { errorTitle } from './value-shape.js';
import { formatDuration, formatPosition } from './wording.js';

export interface RowOptions {
  /** False leaves out all that differs from run to run. */
  timings?: boolean;
  /** Paths under this directory are shown relative to it. */
  cwd?: string;
}

interface ErrorParts {
  title: string;
  fields: Record<string, Value>;
  /** How many fields a limit left out. */
  more: number;
}

const MAX_CAUSES = 100;

export const isPositional = (name: string): boolean => /^(0|[1-9]\d{0,8})$/.test(name);

/** A value that was recorded without a name is known by its position. */
export const labelOf = (name: string): string => (isPositional(name) ? `#${name}` : name);

/** Of a call or a function, as inert text. */
export const shownName = ({ name }: { name: string }): string => safeName(name) || '(anonymous)';

export const testTitle = (name: string): string => `test "${safeText(name)}"`;

export function openingRow(call: Call, depth: number, { cwd }: RowOptions): Row {
  const isTest = testStatusOf(call) !== undefined;
  const io = ioPieces(call);
  const pieces = io ?? [piece('name', isTest ? testTitle(call.name) : shownName(call))];
  const names = argumentOrder(Object.keys(call.args));
  const isOtherSpan = call.package !== undefined && call.file === undefined && names.length === 0;
  if (!isOtherSpan && !isTest && !io) {
    let before = '(';
    names.forEach((name, index) => {
      const label = name === String(index) ? '' : `${safeText(labelOf(name))}=`;
      pieces.push(plain(before + label), valuePiece(call.args[name]!));
      before = ', ';
    });
    pieces.push(plain(names.length > 0 ? ')' : '()'));
  }
  if (call.argumentsLate) pieces.push(quiet(' (arguments read at the end)'));
  if (call.attributes && !isTest && !io) pieces.push(plain(' '), valuePiece(call.attributes));
  if (call.service) pieces.push(piece('note', ` [service ${safeText(call.service)}]`));
  const position = formatPosition({ file: call.file, line: call.argumentsLine ?? call.line }, cwd);
  return { depth, joint: 'middle', pieces, position, time: depth === 0 ? call.time : undefined, call };
}

/** An object lists its numeric keys first, so they are put back in their places among the names. */
export function argumentOrder(keys: string[]): string[] {
  if (keys.length === 0 || !isPositional(keys[0]!)) return keys;
  const ordered = keys.filter((key) => !isPositional(key));
  for (const key of keys) if (isPositional(key)) ordered.splice(Number(key), 0, key);
  return ordered;
}

/** A call with nothing inside it, on one row. The causes of its error follow. */
export function leafRows(call: Call, depth: number, options: RowOptions): Row[] {
  const row = openingRow(call, depth, options);
  const outcome = outcomePieces(call);
  if (outcome.length > 0) row.pieces.push(plain(' '), ...outcome);
  addDuration(row, call, options);
  const endLine = call.error ? lineOfError(call) : lineOfReturn(call);
  if (endLine !== undefined && endLine !== (call.argumentsLine ?? call.line))
    row.position += ` → :${endLine}`;
  return call.error ? [row, ...causeRows(call, depth)] : [row];
}

/** `depth` is the call's own. An error that only passes through from `lastChild` has its details there. */
export function closingRows(call: Call, depth: number, options: RowOptions, lastChild?: Call): Row[] {
  const { error } = call;
  const isNewError = error !== undefined && !isShownAbove(error, lastChild?.error);
  const pieces = outcomePieces(call);
  if (pieces.length === 0) pieces.push(quiet('returned'));
  const line = isNewError ? lineOfError(call) : lineOfReturn(call);
  const row: Row = {
    depth: depth + 1,
    joint: 'last',
    pieces,
    position: formatPosition({ line }, undefined),
    call,
  };
  addDuration(row, call, options);
  return isNewError ? [row, ...causeRows(call, depth + 1, 'lastCause')] : [row];
}

/** An error that is passed on may have gained a cause or a field on the way. */
const isShownAbove = (error: CallError, other: CallError | undefined): boolean =>
  isSameError(error, other) && formatValue(error.value ?? null) === formatValue(other!.value ?? null);

/** The closing brace of a function that gave nothing says nothing. */
export const lineOfReturn = ({ returnLine, endLine, returned }: Call): number | undefined =>
  returned === undefined && returnLine === endLine ? undefined : returnLine;

/** Where it was not recorded: the innermost line of the error's stack that lies in the call's own file. */
function lineOfError({ error, file, throwLine }: Call): number | undefined {
  if (throwLine !== undefined) return throwLine;
  if (error?.stack === undefined || !file) return undefined;
  for (const frame of error.stack.split('\n    at ').slice(1)) {
    const end = /:(\d{1,9}):\d{1,9}\)?$/.exec(frame);
    if (end && asPath(frame.slice(0, end.index)).endsWith(file.replaceAll('\\', '/'))) return Number(end[1]);
  }
  return undefined;
}

/** With forward slashes. The frames of an ES module name it by URL, which may have escapes and a query. */
function asPath(place: string): string {
  const url = /\bfile:\/\/([^?#]*)/.exec(place)?.[1];
  try {
    return url === undefined ? place.replaceAll('\\', '/') : decodeURIComponent(url);
  } catch {
    return place;
  }
}

function addDuration(row: Row, { duration, endUnseen }: Call, { timings = true }: RowOptions): void {
  if (timings && duration !== undefined && !endUnseen) {
    row.pieces.push(quiet(`   ${formatDuration(duration)}`));
  }
}

/** What a call's row says after its arguments. Empty for a call that returned nothing. */
export function outcomePieces(call: Call): Piece[] {
  if (call.error) return [piece('error', '✖ '), ...thrownPieces(call.error)];
  const result = ioResult(call) ?? (call.returned === undefined ? [] : [valuePiece(call.returned)]);
  if (call.outcomeUnknown)
    return [piece('warning', `? outcome not known${result.length ? ': ' : ''}`), ...result];
  const pieces = result.length > 0 ? [quiet('→ '), ...result] : [];
  const add = (style: Piece['style'], text: string) =>
    pieces.push(piece(style, pieces.length ? ` ${text}` : text));
  if (call.endUnseen) add('quiet', '(end not seen)');
  else if (call.outcome === 'unfinished') add('warning', '⋯ unfinished');
  if (call.failed) add('error', '✖ failed');
  return pieces;
}

function thrownPieces({ name, message, value }: CallError): Piece[] {
  const error = asError(value);
  // An error that lay past the depth limit still has its name and message.
  const isNoError = value !== undefined && !error && asTagged(value)?.$callsight !== 'opaque';
  if (isNoError) return [piece('error', 'threw '), valuePiece(value)];
  return errorPieces({ fields: {}, more: 0, ...error, title: errorTitle(name, message) });
}

function errorPieces({ title, fields, more }: ErrorParts): Piece[] {
  const pieces = [piece('error', safeText(title))];
  const own = Object.entries(fields).filter(([key]) => key !== 'cause');
  if (own.length === 0 && !more) return pieces;
  return [...pieces, plain(' '), valuePiece({ [TAG]: 'object', fields: Object.fromEntries(own), more })];
}

/** One for each error in the chain of causes of what the call threw. */
export function causeRows({ error }: Call, depth = 0, joint: Row['joint'] = 'cause'): Row[] {
  const rows: Row[] = [];
  for (let cause = asError(error?.value)?.fields.cause; cause !== undefined;) {
    const inner = rows.length < MAX_CAUSES ? asError(cause) : undefined;
    const pieces = inner ? errorPieces(inner) : [valuePiece(cause)];
    rows.push({ depth, joint, pieces: [quiet('caused by '), ...pieces], position: '' });
    cause = inner?.fields.cause;
  }
  return rows;
}

function asError(value: Value | undefined): ErrorParts | undefined {
  const tag = value === undefined ? undefined : asTagged(value);
  if (tag?.$callsight !== 'error' || typeof tag.class !== 'string' || typeof tag.message !== 'string') return;
  const fields = typeof tag.fields === 'object' ? tag.fields : undefined;
  return {
    title: errorTitle(tag.class, tag.message),
    fields: fields ?? {},
    more: tag.more ?? 0,
  };
}
