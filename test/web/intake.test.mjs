import assert from 'node:assert/strict';
import { test } from 'node:test';
import { diagnostic } from 'callsight';
import * as browser from 'callsight/browser';
import { behind, idOf, PAGE, serve, TOKEN, work } from './support.mjs';

const NAVIGATION = { headers: { accept: 'text/html' } };

async function start(t) {
  const site = await serve(
    t,
    behind({ token: TOKEN }, ({ url }, response) => {
      work({ password: 'correct horse' });
      diagnostic(`from ${url}`, { notify: url === '/api' ? { type: 'error', sticky: true } : true });
      diagnostic('not a notice');
      response.writeHead(url === '/redirect' ? 303 : 200, { 'content-type': 'text/html' }).end(PAGE);
    }),
  );
  const page = await site.own('/page', NAVIGATION);
  const report = (reports, more) =>
    site.own('/__callsight/report', { body: { request: idOf(page), reports, ...more } });
  return { site, page, report };
}

test('reports join the trace of a request that has ended, redacted and inert', async (t) => {
  const { site, page, report } = await start(t);
  await report(
    [
      {
        kind: 'diagnostic',
        message: { apiKey: 'abcdef123', total: 3 },
        source: 'cart',
        file: 'http://a/app.js',
        line: 4,
      },
      { kind: 'diagnostic', message: 'too detailed', level: 11 },
      {
        kind: 'uncaught exception',
        message: `Error: correct horse ${TOKEN}\n\x1b[2J`,
        stack: `at ${TOKEN}`,
        line: {},
      },
    ],
    { dropped: 3 },
  );
  await report([{ kind: 'unhandled rejection', message: null }], { request: undefined, page: '/page' });
  const tree = await site.traceOf(page);
  assert.match(
    tree,
    /\n├─ browser .*\n│ {2}├─ ◆ \[cart\] \{ apiKey: \[redacted\], total: 3 \} +http:\/\/a\/app.js:4\n/,
  );
  assert.ok(tree.includes(String.raw`uncaught exception: Error: [redacted] [redacted]\n\x1B[2J`), tree);
  assert.match(tree, /3 more events.*unhandled rejection: null/s);
  const { spans, logs } = await site.json(`records?request=${idOf(page)}`);
  assert.equal(new Set([...spans, ...logs].map(({ traceId }) => traceId)).size, 1);
  assert.doesNotMatch(JSON.stringify([spans, logs]), /too detailed|abcdef123|horse|sesame/);
  assert.equal((await site.json('state')).requests[0].hasErrors, true);
});

test('a page can still report after it has loaded hundreds of files', async (t) => {
  const { site, page, report } = await start(t);
  const get = (more) => `GET /part.js HTTP/1.1\r\nHost: a\r\nx-callsight: ${TOKEN}\r\n${more}\r\n`;
  await site.raw(get('').repeat(255) + get('Connection: close\r\n'));
  await report([{ kind: 'diagnostic', message: 'still here' }]);
  assert.match(await site.traceOf(page), /still here/);
});

test('a bad batch is refused with its cause, and records nothing', async (t) => {
  const { site, page, report } = await start(t);
  const good = { kind: 'diagnostic', message: 'hello' };
  const refusals = [
    [await site.own('/__callsight/report', { body: '{' }), 400, /not JSON/],
    [await site.own('/__callsight/report', { body: 'null' }), 400, /JSON object/],
    [await report([good, null]), 400, /list of reports/],
    [await report([{ kind: 'span' }]), 400, /list of reports/],
    [await report(Array(51).fill(good)), 413, /50 reports/],
    [await report([good], { request: 'ffff' }), 404, /not among the recent/],
  ];
  for (const [{ status, text }, expected, cause] of refusals)
    assert.deepEqual([status, cause.test(text)], [expected, true]);
  assert.doesNotMatch(await site.traceOf(page), /browser/);
});

test('too large a body, and too many, are refused before the body is there', async (t) => {
  const { site, report } = await start(t);
  const unfinished = (rest) =>
    site.raw(`POST /__callsight/report HTTP/1.1\r\nHost: a\r\nx-callsight: ${TOKEN}\r\n${rest}`);
  assert.match(await unfinished('Content-Length: 65537\r\n\r\n'), /^HTTP\/1.1 413 .*65536 bytes/s);
  assert.match(
    await unfinished(`Transfer-Encoding: chunked\r\n\r\n10001\r\n${' '.repeat(65_537)}`),
    /^HTTP\/1.1 413/,
  );
  const large = { method: 'POST', headers: { 'x-callsight': TOKEN }, body: Buffer.alloc(5_000_000) };
  assert.equal((await fetch(`${site.origin}/__callsight/report`, large)).status, 413);
  const answers = await Promise.all(Array.from({ length: 110 }, () => report([])));
  assert.deepEqual(new Set(answers.map(({ status }) => status)), new Set([200, 429]));
  assert.ok(answers.find(({ status }) => status === 429).headers['retry-after'] <= 10);
});

test('a page gets each notice once: its own, its redirect’s and its fetches’, and nobody else’s', async (t) => {
  const { site } = await start(t);
  await site.own('/redirect', NAVIGATION);
  const page = await site.own('/second', NAVIGATION);
  await site.own('/api');
  await site.own('/another-tab', NAVIGATION);
  const { headers } = await site.ask('/__callsight/login', { body: `token=${TOKEN}` });
  await site.ask('/a-colleague', { headers: { cookie: headers['set-cookie'][0] } });
  const take = async () => (await site.json(`notices?request=${idOf(page)}`)).notices;
  assert.deepEqual(await take(), [
    { message: 'from /redirect', type: 'information', sticky: false },
    { message: 'from /second', type: 'information', sticky: false },
    { message: 'from /api', type: 'error', sticky: true },
  ]);
  assert.deepEqual(await take(), []);
});

test('the client can be loaded on a server', (t) => {
  const log = t.mock.method(console, 'log', () => {});
  browser.diagnostic(() => 'rendered');
  browser.notify('nobody sees this');
  assert.deepEqual(log.mock.calls[0].arguments, ['rendered']);
  assert.throws(
    () => browser.notify('a', { type: 'loud' }),
    /expected confirmation, information, warning or error/,
  );
});
