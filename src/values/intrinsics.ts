import { runInNewContext } from 'node:vm';

/**
 * The language's classes from a realm of our own. Their methods work on values from any realm, and no fake
 * timer, polyfill or mock has touched them, however late callsight is loaded.
 */
export const pristine = runInNewContext(`({
  ArrayBuffer, BigInt, Boolean, DataView, Date, Error, Function, Map, Number, Object, RegExp, Set,
  SharedArrayBuffer, String, Symbol, Uint8Array,
})`) as typeof globalThis;

export type Intrinsic<Result> = (receiver: unknown, ...rest: unknown[]) => Result;

/** Makes a function of a method or getter, with the receiver first. */
export function intrinsic<Result>(holder: object, key: PropertyKey): Intrinsic<Result> {
  const { get, value } = Object.getOwnPropertyDescriptor(holder, key)!;
  return Function.prototype.call.bind(get ?? value) as Intrinsic<Result>;
}
