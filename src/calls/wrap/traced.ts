import { lazy } from '../../runtime/shared.js';
import type * as Stack from '../../runtime/stack.js';
import { isClass, wrap, wrappers, type AnyFunction, type TracedOptions } from './wrapper.js';

type Traceable = ((...args: never[]) => unknown) | (abstract new (...args: never[]) => unknown);
type MemberContext = ClassMethodDecoratorContext | ClassGetterDecoratorContext | ClassSetterDecoratorContext;

/** Works as a standard decorator and under `experimentalDecorators`. */
export interface TracedDecorator {
  <F extends Traceable>(value: F, context?: Pick<MemberContext | ClassDecoratorContext, 'kind' | 'name'>): F;
  <Value>(
    value: undefined,
    context: Pick<ClassFieldDecoratorContext, 'kind' | 'name'>,
  ): (initial: Value) => Value;
  <Value>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Value>,
  ): TypedPropertyDescriptor<Value>;
}

export interface Traced extends TracedDecorator {
  <F extends Traceable>(fn: F, options?: TracedOptions): F;
  (options?: TracedOptions): TracedDecorator;
}

const stack = lazy(() => require('../../runtime/stack.js') as typeof Stack);
const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
const isContext = (value: unknown): value is DecoratorContext =>
  isObject(value) && typeof value.kind === 'string' && 'addInitializer' in value;

/** Records each call of `fn`: arguments, result and errors. Also `@traced` and `@traced(options)`. */
export const traced = function traced(...args: unknown[]): unknown {
  const [first, second] = args;
  if (isContext(second) || (args.length === 3 && typeof second !== 'number')) return decorate({}, args);
  if (typeof first === 'function') {
    // `list.map(traced)` passes an index.
    const wrapper = wrap(
      first as AnyFunction,
      checkOptions('traced', typeof second === 'number' ? {} : second),
    );
    return isClass(wrapper) && isCalledAsDecorator() ? replaceClass(wrapper) : wrapper;
  }
  if (args.length > 1 || (args.length === 1 && !isObject(first))) {
    throw new TypeError(
      `traced() takes a function, or options when used as a decorator, but got ${describe(first)}`,
    );
  }
  const options = checkOptions('traced', first);
  return (...decorated: unknown[]) => decorate(options, decorated);
} as Traced;

/** Traces every method of a class, static ones too, or of an object, in place. `name` replaces the prefix. */
export function traceMethods<T extends object>(
  target: T,
  options?: TracedOptions | ClassDecoratorContext,
): T {
  if (typeof target !== 'function' && !isObject(target)) {
    throw new TypeError(`traceMethods() takes a class or an object, but got ${describe(target)}`);
  }
  const { name, ...shared } = checkOptions('traceMethods', isContext(options) ? {} : options);
  const prefix = name ?? ownerName(target);
  const prototype: unknown = typeof target === 'function' ? (target as AnyFunction).prototype : undefined;
  for (const holder of isObject(prototype) ? [target, prototype] : [target]) {
    for (const [key, descriptor] of methodsOf(holder)) {
      const value = wrap(descriptor.value as AnyFunction, shared, () => memberName(prefix, key));
      if (!Reflect.defineProperty(holder, key, { ...descriptor, value })) {
        throw new TypeError(`traceMethods() cannot replace ${memberName(prefix, key)}: it is read-only`);
      }
    }
  }
  return target;
}

/** Inherited ones too, short of those of the language and of Node's own base classes. */
function methodsOf(holder: object): Map<string | symbol, PropertyDescriptor> {
  const found = new Map<string | symbol, PropertyDescriptor>();
  for (
    let level: object | null = holder;
    level && (level === holder || !isBuiltIn(level));
    level = Object.getPrototypeOf(level)
  ) {
    for (const key of Reflect.ownKeys(level))
      if (!found.has(key)) found.set(key, Object.getOwnPropertyDescriptor(level, key)!);
  }
  for (const [key, { value }] of found) {
    if (key === 'constructor' || typeof value !== 'function' || isClass(value) || wrappers.has(value))
      found.delete(key);
  }
  return found;
}

function isBuiltIn(level: object): boolean {
  if (level === Object.prototype || level === Function.prototype) return true;
  const owner: unknown =
    typeof level === 'function' ? level : Object.getOwnPropertyDescriptor(level, 'constructor')?.value;
  if (typeof owner !== 'function') return false;
  const streams = process.getBuiltinModule('node:stream');
  const bases: unknown[] = [
    process.getBuiltinModule('node:events'),
    EventTarget,
    streams,
    ...Object.values(streams),
  ];
  return bases.includes(owner) || Function.prototype.toString.call(owner).endsWith('{ [native code] }');
}

function decorate(options: TracedOptions, [target, second, descriptor]: unknown[]): unknown {
  if (isContext(second)) return decorateStandard(options, target, second);
  if (typeof target === 'function' && second === undefined) {
    const wrapper = wrap(target as AnyFunction, options);
    return isClass(wrapper) ? replaceClass(wrapper) : wrapper;
  }
  const name = (): string => memberName(ownerName(target), second as string | symbol);
  if (
    !isObject(descriptor) ||
    ![descriptor.value, descriptor.get, descriptor.set].some((part) => typeof part === 'function')
  ) {
    throw new TypeError(
      `@traced cannot decorate the field ${name()}. Wrap its value instead: traced(() => …)`,
    );
  }
  for (const part of ['value', 'get', 'set']) {
    if (descriptor[part]) descriptor[part] = wrap(descriptor[part] as AnyFunction, options, name);
  }
  return descriptor;
}

function decorateStandard(options: TracedOptions, value: unknown, context: DecoratorContext): unknown {
  if (context.kind === 'class') return replaceClass(wrap(value as AnyFunction, options));
  const name = (receiver: unknown): string => memberName(ownerName(receiver, context.name), context.name);
  if (context.kind === 'accessor') {
    const { get, set } = value as Record<'get' | 'set', AnyFunction>;
    return { get: wrap(get, options, name), set: wrap(set, options, name) };
  }
  if (context.kind !== 'field') return wrap(value as AnyFunction, options, name);
  return function (this: unknown, initial: unknown): unknown {
    return typeof initial === 'function' ? wrap(initial as AnyFunction, options, () => name(this)) : initial;
  };
}

/** A decorated class is known only as its wrapper, and frameworks look it up through `instance.constructor`. */
function replaceClass(wrapper: AnyFunction): AnyFunction {
  Reflect.defineProperty(wrapper.prototype as object, 'constructor', { value: wrapper });
  return wrapper;
}

/** Under `experimentalDecorators`, a bare `@traced` on a class looks like a call but for who makes it. */
function isCalledAsDecorator(): boolean {
  return /^(_*decorate(Class)?|DecorateConstructor|_ts_decorate)\d*$/.test(
    stack().framesBelow(traced, 1)[0]?.getFunctionName() ?? '',
  );
}

/** The name of the class that `holder` is or belongs to; of the one that defines `member`, if there is one. */
function ownerName(holder: unknown, member?: string | symbol): string {
  const { isProxy } = process.getBuiltinModule('node:util').types;
  const own = (object: object, key: string): unknown => Object.getOwnPropertyDescriptor(object, key)?.value;
  let nearest: string | undefined;
  for (
    let level = holder;
    isObject(level) || typeof level === 'function';
    level = Object.getPrototypeOf(level)
  ) {
    if (isProxy(level) && !wrappers.has(level)) break;
    const owner = typeof level === 'function' ? level : own(level, 'constructor');
    const name = typeof owner === 'function' ? own(owner, 'name') : undefined;
    if (typeof name !== 'string' || name === 'Object') continue;
    nearest ??= name;
    if (member === undefined || Object.hasOwn(level, member)) return name;
  }
  return nearest ?? '';
}

function memberName(owner: string, key: string | symbol): string {
  if (typeof key === 'symbol') return `${owner}[${key.description}]`;
  return owner ? `${owner}.${key}` : key;
}

const describe = (value: unknown): string => (value === null ? 'null' : typeof value);
const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isNameList = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const OPTIONS: Record<string, [isValid: (value: unknown) => boolean, expected: string]> = {
  name: [isText, 'a name'],
  args: [isNameList, 'an array of names'],
  skip: [isNameList, 'an array of names'],
  returns: [(value) => typeof value === 'boolean', 'true or false'],
  package: [isText, 'a name'],
};

function checkOptions(caller: string, options: unknown = {}): TracedOptions {
  if (!isObject(options))
    throw new TypeError(`${caller}() takes options as an object, but got ${describe(options)}`);
  for (const [key, value] of Object.entries(options)) {
    const rule = Object.hasOwn(OPTIONS, key) ? OPTIONS[key] : undefined;
    if (!rule)
      throw new TypeError(`${caller}() has no option ${key}. It has: ${Object.keys(OPTIONS).join(', ')}`);
    if (value !== undefined && !rule[0](value)) throw new TypeError(`${caller}(): ${key} must be ${rule[1]}`);
  }
  return { ...options };
}
