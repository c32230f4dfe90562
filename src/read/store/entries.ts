// Reads span events and log records as the contents of a call. They may come from a file, so no type is trusted.
import type { Note, Skipped, Trace, Variables } from '../../core/model/call.js';
import type { Attributes, EventRecord, LogRecord } from '../../core/model/records.js';
import { decodeValue, type Value } from '../../core/model/value.js';
import { ATTR, DEFAULT_SCOPE, EVENT, SEVERITY } from '../../core/model/wire.js';
import { formatValue } from '../text/format-value.js';
import { errorTitle } from '../text/value-shape.js';

/** A call, or the trace for what lies outside any call. */
export type Contents = Pick<Trace, 'variables' | 'notes' | 'skipped'>;

/** What is recorded between a call's start and its end, or outside any call. */
export type Entry = Variables | Note | Skipped;

const NOTE_KINDS: readonly Note['kind'][] = ['record', 'diagnostic', 'error', 'console'];
const SKIPPED_KINDS: readonly Skipped['what'][] = ['calls', 'rounds', 'events', 'arguments', 'unmatched'];

export const asText = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

export const asNumber = (value: unknown): number | undefined =>
  Number.isFinite(value) ? (value as number) : undefined;

export const asCount = (value: unknown): number | undefined =>
  Number.isSafeInteger(value) && (value as number) > 0 ? (value as number) : undefined;

export const packageOf = (scope: string): string | undefined =>
  scope === DEFAULT_SCOPE ? undefined : asText(scope) || undefined;

/** Leaves the field absent when there is no value. */
export function setIfKnown<T, Key extends keyof T>(target: T, key: Key, value: T[Key] | undefined): void {
  if (value !== undefined) target[key] = value;
}

/** The decoded attributes under `prefix`, by the rest of their names. */
export function valuesUnder(prefix: string, attributes: Attributes): Record<string, Value> {
  const values: Record<string, Value> = {};
  for (const key of Object.keys(attributes)) {
    const value = attributes[key];
    if (value !== undefined && key.startsWith(prefix))
      put(values, key.slice(prefix.length), decodeValue(value));
  }
  return values;
}

/** The attributes that other code set, as they are. */
export function otherAttributes(attributes: Attributes, shown?: string): Record<string, Value> | undefined {
  let others: Record<string, Value> | undefined;
  for (const key of Object.keys(attributes)) {
    const value = attributes[key];
    const isPosition = key === ATTR.file || key === ATTR.line || key === ATTR.functionName;
    if (value === undefined || isPosition || key === shown || key.startsWith('callsight.')) continue;
    put((others ??= {}), key, value);
  }
  return others;
}

/** As an assignment, but `__proto__` is a name like any other. */
export function put<T>(values: Record<string, T>, name: string, value: T): void {
  if (name !== '__proto__') values[name] = value;
  else Object.defineProperty(values, name, { value, enumerable: true, writable: true, configurable: true });
}

export function setPosition(target: { file?: string; line?: number }, attributes: Attributes): void {
  setIfKnown(target, 'file', asText(attributes[ATTR.file]));
  setIfKnown(target, 'line', asCount(attributes[ATTR.line]));
}

export function addSkipped(
  contents: Contents,
  what: Skipped['what'],
  count: unknown,
  time: number,
  name?: string,
): void {
  if (asCount(count) === undefined) return;
  const skipped: Skipped = { what, count: count as number, time };
  setIfKnown(skipped, 'name', name);
  (contents.skipped ??= []).push(skipped);
}

export function addEvent(contents: Contents, event: EventRecord): void {
  const { name, attributes } = event;
  const time = asNumber(event.time) ?? 0;
  if (name === EVENT.variables) {
    const variables: Variables = { time, values: valuesUnder(ATTR.varPrefix, attributes) };
    setPosition(variables, attributes);
    contents.variables.push(variables);
  } else if (name === EVENT.skipped) {
    const what = SKIPPED_KINDS.find((kind) => kind === attributes[ATTR.skippedWhat]) ?? 'events';
    addSkipped(contents, what, attributes[ATTR.skippedCount], time, asText(attributes[ATTR.skippedName]));
  } else if (name === EVENT.note) {
    contents.notes.push(
      ownNote(attributes[ATTR.noteText], asText(attributes[ATTR.noteSource]), time, attributes),
    );
  } else if (name === EVENT.exception) {
    const type = asText(attributes[ATTR.exceptionType]) ?? 'Error';
    const text = errorTitle(type, asText(attributes[ATTR.exceptionMessage]) ?? '');
    contents.notes.push({ kind: 'error', text, time, level: 'exception' });
  } else {
    contents.notes.push(foreignNote('record', name, time, attributes));
  }
}

export function addLog(contents: Contents, log: LogRecord): void {
  const { eventName, attributes } = log;
  const time = asNumber(log.time) ?? 0;
  if (eventName === EVENT.variables || eventName === EVENT.skipped) {
    addEvent(contents, { name: eventName, time, attributes });
  } else if (isOwnNote(log)) {
    contents.notes.push(ownNote(log.body, packageOf(log.scope), time, attributes));
  } else {
    const severity = asCount(log.severityNumber) ?? 0;
    const kind = severity >= SEVERITY.warn ? 'error' : 'diagnostic';
    const note = foreignNote(kind, log.body ?? eventName, time, attributes);
    const severityName = Object.entries(SEVERITY).findLast(([, least]) => severity >= least)?.[0];
    setIfKnown(note, 'level', asText(log.severityText)?.toLowerCase() || severityName);
    setIfKnown(note, 'source', packageOf(log.scope));
    contents.notes.push(note);
  }
}

export const entriesIn = ({ variables, notes, skipped = [] }: Contents): Entry[] => [
  ...variables,
  ...notes,
  ...skipped,
];

export function contentsOfLog(log: LogRecord): Contents {
  const contents: Contents = { variables: [], notes: [] };
  addLog(contents, log);
  return contents;
}

/** Some tools drop a log record's event name, so the attribute counts too. */
export function isOwnNote(log: LogRecord): boolean {
  return log.eventName === EVENT.note || log.attributes[ATTR.noteKind] !== undefined;
}

function ownNote(
  body: Value | undefined,
  source: string | undefined,
  time: number,
  attributes: Attributes,
): Note {
  const kind = NOTE_KINDS.find((known) => known === attributes[ATTR.noteKind]) ?? 'record';
  const note: Note = { kind, text: textOf(body), time };
  setPosition(note, attributes);
  const level = attributes[ATTR.noteLevel];
  if (level !== undefined) note.level = textOf(level);
  setIfKnown(note, 'source', source);
  const details = valuesUnder(ATTR.detailPrefix, attributes);
  if (Object.keys(details).length > 0) note.details = details;
  const errorId = asText(attributes[ATTR.errorId]);
  if (errorId) note.errorIds = [errorId, ...(asText(attributes[ATTR.errorWraps])?.split(' ') ?? [])];
  return note;
}

function foreignNote(
  kind: Note['kind'],
  body: Value | undefined,
  time: number,
  attributes: Attributes,
): Note {
  const note: Note = { kind, text: textOf(body), time };
  setPosition(note, attributes);
  setIfKnown(note, 'details', otherAttributes(attributes));
  return note;
}

export function textOf(body: Value | undefined): string {
  return asText(body) ?? (body === undefined ? '' : formatValue(body));
}
