// The fields of an OTLP message, in every spelling that the JSON mapping of Protocol Buffers allows.
// An absent or null field has its type's default, and unknown fields are passed over.
import type { SavedAttributes, SavedTime, SavedValue } from '../../core/model/saved.js';
import { put } from './entries.js';
import { excerpt, InputProblem } from './problem.js';

export type Message = Record<string, unknown>;

const snakeCase = new Map<string, string>();

export function field(message: Message, name: string): unknown {
  const value = message[name];
  if (value !== undefined) return value ?? undefined;
  let other = snakeCase.get(name);
  if (!other) snakeCase.set(name, (other = name.replace(/[A-Z]/g, '_$&').toLowerCase()));
  return message[other] ?? undefined;
}

function wrong(name: string, expected: string, found: unknown): never {
  throw new InputProblem(`${name} must be ${expected}, but is ${excerpt(found)}`);
}

function asMessage(value: unknown, name: string): Message {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? (value as Message) : wrong(name, 'an object', value);
}

export function child(message: Message, name: string): Message {
  return asMessage(field(message, name) ?? {}, name);
}

export function children(message: Message, name: string): Message[] {
  const list = field(message, name) ?? [];
  if (!Array.isArray(list)) wrong(name, 'a list', list);
  for (const item of list) asMessage(item, `each of ${name}`);
  return list as Message[];
}

export function text(message: Message, name: string): string | undefined {
  const value = field(message, name);
  if (value === undefined || typeof value === 'string') return value || undefined;
  return wrong(name, 'a string', value);
}

export function count(message: Message, name: string): number {
  const value = field(message, name) ?? 0;
  const number = typeof value === 'string' ? Number(value) : value;
  if (typeof number === 'number' && Number.isSafeInteger(number) && number >= 0) return number;
  return wrong(name, 'a whole number', value);
}

/** `names` are in the order of their numbers, and lack the prefix that they share. */
export function choice(message: Message, name: string, names: readonly string[]): number {
  const value = field(message, name);
  if (typeof value !== 'string' || /^\d+$/.test(value)) return count(message, name);
  const number = names.indexOf(value.slice(value.lastIndexOf('_') + 1).toUpperCase());
  return number >= 0 ? number : wrong(name, 'a number or one of the names that OTLP defines', value);
}

/** In lower-case hex. An empty id, or one of zeros, is no id. */
export function id(message: Message, name: string, bytes: number): string | undefined {
  const value = text(message, name);
  if (value === undefined) return undefined;
  let hex = value.toLowerCase();
  if (value.length !== bytes * 2 || /[^\da-f]/.test(hex)) {
    const isBase64 = /^[\w+/-]+={0,2}$/.test(value) && Buffer.byteLength(value, 'base64') === bytes;
    if (!isBase64) wrong(name, `${bytes} bytes in hex or base64`, value);
    hex = Buffer.from(value, 'base64').toString('hex');
  }
  return /[^0]/.test(hex) ? hex : undefined;
}

export function time(message: Message, name: string): SavedTime | undefined {
  const value = field(message, name) ?? '0';
  let digits = typeof value === 'string' ? value : '';
  if (!/^\d{1,20}$/.test(digits)) {
    const number = typeof value === 'number' || digits ? Number(value) : NaN;
    if (!(number >= 0 && number < 2 ** 64)) wrong(name, 'nanoseconds since 1970', value);
    digits = BigInt(Math.round(number)).toString();
  }
  const seconds = Number(digits.slice(0, -9));
  const nanoseconds = Number(digits.slice(-9));
  return seconds || nanoseconds ? [seconds, nanoseconds] : undefined;
}

export function attributes(message: Message, name = 'attributes'): SavedAttributes {
  const result: SavedAttributes = {};
  for (const pair of children(message, name))
    put(result, text(pair, 'key') ?? '', anyValue(child(pair, 'value')));
  return result;
}

export function anyValue(message: Message): SavedValue {
  for (const name in message) {
    const value = message[name];
    if (value === null) continue;
    switch (name) {
      case 'stringValue':
      case 'string_value':
        return text(message, name) ?? '';
      case 'intValue':
      case 'int_value':
        return integer(value, name);
      case 'doubleValue':
      case 'double_value':
        return double(value, name);
      case 'boolValue':
      case 'bool_value':
        return typeof value === 'boolean' ? value : wrong(name, 'true or false', value);
      case 'bytesValue':
      case 'bytes_value':
        return Buffer.from(text(message, name) ?? '', 'base64');
      case 'arrayValue':
      case 'array_value':
        return children(child(message, name), 'values').map(anyValue);
      case 'kvlistValue':
      case 'kvlist_value':
        return attributes(child(message, name), 'values');
    }
  }
  return null;
}

/** One that a JavaScript number would round stays its digits. */
function integer(value: unknown, name: string): number | string {
  if (typeof value !== 'string' || !/^-?\d{16,}$/.test(value)) return double(value, name);
  return String(Number(value)) === value ? Number(value) : value;
}

function double(value: unknown, name: string): number {
  if (typeof value === 'number') return value;
  const number = typeof value === 'string' && value.trim() ? Number(value) : NaN;
  return Number.isNaN(number) && value !== 'NaN' ? wrong(name, 'a number', value) : number;
}
