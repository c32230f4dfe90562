// Reads objects without running any code of theirs. No function here may be given a proxy.
import { types } from 'node:util';
import { builtIn, intrinsic } from './intrinsics.js';

export const { isProxy } = types;
export const { getPrototypeOf, getOwnPropertyDescriptor, hasOwn } = Object;
const { keys, getOwnPropertySymbols } = Object;

const lookUpGetter = intrinsic<unknown>(Object.prototype, '__lookupGetter__');
const isEnumerable = builtIn<boolean>('Object', 'propertyIsEnumerable');
export const sourceOf = builtIn<string>('Function', 'toString');

/** Stands in for a value that was not read. */
export class Unread {
  constructor(readonly reason: string) {}
}
export const GETTER = new Unread('Getter');
export const PROXY = new Unread('Proxy');

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

export function ownValue(object: object, key: PropertyKey): unknown {
  const descriptor = getOwnPropertyDescriptor(object, key);
  if (descriptor === undefined) return undefined;
  const value: unknown = descriptor.value;
  return value === undefined && hasOwn(descriptor, 'get') ? GETTER : value;
}

/** For an index that the list has. A descriptor takes three times as long for an index as for a name. */
export function ownItem(list: ArrayLike<unknown>, index: number): unknown {
  return lookUpGetter(list, index) === undefined ? list[index] : GETTER;
}

/** The object that has `key` as its own: `object`, one of its prototypes, or `PROXY` if one is in the way. */
export function holderOf(object: object, key: PropertyKey): object | undefined {
  for (let link: object | null = object; link; link = getPrototypeOf(link) as object | null) {
    if (isProxy(link)) return PROXY;
    if (hasOwn(link, key)) return link;
  }
  return undefined;
}

/** An own or inherited value. */
export function valueOf(object: object, key: PropertyKey): unknown {
  const holder = holderOf(object, key);
  return holder === undefined || holder === PROXY ? holder : ownValue(holder, key);
}

/** An own or inherited property of any value. A getter or a Proxy is not run, and gives undefined. */
export function dataProperty(holder: unknown, key: PropertyKey): unknown {
  const value = Object(holder) === holder ? valueOf(holder as object, key) : undefined;
  return value === GETTER || value === PROXY ? undefined : value;
}

/** The same for an own property, which spares a walk through the prototypes. */
export function ownData(holder: object, key: PropertyKey): unknown {
  const value = isProxy(holder) ? undefined : ownValue(holder, key);
  return value === GETTER ? undefined : value;
}

/** Of any realm. */
export function isPlainObject(value: unknown): value is object {
  if (!isObject(value) || isProxy(value)) return false;
  if (types.isArgumentsObject(value) || types.isModuleNamespaceObject(value)) return false;
  const prototype = getPrototypeOf(value) as object | null;
  return prototype === null || (!isProxy(prototype) && getPrototypeOf(prototype) === null);
}

export function functionName(callable: unknown): string {
  const name = typeof callable === 'function' && !isProxy(callable) && ownValue(callable, 'name');
  return typeof name === 'string' ? name : '';
}

/** A class cannot be given another prototype, which spares most functions a look at their source. */
export const isClass = (callable: object): boolean =>
  getOwnPropertyDescriptor(callable, 'prototype')?.writable === false &&
  /^class[\s{]/.test(sourceOf(callable));

/** Enumerable own keys. `names` may be only the first of `size`. */
export interface Keys {
  names: (string | symbol)[];
  size: number;
  /** They were listed at an earlier look. */
  isStale?: true;
}

// V8 can only list all of an object's keys. So a large object has a budget of keys that may be listed, to which each
// look adds a few. Once that is spent, the latest listing stands in until the budget allows another.
const LARGE = 250;
const FIRST_BUDGET = 100_000;
const KEYS_PER_LOOK = 25;
const MAX_LISTING_WORK = 10_000;
const listings = new WeakMap<object, { keys: Keys; wanted: number; budget: number; isSpent: boolean }>();
let hasSeenLarge = false;

export const listingWork = ({ size }: Keys): number => Math.min(size, MAX_LISTING_WORK);

/** At least the first `wanted` keys, unless some have been deleted from a large object. */
export function keysOf(object: object, wanted: number): Keys {
  const earlier = hasSeenLarge ? listings.get(object) : undefined;
  if (earlier && (earlier.budget += KEYS_PER_LOOK) < earlier.keys.size && earlier.wanted >= wanted) {
    earlier.isSpent = true;
    const names = earlier.keys.names.filter((name) => hasOwn(object, name));
    return { names, size: earlier.keys.size, isStale: true };
  }
  const names: Keys['names'] = keys(object);
  const symbols = getOwnPropertySymbols(object);
  for (let index = 0; index < symbols.length; index++) {
    if (isEnumerable(object, symbols[index])) names.push(symbols[index]!);
  }
  const size = names.length;
  if (size < LARGE || size <= wanted) {
    if (earlier) listings.delete(object);
    return { names, size };
  }
  hasSeenLarge = true;
  wanted = Math.max(wanted, earlier?.wanted ?? 0);
  const first = { names: names.slice(0, wanted), size };
  const { budget = FIRST_BUDGET, isSpent = false } = earlier ?? {};
  listings.set(object, { keys: first, wanted, budget: Math.max(0, budget - size), isSpent });
  // A mark that came and went would read as a change of the object.
  return isSpent ? { ...first, isStale: true } : first;
}

/** What there is to see of an object, read with no code of the user's. The values inside are still live. */
export type View = { class: string } & (
  | { kind: 'text'; text: string }
  | { kind: 'bytes'; size: number; start: Buffer }
  | { kind: 'list'; size: number; items: ArrayLike<unknown>; bytes?: Buffer }
  | { kind: 'map'; size: number; entries: [unknown, unknown][] }
  | { kind: 'object'; holder: object; keys: Keys; isRow?: true }
  | { kind: 'error'; message: string; holder: object; keys: Keys }
  | { kind: 'opaque' }
);

/** A view of chosen facts about an object, in place of its own fields. */
export function summary(className: string, facts: Record<string, unknown>): View {
  const names = Object.keys(facts).filter((name) => facts[name] !== undefined && facts[name] !== null);
  return { kind: 'object', class: className, holder: facts, keys: { names, size: names.length } };
}
