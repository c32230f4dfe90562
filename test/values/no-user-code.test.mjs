import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { createContext, runInContext } from 'node:vm';
import { describeError, encode, encoder, opaque, Secrets, snapshot, tagged } from './support.mjs';

let runs = [];
const spy = (name) => () => void runs.push(name);
const trapped = (target) =>
  new Proxy(target, new Proxy({}, { get: (_handler, trap) => (runs.push(trap), Reflect[trap]) }));

const WATCHED =
  `then toJSON toString valueOf size length byteLength byteOffset buffer href getTime toISOString source flags
  global entries values keys forEach name message stack cause constructor headers url key __lookupGetter__`
    .split(/\s+/)
    .concat(Symbol.iterator, Symbol.toStringTag, Symbol.toPrimitive, Symbol.hasInstance, inspect.custom);

/** Puts a counting getter on each member that a printer might reach for. */
function watched(object, keys = WATCHED) {
  for (const key of keys) Reflect.defineProperty(object, key, { get: spy(String(key)), enumerable: true });
  return object;
}

function assertUnseen(value) {
  runs = [];
  for (const form of [
    value,
    [value],
    { value },
    { password: value },
    { tokens: [value] },
    new Map([[value, value]]),
  ]) {
    assert.doesNotMatch(String(encode(form)), /Unreadable/);
  }
  encoder.named(['token'], [value], new Secrets());
  describeError(value);
  assert.deepEqual(runs, []);
}

const SAMPLES = [
  () => ({ a: 1 }),
  () => [1, 2],
  () => Object.assign(new Array(3), { 1: 1 }),
  () => function run() {},
  () => new Map([[1, 2]]),
  () => new Set([1]),
  () => new Date(0),
  () => /a/g,
  () => Object('ab'),
  () => Promise.resolve(),
  () => Buffer.from('ab'),
  () => Uint8Array.of(1),
  () => new ArrayBuffer(2),
  () => new DataView(new ArrayBuffer(2)),
  () => new URL('https://example.com/'),
  () => new URLSearchParams('a=1'),
  () => new Headers({ a: '1' }),
  () => new Request('https://example.com/'),
  () => new Response(''),
  () => new FormData(),
  () => new Error('x'),
  () => new AggregateError([new Error('x')]),
  () => new DOMException('x', 'AbortError'),
];

test('promise 1: no getter or method of the value runs', () => {
  for (const create of SAMPLES) assertUnseen(watched(create()));
});

test('promise 1: no getter or method of a subclass runs', () => {
  for (const create of SAMPLES) {
    for (const key of WATCHED) {
      const value = create();
      assertUnseen(Object.setPrototypeOf(value, watched(Object.create(Object.getPrototypeOf(value)), [key])));
    }
  }
});

test('promise 1: no proxy trap runs, on the value, its prototype or its class', () => {
  for (const create of SAMPLES) {
    assertUnseen(trapped(create()));
    const near = create();
    assertUnseen(Object.setPrototypeOf(near, trapped(Object.getPrototypeOf(near))));
    const far = create();
    assertUnseen(Object.setPrototypeOf(far, Object.create(trapped(Object.getPrototypeOf(far)))));
  }
  assertUnseen(Object.create({ constructor: trapped(class Cart {}) }));
  assertUnseen(new Error('x', { cause: trapped({}) }));
  const { proxy, revoke } = Proxy.revocable([], {});
  revoke();
  assert.deepEqual(snapshot([proxy, Object.create(proxy)]), [opaque('Proxy'), {}]);
  assert.deepEqual(describeError(proxy).type, 'Proxy');
});

test('promise 1: no static member of a class runs', () => {
  const Cart = watched(class {});
  assertUnseen(Cart);
  assertUnseen(new Cart());
});

test('promise 1: an accessor on an item or a symbol is shown as a getter', () => {
  const values = [watched([0], [0]), watched({}, [Symbol('s')])];
  assertUnseen(values);
  assert.deepEqual(snapshot(values), [[opaque('Getter')], { '[Symbol(s)]': opaque('Getter') }]);
});

test('promise 1: no getter of a vm sandbox runs', () => {
  assertUnseen(runInContext('globalThis', createContext(watched({}, ['config']))));
});

test('promise 1: patched built-in methods are not called', (t) => {
  const values = [new Map([[1, 2]]), new Date(0), { a: [1] }];
  const expected = encode(values);
  const patches = [t.mock.method(Map.prototype, 'entries'), t.mock.method(Date.prototype, 'toISOString')];
  Object.defineProperty(Object.prototype, 'toJSON', { value: () => 'patched', configurable: true });
  const encoded = encode(values);
  delete Object.prototype.toJSON;
  assert.deepEqual([encoded, ...patches.map(({ mock }) => mock.callCount())], [expected, 0, 0]);
});

test('a subclass that overrides a member still shows its true content', () => {
  class Cache extends Map {
    get size() {
      return 99;
    }
  }
  assert.deepEqual(
    snapshot(new Cache([[1, 2]])),
    tagged('map', { class: 'Cache', size: 1, entries: [[1, 2]] }),
  );
});

test('promise 1: the stack is left out where formatting it would run an accessor', () => {
  class Lazy extends Error {
    get message() {
      return runs.push('message');
    }
    toString() {
      return String(runs.push('toString'));
    }
  }
  const objectMessage = Object.assign(new Error(), { message: { toString: spy('toString') } });
  for (const error of [new Lazy(), objectMessage, Object.create(new Lazy(), { message: { value: 'x' } })]) {
    assertUnseen(error);
    assert.equal(describeError(error).stack, undefined);
  }
  assert.deepEqual(describeError(new Lazy()), { type: 'Lazy', message: '[Getter]' });
});
