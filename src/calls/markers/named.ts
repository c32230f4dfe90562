import { types } from 'node:util';
import type { Named } from '../recorded-call.js';

/** A single plain object gives names. Anything else is named by position, counting from `first`. */
export function toNamed(values: unknown[], first = 0): Named {
  const [only] = values;
  if (values.length !== 1 || !isPlainObject(only)) {
    return { names: values.map((_value, index) => String(first + index)), values };
  }
  const names = Object.keys(only);
  return { names, values: names.map((name) => valueWithoutGetter(only, name)) };
}

export function isPlainObject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  if (types.isProxy(value) || types.isArgumentsObject(value) || types.isModuleNamespaceObject(value))
    return false;
  const prototype: object | null = Object.getPrototypeOf(value);
  return prototype === null || (!types.isProxy(prototype) && Object.getPrototypeOf(prototype) === null);
}

function valueWithoutGetter(object: object, name: string): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, name)!;
  return 'value' in descriptor ? descriptor.value : descriptor.get;
}
