// Injection and the client in pages of many kinds.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { diagnostic } from 'callsight';
import { middleware } from 'callsight/web';
import { build } from 'esbuild';
import express from 'express';
import { launchBrowser, openPage } from '../support/browser.mjs';
import { root } from '../support/program.mjs';
import { eventually, PAGE, serve, TOKEN, WITH_TOKEN, work } from '../web/support.mjs';

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

const HOSTILE = [
  '--><img src=x onerror=alert(1)>',
  '--!><script>alert(2)</script>',
  '</script><script>alert(3)</script>',
  '<!--<script>',
  '</textarea></title><b>',
  '");alert(4);("\u2028%c',
];

async function visit(t, url, extraHTTPHeaders = WITH_TOKEN) {
  const opened = await openPage(browser, 'about:blank', { extraHTTPHeaders });
  t.after(() => opened.page.close());
  const printed = [];
  opened.page.on('console', (message) => printed.push(message.text()));
  const headers = await (await opened.page.goto(url)).allHeaders();
  return { ...opened, printed, headers };
}

const HEAD = '<!doctype html><link rel="icon" href="data:,">';

for (const inject of ['comment', 'console']) {
  test(`promise 5: no value acts through the ${inject}`, async (t) => {
    const app = express().use(middleware({ token: TOKEN, inject, client: true }), (request, response) => {
      for (const text of HOSTILE) diagnostic(work(text), { notify: { sticky: true } });
      response.send(`${HEAD}<p>Hello</p>${request.path === '/open' ? '<textarea>' : ''}`);
    });
    const site = await serve(t, app);
    const { page, printed, problems } = await visit(t, site.origin);
    const elements = () => page.evaluate(() => [...document.body.children].map(({ localName }) => localName));
    assert.deepEqual(await elements(), inject === 'console' ? ['p', 'script'] : ['p']);
    const shown =
      inject === 'console'
        ? printed.join('\n')
        : await page.evaluate(() => document.body.lastChild.previousSibling.data);
    assert.equal(shown.match(/work\(input=/g).length, HOSTILE.length);
    await page.getByRole('status').getByText(HOSTILE[0], { exact: true }).waitFor();
    await page.goto(`${site.origin}/open`);
    assert.deepEqual([await elements(), problems], [['p', 'textarea'], []]);
  });
}

test('under a policy that allows only the page’s own origin, behind a mount path', async (t) => {
  const app = express().use((_request, response, next) => {
    response.set({
      'content-security-policy': "default-src 'self'; img-src data:",
      'referrer-policy': 'no-referrer',
    });
    next();
  });
  app.use('/shop', middleware({ token: TOKEN, inject: 'console', client: true }), (_request, response) => {
    diagnostic('Saved', { notify: { type: 'confirmation', sticky: true } });
    response.send(HEAD + work('<p>Hello</p>'));
  });
  const site = await serve(t, app);
  const { page, printed, problems } = await visit(t, `${site.origin}/shop/__callsight/login`, {});
  await page.getByLabel('Token').fill(TOKEN);
  await page.keyboard.press('Enter');
  await page.getByText('No requests to show').waitFor();
  await page.goto(`${site.origin}/shop/cart`);
  assert.match(printed.join('\n'), /work\(input='<p>Hello<\/p>'\)/);
  const notice = page.getByRole('status');
  assert.equal(await notice.evaluate((element) => getComputedStyle(element).display), 'flex');
  await page.goto(`${site.origin}/shop/__callsight`);
  await page.getByRole('heading', { name: 'GET /shop/cart' }).waitFor();
  assert.deepEqual(problems, []);
});

test('on plain HTTP, where a browser says less about a request', async (t) => {
  const app = express().use(middleware({ token: TOKEN, client: true }), (_request, response) => {
    diagnostic('Welcome', { notify: { sticky: true } });
    response
      .set('referrer-policy', 'no-referrer')
      .send(`${HEAD}<script>callsight.diagnostic('loaded')</script>`);
  });
  // The server is also the browser's proxy, so that it has a name that does not count as secure.
  const origin = 'http://staging.test';
  const site = await serve(t, (request, response) => {
    request.url = request.url.replace(origin, '');
    app(request, response);
  });
  const { page, problems } = await openPage(browser, `${origin}/__callsight/login`, {
    proxy: { server: site.origin },
  });
  await page.getByLabel('Token').fill(TOKEN);
  await page.keyboard.press('Enter');
  await page.getByText('No requests to show').waitFor();
  const headers = await (await page.goto(origin)).allHeaders();
  await page.getByText('Welcome').waitFor();
  await eventually(async () => /◆ loaded/.test(await site.traceOf({ headers })));
  assert.deepEqual([await page.evaluate(() => isSecureContext), problems], [false, []]);
  await page.close();
});

const USE = `const cycle = { password: 'hunter22', get lazy() { throw 1; } }; cycle.self = cycle;
  diagnostic(cycle, 'app'); notify('Ready', { sticky: true }); Promise.reject(new RangeError('late'));`;
const IMPORT = "import { diagnostic, notify } from 'callsight/browser';";
const bundled = async () =>
  (await build({ stdin: { contents: IMPORT + USE, resolveDir: root }, bundle: true, write: false }))
    .outputFiles[0].text;
const SERVED = '<script src="/__callsight/client.js"></script>';
const WAYS = {
  'a module': [`<script type="module">${IMPORT.replace('callsight/browser', '/browser.mjs')}${USE}</script>`],
  'a bundle': ['<script src="/bundle.js"></script>'],
  'a bundle beside the served script': ['<script src="/bundle.js"></script>', SERVED],
  'the served script, with no Server-Timing': [
    '<script>performance.getEntriesByType = () => [];</script>',
    SERVED,
    `<script>{ const { diagnostic, notify } = callsight; ${USE} }</script>`,
  ],
};

for (const [way, scripts] of Object.entries(WAYS)) {
  test(`the client works as ${way}`, async (t) => {
    const app = express().use(middleware({ token: TOKEN }));
    app.get('/browser.mjs', (_request, response) =>
      response.type('js').send(readFileSync(join(root, 'dist/browser.mjs'))),
    );
    app.get('/bundle.js', async (_request, response) => response.type('js').send(await bundled()));
    app.get('/', (_request, response) => response.send(HEAD + scripts.join('')));
    const site = await serve(t, app);
    const own = await visit(t, site.origin);
    await own.page.getByRole('status').getByText('Ready').waitFor();
    await eventually(async () => /rejection/.test(await site.traceOf(own)));
    const tree = await site.traceOf(own);
    assert.match(
      tree,
      /\[app\] \{ password: \[redacted\], lazy: '\[Getter\]', self: '\[Circular\]' \} +http:\S+:\d+\n/,
    );
    assert.equal(tree.match(/unhandled rejection: RangeError: late/g).length, 1);
    assert.match(own.printed.join('\n'), /\[app\]/);
    assert.match(own.problems.join('\n'), /late/);

    if (scripts.includes(SERVED)) return;
    const visitor = await visit(t, site.origin, {});
    await visitor.page.getByText('Ready').waitFor();
    assert.deepEqual(
      visitor.requests.filter((url) => url.includes('__callsight')),
      [],
    );
  });
}

test('promise 3: a flood of reports is cut and counted, and a page that is left still sends', async (t) => {
  const app = express().use(middleware({ token: TOKEN, client: true }), (_request, response) =>
    response.send(PAGE),
  );
  const site = await serve(t, app);
  // A cookie, because the test's extra headers are not added to what a closing page sends.
  const own = await visit(t, `${site.origin}/__callsight/login`, {});
  await own.page.request.post(own.page.url(), { form: { token: TOKEN } });
  own.headers = await (await own.page.goto(site.origin)).allHeaders();
  await own.page.evaluate(() => {
    for (let count = 0; count < 230; count++) window.callsight.diagnostic(`line ${count}`);
  });
  await eventually(async () => /30 more events/.test(await site.traceOf(own)));
  assert.equal((await site.traceOf(own)).match(/◆ line/g).length, 200);
  await own.page.evaluate(() => {
    for (let count = 0; count < 120; count++) window.callsight.diagnostic('leaving');
    location.assign('/next');
  });
  await eventually(async () => {
    const tree = await site.traceOf(own);
    const counted = [...tree.matchAll(/(\d+) more events/g)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );
    return tree.split('◆ leaving').length - 1 + counted === 120 + 30;
  });
});
