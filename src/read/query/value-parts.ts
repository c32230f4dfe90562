// What a value consists of, for expanding, searching and comparing it.
import { asTagged, type Value } from '../../core/model/value.js';
import { formatValue } from '../text/format-value.js';

export interface Part {
  label: string;
  value: Value;
  /** The label is a position, and no name to search for. */
  indexed?: true;
}

const KEY_WIDTH = 60;
const isObject = (value: unknown): value is Record<string, Value> =>
  typeof value === 'object' && value !== null;
const listOf = (items: unknown): Value[] => (Array.isArray(items) ? (items as Value[]) : []);

export function fieldParts(fields: unknown): Part[] {
  return isObject(fields) ? Object.entries(fields).map(([label, value]) => ({ label, value })) : [];
}

const itemParts = (items: unknown): Part[] =>
  listOf(items).map((value, index) => ({ label: String(index), value, indexed: true }));

/** An object as a key has parts of its own, so its entry becomes a pair. */
function entryPart(entry: Value, index: number): Part {
  const [key = null, value = null] = listOf(entry);
  if (partsOf(key).length > 0) return { label: String(index), value: { key, value }, indexed: true };
  return { label: formatValue(key, { width: typeof key === 'string' ? undefined : KEY_WIDTH }), value };
}

export function partsOf(value: Value): Part[] {
  if (Array.isArray(value)) return itemParts(value);
  const tag = asTagged(value);
  switch (tag?.$callsight) {
    case undefined:
      return fieldParts(value);
    case 'object':
      return fieldParts(tag.fields);
    case 'list':
      return itemParts(tag.items);
    case 'map':
      return listOf(tag.entries).map(entryPart);
    case 'error':
      return [{ label: 'message', value: tag.message ?? '' }, ...fieldParts(tag.fields)];
    default:
      return [];
  }
}

/** The characters of a string, whole or cut. */
export function stringOf(value: Value): string | undefined {
  if (typeof value === 'string') return value;
  const tag = asTagged(value);
  return tag?.$callsight === 'string' && typeof tag.text === 'string' ? tag.text : undefined;
}

/** How many characters, items or fields a limit left out. */
export function leftOutOf(value: Value): number {
  const tag = asTagged(value);
  return tag && 'more' in tag && typeof tag.more === 'number' ? tag.more : 0;
}

/** Extends a path as source code would: `order.items[2]`. */
export function pathTo(path: string, { label }: Part): string {
  if (path === '') return label;
  return /^[\p{L}_$#][\p{L}\p{N}_$]*$/u.test(label) ? `${path}.${label}` : `${path}[${label}]`;
}

export function sameValue(first: Value, second: Value): boolean {
  const pending: [Value | undefined, Value | undefined][] = [[first, second]];
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [a, b] = pair;
    if (a === b) continue;
    if (!isObject(a) || !isObject(b) || Array.isArray(a) !== Array.isArray(b)) return false;
    const keys = Object.keys(a);
    if (keys.length !== Object.keys(b).length || !keys.every((key) => Object.hasOwn(b, key))) return false;
    for (const key of keys) pending.push([a[key], b[key]]);
  }
  return true;
}
