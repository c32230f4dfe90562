// The rows for what is recorded between a call's start and its end, or outside any call.
import type { Note, Skipped, Variables } from '../../core/model/call.js';
import type { Value } from '../../core/model/value.js';
import type { Entry } from '../store/entries.js';
import { labelOf, type RowOptions } from './call-rows.js';
import { piece, plain, quiet, valuePiece, type Piece, type Row } from './row.js';
import { safeName, safeText } from './safe-text.js';
import { counted, formatPosition } from './wording.js';

const MILD_LEVELS = /^(warn(ing)?|notice|info|debug|deprecat(ion|ed))$/i;
const FRAME_FIELDS = ['file', 'line', 'function', 'class'];
const SKIPPED_NOUNS = {
  calls: 'more call',
  rounds: 'more round',
  events: 'more event',
  arguments: 'more argument',
};

/** `file` is that of the enclosing call. */
export function entryRows(entry: Entry, depth: number, file: string | undefined, { cwd }: RowOptions): Row[] {
  const position = 'what' in entry ? '' : formatPosition(entry, cwd, file);
  const isStamped = depth === 0 || ('kind' in entry && entry.kind === 'diagnostic');
  const time = isStamped ? entry.time : undefined;
  return linesOf(entry).map((pieces) => ({ depth, joint: 'middle', pieces, position, time }));
}

function linesOf(entry: Entry): Piece[][] {
  if ('values' in entry) return variableLines(entry);
  return ['kind' in entry ? notePieces(entry) : [quiet(formatSkipped(entry))]];
}

function variableLines({ values }: Variables): Piece[][] {
  const lines = Object.keys(values).map((name) => [
    piece('variable', safeName(labelOf(name))),
    plain(' = '),
    valuePiece(values[name]!),
  ]);
  return lines.length > 0 ? lines : [[quiet('(no values)')]];
}

function notePieces(note: Note): Piece[] {
  const source = note.source === undefined ? '' : `[${safeText(note.source)}] `;
  const pieces = [noteMark(note), plain(note.text ? source + safeText(note.text) : source.trimEnd())];
  if (note.kind === 'diagnostic' && note.level !== undefined && note.level !== '1') {
    pieces.push(quiet(` (level ${safeText(note.level)})`));
  }
  const details = detailsToShow(note);
  if (details) pieces.push(plain(' '), valuePiece(details));
  return pieces;
}

/** An error's row has its position, so it needs neither the stack nor the frame that `context` names. */
function detailsToShow({ kind, details }: Note): Value | undefined {
  if (kind !== 'error' || !details) return details;
  const shown = Object.entries(details).filter(([name, value]) => {
    if (name === 'params') return !hasOnly(value, []);
    return name === 'context' ? !hasOnly(value, FRAME_FIELDS) : name !== 'stack';
  });
  return shown.length > 0 ? Object.fromEntries(shown) : undefined;
}

function hasOnly(value: Value, fields: readonly string[]): boolean {
  return typeof value === 'object' && Object.keys(value ?? {}).every((key) => fields.includes(key));
}

function noteMark({ kind, level }: Note): Piece {
  if (kind === 'error') {
    return piece(MILD_LEVELS.test(level ?? '') ? 'warning' : 'error', `▲ ${safeText(level ?? 'error')}: `);
  }
  if (kind === 'console') return piece('note', `» console${level ? `.${safeText(level)}` : ''}: `);
  return piece('note', kind === 'diagnostic' ? '◆ ' : '» ');
}

export function formatSkipped({ what, name, count }: Skipped): string {
  if (what === 'unmatched') return `… only calls that match: ${safeText(name ?? '?')}`;
  const subject = name === undefined ? '' : ` ${what === 'calls' ? 'to' : 'of'} ${safeText(name)}`;
  return `… ${counted(count, SKIPPED_NOUNS[what])}${subject}`;
}
