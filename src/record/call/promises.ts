// Learns what a returned promise comes to, and leaves the program as it is.
//
// A handler of ours would mark the promise handled, and so hide a rejection that the program ignores. So one is added
// only at the moment when the program is surely about to add its own. Ours then runs just before that one, and the
// program's microtasks keep their order. Any other promise is read through the inspector, which is exact but slow:
// once in the next microtask, since it may have settled already, and once more when V8's hook says that it has.
// The hooks are on only while such a promise waits.
import { types } from 'node:util';
import { now } from '../../core/runtime/clock.js';
import { guarded } from '../../core/runtime/guard.js';
import { runAt, type Place } from '../../core/runtime/place.js';
import { proxyTarget, readPromise } from '../../values/internal-slots.js';
import {
  dataProperty,
  getPrototypeOf,
  GETTER,
  holderOf,
  isObject,
  isProxy,
  ownValue,
  PROXY,
} from '../../values/properties.js';

export interface Outcome {
  threw: boolean;
  value: unknown;
}

export interface Waiter {
  /** Its outcome matters only if it is a failure, or `isTested` says that a condition of `when` waits for it. */
  readonly isCapped?: boolean;
  readonly isTested?: boolean;
  /** Without an outcome, that cannot be had. It may be called again, and then has to do nothing. */
  settle(outcome: Outcome | undefined): void;
}

/**
 * A `promise` is native and has the language's own `then`. A `thenable` has another, so only running that tells what
 * it comes to. Of a `getter` or a `proxy`, not even whether it is a thenable can be known.
 */
export type Eventual = 'promise' | 'thenable' | 'getter' | 'proxy';

const { apply } = Reflect;
const { then } = Promise.prototype;
const { nextTick } = process;
export const { isPromise } = types;

/** Those with no handler of ours, and of them, those that the next microtask reads. */
const watched = new Map<object, Waiter[]>();
const due = new Set<object>();
// The hooks run for every promise, and the program may replace the methods of Map.
const isWatched = watched.has.bind(watched);
let stopHooks: (() => void) | undefined;
let isStopDue = false;

/**
 * V8 names a promise as the parent of a new one when a handler is added to it, but also when the async function that
 * it belongs to awaits a plain value. `isSure` says that no such function can be the one that is running.
 */
export const chaining = { isSure: (): boolean => false };

/** Undefined for a value that is its own outcome. It runs none of the program's code. */
export function eventualKind(value: unknown): Eventual | undefined {
  if (typeof value === 'object' ? value === null : typeof value !== 'function') return undefined;
  const holder = holderOf(value as object, 'then');
  if (holder === undefined) return undefined;
  if (holder === PROXY) return 'proxy';
  const method = ownValue(holder, 'then');
  if (typeof method !== 'function') return method === GETTER ? 'getter' : undefined;
  return holder !== value && isPromise(value) && isBasePrototype(holder) ? 'promise' : 'thenable';
}

const thenableProxies = new WeakMap<object, boolean>();

/** For what a function that is not async returns. A proxy counts only if its target may be a thenable. */
export function resultKind(value: unknown): Eventual | undefined {
  const kind = eventualKind(value);
  if (kind !== 'proxy') return kind;
  const proxy = value as object;
  if (!thenableProxies.has(proxy)) {
    const isThenable = () => isProxy(proxy) && resultKind(proxyTarget(proxy)) !== undefined;
    thenableProxies.set(proxy, guarded('read a result', isThenable) === true);
  }
  return thenableProxies.get(proxy) ? kind : undefined;
}

/** `Promise.prototype` of any realm, as opposed to that of a subclass. */
function isBasePrototype(prototype: object): boolean {
  const above = getPrototypeOf(prototype) as object | null;
  return above !== null && !isProxy(above) && getPrototypeOf(above) === null;
}

/** Calling `then` on any other would run the constructor of a subclass. */
function isPlain(promise: object): boolean {
  const holder = holderOf(promise, 'constructor');
  if (!holder || holder === PROXY || holder === promise) return false;
  return isBasePrototype(holder) && ownValue(holder, 'constructor') !== GETTER;
}

/** Whether `await` would call its `then`, as it does for all but a promise whose constructor is the language's. */
export function isRunByAwait(value: unknown): boolean {
  if (eventualKind(value) !== 'thenable') return false;
  if (!isPromise(value)) return true;
  const prototype = dataProperty(dataProperty(value, 'constructor'), 'prototype');
  return isObject(prototype) && !isProxy(prototype) && !isBasePrototype(prototype);
}

/** `isHandled` says that the program is sure to add a handler. */
export function watchPromise(promise: object, waiter: Waiter, isHandled: boolean): void {
  const waiters = watched.get(promise) ?? [];
  waiters.push(waiter);
  if (isHandled && isPlain(promise)) return addHandler(promise, waiters);
  watched.set(promise, waiters);
  stopHooks ??= process.getBuiltinModule('node:v8').promiseHooks.createHook(HOOKS) as () => void;
  readSoon(promise);
}

/** For a value that the program is about to await. */
export function noteHandled(value: unknown): void {
  if (stopHooks && isWatched(value as object)) guarded('watch a promise', handle, value as object);
}

export function stopWatching(promise: object, waiter: Waiter): void {
  const waiters = watched.get(promise);
  if (waiters?.length === 1 && waiters[0] === waiter) forget(promise);
}

/** For a call that is about to be shown as unfinished. */
export function readNow(promise: object, waiter: Waiter): void {
  const outcome = readPromise(promise);
  if (outcome !== 'pending' && (outcome || isWatched(promise))) waiter.settle(outcome);
  stopWatching(promise, waiter);
}

/** Reads the promises that the next microtask would. */
export function readDue(): void {
  for (const promise of due) {
    due.delete(promise);
    const waiters = watched.get(promise)!;
    const isRead = waiters.some(({ isCapped, isTested }) => !isCapped || isTested) || mayReadCapped();
    const outcome = isRead ? readPromise(promise) : undefined;
    if (outcome === 'pending') continue;
    forget(promise);
    tell(waiters, outcome);
  }
}

/** A read takes a tenth of a millisecond. Past this many in a second, capped calls are only counted. */
const MAX_CAPPED_READS = 1000;
const cappedReads = { second: 0, count: 0 };

function mayReadCapped(): boolean {
  const second = Math.floor(now() / 1e6);
  if (second !== cappedReads.second) Object.assign(cappedReads, { second, count: 0 });
  return ++cappedReads.count <= MAX_CAPPED_READS;
}

const HOOKS = {
  init(_promise: object, parent: object | undefined): void {
    if (parent !== undefined && isWatched(parent) && chaining.isSure()) noteHandled(parent);
  },
  // It runs before the promise has its outcome, and before the program's handlers are queued.
  settled(promise: object): void {
    if (isWatched(promise)) guarded('watch a promise', readSoon, promise);
  },
};

function handle(promise: object): void {
  if (isPlain(promise)) addHandler(promise, watched.get(promise)!);
}

function addHandler(promise: object, waiters: Waiter[]): void {
  forget(promise);
  void apply(then, promise, [
    (value: unknown) => tell(waiters, { threw: false, value }),
    (value: unknown) => tell(waiters, { threw: true, value }),
  ]);
}

function tell(waiters: readonly Waiter[], outcome: Outcome | undefined): void {
  guarded('record an outcome', () => {
    for (const waiter of waiters) waiter.settle(outcome);
  });
}

const RESOLVED = Promise.resolve();
let isReadDue = false;

function readSoon(promise: object): void {
  due.add(promise);
  if (isReadDue) return;
  isReadDue = true;
  void apply(then, RESOLVED, [
    () => {
      isReadDue = false;
      guarded('read a promise', readDue);
    },
  ]);
}

function forget(promise: object): void {
  if (!watched.delete(promise)) return;
  due.delete(promise);
  if (watched.size > 0 || isStopDue) return;
  // Switching costs more than a call, so a loop that awaits one promise after another leaves the hooks on.
  isStopDue = true;
  nextTick(() => {
    isStopDue = false;
    if (watched.size > 0) return;
    stopHooks?.();
    stopHooks = undefined;
  });
}

type Handler = (value: unknown) => void;

/**
 * For a thenable that the language itself is about to run, as `await` does. The stand-in takes as many microtasks,
 * and runs the thenable's `then` once, at `place`. A `waiter` learns what it comes to.
 */
export function standInFor(thenable: object, place: Place | undefined, waiter?: Waiter): object {
  const method = ownValue(holderOf(thenable, 'then')!, 'then') as CallableFunction;
  const run = (resolve: Handler, reject: Handler): unknown =>
    runAt(place, () => apply(method, thenable, [resolve, reject]));
  if (!waiter) return { then: run };
  return {
    then(resolve: Handler, reject: Handler): void {
      let isFirst = true;
      const once = (handler: Handler) => (value: unknown) => {
        if (!isFirst) return;
        isFirst = false;
        handler(value);
      };
      const fail = once((value) => {
        tell([waiter], { threw: true, value });
        reject(value);
      });
      try {
        run(
          once((value) => resolve(follow(value, place, waiter))),
          fail,
        );
      } catch (thrown) {
        fail(thrown);
      }
    },
  };
}

/** Gives what to resolve with in the place of `value`. */
function follow(value: unknown, place: Place | undefined, waiter: Waiter): unknown {
  const kind = eventualKind(value);
  if (kind === 'thenable') return standInFor(value as object, place, waiter);
  if (kind === 'promise') guarded('watch a promise', watchPromise, value as object, waiter, true);
  else tell([waiter], kind ? undefined : { threw: false, value });
  return value;
}
