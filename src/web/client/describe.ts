// Values of the page as reports. The server redacts them, so names stay with their values.
import type { Report } from '../protocol.js';

const MAX_DEPTH = 5;
const MAX_ITEMS = 50;
const MAX_VALUES = 300;
const MAX_TEXT_LENGTH = 4000;

const cut = (text: string): string =>
  text.length > MAX_TEXT_LENGTH
    ? `${text.slice(0, MAX_TEXT_LENGTH)}… (${text.length - MAX_TEXT_LENGTH} more)`
    : text;

/** A small copy that JSON can carry. It runs no getter and no `toJSON` of an ordinary object. */
export function plainCopy(root: unknown): unknown {
  let left = MAX_VALUES;
  const copy = (value: unknown, around: object[]): unknown => {
    left--;
    if (typeof value === 'string') return cut(value);
    if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return value;
    if (typeof value === 'function') return '[Function]';
    if (typeof value !== 'object') return typeof value === 'bigint' ? `${value}n` : String(value);
    if (value instanceof Error && fieldsOf(value).length === 1) return headline(value);
    if (value instanceof Date) return Date.prototype.toJSON.call(value);
    if (value instanceof URL || value instanceof RegExp) return cut(String(value));
    if (value instanceof Node) return `<${value.nodeName.toLowerCase()}>`;
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;
    if (around.includes(value)) return '[Circular]';
    if (around.length >= MAX_DEPTH || left <= 0) return '…';
    const inner = (item: unknown): unknown => copy(item, [...around, value]);
    if (Array.isArray(value) || value instanceof Set) {
      const items: unknown[] = Array.isArray(value) ? value : [...value];
      const more = items.length - MAX_ITEMS;
      return [...items.slice(0, MAX_ITEMS).map(inner), ...(more > 0 ? [`… ${more} more`] : [])];
    }
    const fields = fieldsOf(value);
    const kept = fields.slice(0, MAX_ITEMS).map(([name, item]) => [name, inner(item)]);
    if (fields.length > MAX_ITEMS) kept.push(['…', `${fields.length - MAX_ITEMS} more`]);
    return Object.fromEntries(kept);
  };
  try {
    return copy(root, []);
  } catch {
    return '[unreadable]';
  }
}

export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  const copy = plainCopy(value);
  return typeof copy === 'string' ? copy : JSON.stringify(copy);
}

const headline = (error: Error): string => cut(`${error.name}: ${error.message}`);

function fieldsOf(value: object): [string, unknown][] {
  if (value instanceof Error) {
    const cause: [string, unknown][] = 'cause' in value ? [['cause', value.cause]] : [];
    return [['error', headline(value)], ...ownFields(value).filter(([name]) => name !== 'name'), ...cause];
  }
  if (value instanceof FormData || value instanceof URLSearchParams || value instanceof Headers)
    return [...value];
  if (value instanceof Response) return Object.entries({ status: value.status, url: value.url });
  if (value instanceof Map)
    return [...value].map(([key, item], at) => [Object(key) === key ? `#${at}` : String(key), item]);
  return ownFields(value);
}

function ownFields(value: object): [string, unknown][] {
  return Object.entries(Object.getOwnPropertyDescriptors(value))
    .filter(([, { enumerable }]) => enumerable)
    .map(([name, property]) => [name, 'value' in property ? property.value : '[Getter]']);
}

/** The file and line of the frame that is `skip` below the top of a stack. */
export function positionIn(stack: string | undefined, skip: number): Pick<Report, 'file' | 'line'> {
  const frame = [...(stack ?? '').matchAll(/(?:^ +at .*?|@)(\w+:\/\/\S+):(\d+):\d+\)?$/gm)][skip];
  return frame ? { file: frame[1], line: Number(frame[2]) } : {};
}

export function describeFailure(kind: Report['kind'], thrown: unknown): Report {
  const stack = thrown instanceof Error && typeof thrown.stack === 'string' ? cut(thrown.stack) : undefined;
  return { kind, message: plainCopy(thrown), stack, ...positionIn(stack, 0) };
}
