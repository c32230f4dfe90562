import { types } from 'node:util';

/** An own or inherited property, read without running the program's code: a getter or a Proxy gives undefined. */
export function dataProperty(holder: unknown, key: PropertyKey): unknown {
  for (let link = holder; Object(link) === link && !types.isProxy(link); link = Object.getPrototypeOf(link)) {
    const descriptor = Object.getOwnPropertyDescriptor(link, key);
    if (descriptor) return descriptor.value;
  }
  return undefined;
}
