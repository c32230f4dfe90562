// An ORM's row keeps its columns in one field, among its bookkeeping, and offers each through an accessor of its
// class. No library is named here: any class that does so, and has a `toJSON`, is shown by its data.
import { proxyTarget } from './internal-slots.js';
import type { Lineage } from './lineage.js';
import {
  dataProperty,
  GETTER,
  hasOwn,
  holderOf,
  isPlainObject,
  isProxy,
  keysOf,
  ownValue,
  valueOf,
  type Keys,
  type View,
} from './properties.js';

const MAX_OWN_FIELDS = 100;
const SAMPLED_COLUMNS = 8;
const BOOKKEEPING = /^[_$]/;

export function viewRow(
  row: object,
  { name, hasToJson }: Lineage,
  own: Keys,
  wanted: number,
): View | undefined {
  if (!hasToJson || own.size > MAX_OWN_FIELDS) return undefined;
  const store = own.names.find((key) => holdsColumns(row, ownValue(row, key)));
  if (store === undefined) return undefined;
  const data = ownValue(row, store) as object;
  const columns = keysOf(data, wanted);
  const holder = Object.create(null) as Record<PropertyKey, unknown>;
  const names = columns.names.slice(0, wanted);
  for (const key of names) holder[key] = ownValue(data, key);
  const others = own.names.filter((key) => key !== store && !hasOwn(data, key));
  // What the program assigned by mistake, and the ORM does not save, is worth seeing.
  for (const key of others.filter((key) => typeof key === 'string' && !BOOKKEEPING.test(key))) {
    holder[key] = ownValue(row, key);
    names.push(key);
  }
  // Classes that are made from a schema can all have one name.
  const model = dataProperty(dataProperty(row, 'constructor'), 'modelName');
  return {
    kind: 'object',
    class: typeof model === 'string' ? model : name,
    holder,
    keys: { names, size: columns.size + others.length },
    isRow: true,
  };
}

/** Half is enough, since a query can add columns of its own, and the rows of another table. */
function holdsColumns(row: object, data: unknown): boolean {
  if (!isPlainObject(data)) return false;
  const sample = keysOf(data, SAMPLED_COLUMNS).names.slice(0, SAMPLED_COLUMNS);
  const offered = sample.filter((key) => holderOf(row, key) !== row && valueOf(row, key) === GETTER);
  return offered.length > 0 && offered.length * 2 >= sample.length;
}

/** A BSON id has held its twelve bytes in a buffer, under a name or a symbol, and in four numbers. */
export function viewObjectId(id: object, { name }: Lineage): View | undefined {
  const parts = Reflect.ownKeys(id).map((key) => ownValue(id, key));
  const [first] = parts;
  const isNumbers = parts.length >= 4 && parts.slice(0, 4).every((part) => typeof part === 'number');
  const bytes = ArrayBuffer.isView(first)
    ? Array.from({ length: 12 }, (_byte, at) => ownValue(first, at))
    : [];
  const digits = isNumbers ? 6 : 2;
  const numbers = isNumbers ? parts.slice(0, 4) : bytes.filter((byte) => typeof byte === 'number');
  const text = numbers.map((part) => (part as number).toString(16).padStart(digits, '0')).join('');
  return /^[\da-f]{24}$/.test(text) && !(!isNumbers && hasOwn(first as object, 12))
    ? { kind: 'text', class: name, text }
    : undefined;
}

const targets = new WeakMap<object, unknown>();

export const isTargetKnown = (proxy: object): boolean => targets.has(proxy);

/**
 * The array behind a proxy, with which a row watches its lists for changes. Only the inspector can tell it without
 * running a trap. Undefined where there is no inspector, and for any other proxy.
 */
export function arrayBehind(proxy: object): object | undefined {
  if (!targets.has(proxy)) targets.set(proxy, standsForArray(proxy) ? proxyTarget(proxy) : undefined);
  const target = targets.get(proxy);
  return !isProxy(target) && Array.isArray(target) ? target : undefined;
}

function standsForArray(proxy: object): boolean {
  try {
    return Array.isArray(proxy);
  } catch {
    // It has been revoked.
    return false;
  }
}
