import assert from 'node:assert/strict';
import { createSecretKey } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { PassThrough } from 'node:stream';
import { test } from 'node:test';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { project } from '../support/program.mjs';
import { encode, opaque, REDACTED, seeded, snapshot, tagged } from './support.mjs';

const text = (name, shown) => tagged('text', { class: name, text: shown });
const map = (name, entries) => tagged('map', { class: name, size: entries.length, entries });
const list = (name, items) => tagged('list', { class: name, size: items.length, items });
const bytes = (name, size, hex) => tagged('bytes', { class: name, size, hex });
const instance = (name, fields) => tagged('object', { class: name, fields });

test('plain JSON data comes back equal', () => {
  const data = fc
    .jsonValue({ maxDepth: 5, stringUnit: 'binary' })
    .map((value) => JSON.parse(JSON.stringify(value)));
  fc.assert(
    fc.property(data, (value) => assert.deepEqual(snapshot(value), value)),
    seeded,
  );
});

test('numbers, booleans and ordinary strings travel as themselves, and objects as their JSON', () => {
  for (const value of [
    0,
    1,
    -1.5,
    1e-9,
    true,
    false,
    '',
    '1',
    'true',
    'é 😀\n"',
    '[info] up [1]',
    '{oops}',
  ]) {
    assert.equal(encode(value), value);
  }
  assert.equal(encode({ a: [1, 'b', null] }), '{"a":[1,"b",null]}');
});

test('values that JSON or OTLP would change come back the same', () => {
  const lookalikes = ['{"a":1}', '[]', 'null', '{"$callsight":"undefined"}', null, { a: 1 }];
  for (const value of [...lookalikes, 'a\ud800', ['\udc00'], { '\ud800': 1 }, 2 ** 53, -1e300]) {
    assert.deepEqual(snapshot(value), value);
    assert.ok(encode(value).isWellFormed());
  }
});

test('each kind of value that is not JSON is recognisable', () => {
  class Cart {
    #hidden = 1;
    total = this.#hidden;
  }
  const detachedBuffer = new ArrayBuffer(8);
  const detachedItems = new Uint8Array(detachedBuffer);
  structuredClone(detachedBuffer, { transfer: [detachedBuffer] });
  const cases = [
    [undefined, tagged('undefined')],
    [NaN, tagged('number', { text: 'NaN' })],
    [-0, tagged('number', { text: '-0' })],
    [-Infinity, tagged('number', { text: '-Infinity' })],
    [2n ** 64n, tagged('bigint', { text: '18446744073709551616' })],
    [Symbol('id'), tagged('symbol', { text: 'Symbol(id)' })],
    [function total() {}, tagged('function', { name: 'total' })],
    [Cart, tagged('function', { name: 'Cart', isClass: true })],
    [new Cart(), instance('Cart', { total: 1 })],
    [new Date(0), text('Date', '1970-01-01T00:00:00.000Z')],
    [new Date(NaN), text('Date', 'Invalid Date')],
    [/a\/b/giu, text('RegExp', '/a\\/b/giu')],
    [new URL('https://example.com/a?b=1'), text('URL', 'https://example.com/a?b=1')],
    [Object('ab'), text('String', 'ab')],
    [Object(1), text('Number', '1')],
    [Object(false), text('Boolean', 'false')],
    [Object(1n), text('BigInt', '1')],
    [Object(Symbol('s')), text('Symbol', 'Symbol(s)')],
    [new Map([[{ id: 1 }, 'a']]), map('Map', [[{ id: 1 }, 'a']])],
    [new URLSearchParams('a=1'), map('URLSearchParams', [['a', '1']])],
    [new Headers({ Accept: 'text/html' }), map('Headers', [['accept', 'text/html']])],
    [new Set([1, 'a']), list('Set', [1, 'a'])],
    [Float64Array.of(1.5, NaN), list('Float64Array', [1.5, tagged('number', { text: 'NaN' })])],
    [class Row extends Array {}.of(1), list('Row', [1])],
    [Buffer.from('hi'), bytes('Buffer', 2, '6869')],
    [Uint8Array.of(1, 2).buffer, bytes('ArrayBuffer', 2, '0102')],
    [new DataView(Uint8Array.of(1, 2).buffer, 1), bytes('DataView', 1, '02')],
    [detachedBuffer, bytes('ArrayBuffer', 0, '')],
    [detachedItems, list('Uint8Array', [])],
    [Object.assign(new Array(2), { 1: 1 }), [tagged('hole'), 1]],
    [Promise.resolve(1), opaque('Promise')],
    [new WeakMap(), opaque('WeakMap')],
    [(function* () {})(), opaque('Generator')],
    [createSecretKey(Buffer.from('key')), opaque('SecretKeyObject')],
    [globalThis, opaque('globalThis')],
    [Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
    [{ [Symbol('gt')]: 1 }, { '[Symbol(gt)]': 1 }],
    [JSON.parse('{"__proto__":{"a":1}}'), JSON.parse('{"__proto__":{"a":1}}')],
    [{ $callsight: 'cycle' }, tagged('object', { fields: { $callsight: 'cycle' } })],
    [Object.create(Map.prototype), instance('Map', {})],
    [
      new (class URL {
        path = '/';
      })(),
      instance('URL', { path: '/' }),
    ],
    [
      new (class Headers {
        a = 1;
      })(),
      instance('Headers', { a: 1 }),
    ],
  ];
  for (const [value, expected] of cases) {
    assert.deepEqual(snapshot(value), expected);
    assert.deepEqual(snapshot([value]), [expected]);
  }
});

test('a cycle is marked, and an object that is merely shared is not', () => {
  const self = { id: 1 };
  self.me = self;
  assert.deepEqual(snapshot(self), { id: 1, me: tagged('cycle') });
  const shared = { id: 2 };
  assert.deepEqual(snapshot([shared, shared]), [shared, shared]);
  const looped = new Map();
  looped.set('self', looped);
  assert.deepEqual(snapshot(looped), map('Map', [['self', tagged('cycle')]]));
});

test('a value is taken at that moment', () => {
  const items = [4];
  const encoded = encode(items);
  items.push(9);
  assert.deepEqual([encoded, encode(items)], ['[4]', '[4,9]']);
});

test('values from another realm read as those from this one', () => {
  const source = `({ a: [1, { b: 2 }], m: new Map([[1, 2]]), s: new Set([1]), d: new Date(0), r: /a/g,
    t: Uint8Array.of(1), e: new TypeError('x', { cause: 1 }), p: Promise.resolve(), c: new (class C { x = 1 })() })`;
  assert.deepEqual(snapshot(runInNewContext(source)), snapshot((0, eval)(source)));
});

test('a module shows its exports, even while some are in their dead zone', async () => {
  const support = new URL('support.mjs', import.meta.url).href;
  const main = `import * as self from './main.mjs'; import { encode } from '${support}';
    export const early = 1; console.log(encode(self)); export const late = 2;`;
  const { stdout } = await project({ 'main.mjs': main }).node(['main.mjs']);
  assert.deepEqual(JSON.parse(stdout), instance('Module', { early: 1, late: opaque('Uninitialized') }));
});

test('HTTP messages and sockets show their few useful facts', async (t) => {
  const server = createServer().listen(0, '127.0.0.1');
  t.after(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const headers = { Authorization: 'Bearer abc123def456', 'X-Shop': 'north' };
  const outgoing = request({
    host: '127.0.0.1',
    port: server.address().port,
    path: '/cart?id=7',
    headers,
  }).end();
  const [incoming, response] = await once(server, 'request');
  response.setHeader('Set-Cookie', 'sid=abcdefgh').setHeader('X-Total', 3);

  const { fields } = snapshot(incoming);
  assert.deepEqual([fields.method, fields.url], ['GET', '/cart?id=7']);
  assert.deepEqual([fields.headers.authorization, fields.headers['x-shop']], [REDACTED, 'north']);
  assert.deepEqual(snapshot(response).fields.headers, { 'set-cookie': REDACTED, 'x-total': 3 });
  assert.equal(snapshot(outgoing).fields.path, '/cart?id=7');
  assert.equal(snapshot(server).fields.listening, true);
  for (const heavy of [incoming, response, outgoing, incoming.socket, server, outgoing.agent, process]) {
    assert.ok(encode(heavy).length < 400, encode(heavy));
    assert.doesNotMatch(encode(heavy), /abc123|abcdefgh|_events|argv/);
  }
  response.end();
  await once(outgoing, 'response');
});

test('streams, timers and fetch messages show their few useful facts', () => {
  const stream = new (class Lines extends PassThrough {
    count = 2;
  })();
  stream.write('abc');
  assert.deepEqual(
    snapshot(stream),
    instance('Lines', {
      allowHalfOpen: true,
      count: 2,
      readableLength: 3,
      writableLength: stream.writableLength,
    }),
  );
  const timer = setInterval(function poll() {}, 500);
  const shown = snapshot(timer);
  clearInterval(timer);
  assert.deepEqual(
    shown,
    instance('Timeout', { delay: 500, repeats: true, callback: tagged('function', { name: 'poll' }) }),
  );
  assert.deepEqual(
    snapshot(new Request('https://example.com/', { headers: { cookie: 'a=b' } })),
    instance('Request', {
      method: 'GET',
      url: 'https://example.com/',
      headers: map('Headers', [['cookie', REDACTED]]),
    }),
  );
  assert.equal(snapshot(new Response('', { status: 404 })).fields.status, 404);
});

test('the environment is shown briefly, without its secrets', () => {
  Object.assign(process.env, { SHOP_API_KEY: 'abcdefgh', SHOP_PATH: 'x'.repeat(1500) });
  const { class: name, fields } = snapshot(process.env, { items: 500 });
  assert.deepEqual([name, fields.SHOP_API_KEY, fields.SHOP_PATH.more > 0], ['process.env', REDACTED, true]);
});

test('classes that were replaced before callsight was loaded make no difference', async () => {
  const main = `
    const values = [new Map([[1, 2]]), new URL('https://example.com/'), new DOMException('no', 'AbortError')];
    for (const name of ['URL', 'URLSearchParams', 'Headers', 'DOMException', 'DataView', 'SharedArrayBuffer']) delete globalThis[name];
    Date.prototype.toISOString = Map.prototype.entries = () => console.log('patch ran');
    globalThis.Date = class ClockDate extends Date {};
    const { encode } = await import('${new URL('support.mjs', import.meta.url)}');
    console.log(encode([...values, new Date(0), { password: 'two words' }]));`;
  const { stdout, stderr } = await project({ 'main.mjs': main }).node(['main.mjs']);
  const real = [new Map([[1, 2]]), new URL('https://example.com/'), new DOMException('no', 'AbortError')];
  assert.equal(stdout + stderr, `${encode([...real, new Date(0), { password: 'two words' }])}\n`);
});
