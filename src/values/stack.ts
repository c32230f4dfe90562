import { errorPart } from './errors.js';
import {
  functionName,
  getOwnPropertyDescriptor,
  holderOf,
  isObject,
  isProxy,
  PROXY,
  sourceOf,
} from './properties.js';

/** The folder of callsight's compiled files. A bundle has none, and keeps our frames. */
const ownFolder =
  typeof __filename === 'string' ? /^(.+[\\/])values[\\/]stack\.js$/.exec(__filename)?.[1] : undefined;
const NO_SUCH_KEY = Symbol();

/** The error's stack without callsight's frames. Undefined where reading it would run the user's code. */
export function stackOf(error: object): string | undefined {
  if (!formatsQuietly(error)) return undefined;
  const stack = readStack(error);
  if (typeof stack !== 'string') return undefined;
  if (!ownFolder || !stack.includes(ownFolder)) return stack;
  return stack
    .split('\n')
    .filter((line) => !(line.startsWith('    at ') && line.includes(ownFolder)))
    .join('\n');
}

/** V8 formats a stack on its first read, for which Node turns the error's name and message into text. */
function formatsQuietly(error: object): boolean {
  const parts = [errorPart(error, 'name'), errorPart(error, 'message')];
  return (
    holderOf(error, NO_SUCH_KEY) !== PROXY &&
    parts.every((part) => !isObject(part) && typeof part !== 'function')
  );
}

/** `stack` looks like a plain value on Node 20, and has a native getter from Node 22 on. */
function readStack(error: object): unknown {
  const holder = holderOf(error, 'stack');
  if (!holder || (holder !== error && !formatsQuietly(holder))) return undefined;
  const { get, value } = getOwnPropertyDescriptor(holder, 'stack')!;
  if (!get) return value;
  const isNative = !isProxy(get) && functionName(get) === '' && sourceOf(get).endsWith('{ [native code] }');
  return isNative ? Reflect.apply(get, error, []) : undefined;
}
