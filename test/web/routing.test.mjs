import assert from 'node:assert/strict';
import { test } from 'node:test';
import { traced } from 'callsight';
import { middleware } from 'callsight/web';
import express from 'express';
import { runModule } from '../support/program.mjs';
import { behind, idOf, serve, TOKEN, work } from './support.mjs';

const answer = (request, response) => response.end(work(request.originalUrl));
const fail = (_request, _response, next) => next(new Error('no stock'));

function addRoutes(app) {
  const orders = express.Router().get('/orders/:id', answer).get('/broken/:id', fail).get('/', answer);
  return app
    .set('env', 'test')
    .use('/keys/:apiKey', orders)
    .use('/teams/:team', express.Router().use('/as/:token', orders))
    .use('/shops/:shop', express().use(orders))
    .use('/bot:token', orders)
    .use('/hooks/:secret', answer)
    .get('/reset/:token', answer)
    .get('/failing/:token', fail)
    .get('/passing/:token', (_request, _response, next) => next())
    .get('/vault/*secret', answer)
    .get('/short/:password', (_request, response) => response.end());
}

const CASES = [
  ['/keys/open-sesame/orders/7', '/keys/[redacted]/orders/7', 'GET /keys/:apiKey/orders/:id'],
  ['/keys/open-sesame/broken/7', '/keys/[redacted]/broken/7', 'GET /keys/:apiKey/broken/:id'],
  ['/keys/open-sesame', '/keys/[redacted]', 'GET /keys/:apiKey'],
  ['/keys/open-sesame/nowhere', '/keys/[redacted]/nowhere', 'GET'],
  [
    '/teams/4/as/open-sesame/orders/7',
    '/teams/4/as/[redacted]/orders/7',
    'GET /teams/:team/as/:token/orders/:id',
  ],
  ['/shops/K%C3%B6ln/orders/7', '/shops/K%C3%B6ln/orders/7', 'GET /shops/:shop/orders/:id'],
  ['/botopen-sesame/orders/7', '/[redacted]/orders/7', 'GET /[redacted]/orders/:id'],
  ['/hooks/open-sesame/push', '/hooks/[redacted]/push', 'GET'],
  ['/reset/open%2bsesame', '/reset/[redacted]', 'GET /reset/:token'],
  ['/reset/a%2Fsesame', '/reset/[redacted]', 'GET /reset/:token'],
  ['/failing/open-sesame', '/failing/[redacted]', 'GET /failing/:token'],
  ['/passing/open-sesame', '/passing/[redacted]', 'GET /passing/:token'],
  ['/vault/open-sesame/sesame-two', '/vault/[redacted]/[redacted]', 'GET /vault/*secret'],
  ['/short/4711', '/short/[redacted]', 'GET /short/:password'],
];

const SETUPS = {
  inside: () => addRoutes(express().use(middleware({ token: TOKEN }))),
  around: () => behind({ token: TOKEN }, addRoutes(express())),
};

for (const [where, setUp] of Object.entries(SETUPS)) {
  test(`promise 4: ${where} Express, a secret parameter of a route or a mount path is hidden`, async (t) => {
    const site = await serve(t, setUp());
    for (const [asked, path, name] of CASES) {
      const { spans } = await site.json(`records?request=${idOf(await site.own(asked))}`);
      const [listed] = (await site.json('state')).requests;
      const root = spans.at(-1);
      assert.deepEqual([root.attributes['url.path'], listed.target, root.name], [path, path, name]);
      assert.doesNotMatch(JSON.stringify(spans), /sesame/, asked);
    }
  });
}

test('promise 1: a traced request has the fields that a visitor’s has, and its snapshot its params', async (t) => {
  const show = traced(function show(request, response) {
    const { baseUrl, route, params } = { ...request };
    response.json([baseUrl, route.path, params]);
  });
  const app = express().use('/teams/:team', express.Router().get('/orders/:id', show));
  const site = await serve(t, behind({ token: TOKEN }, app));
  const [own, other] = await Promise.all([site.own, site.ask].map((ask) => ask('/teams/4/orders/7')));
  assert.deepEqual([own.text, other.text], Array(2).fill('["/teams/4","/orders/:id",{"id":"7"}]'));
  assert.match(await site.traceOf(own), /params: \{ id: '7' \}/);
});

test('a server whose working folder was removed still shows its traces', async () => {
  const { stdout, stderr } = await runModule(`
    import { mkdirSync, rmdirSync } from 'node:fs';
    import { createServer } from 'node:http';
    import { middleware } from 'callsight/web';
    const trace = middleware({ token: '${TOKEN}', inject: 'comment' });
    const server = createServer((request, response) =>
      trace(request, response, () => response.setHeader('content-type', 'text/html').end()));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const own = (path) =>
      fetch('http://127.0.0.1:' + server.address().port + path, { headers: { 'x-callsight': '${TOKEN}' } });
    await own('/');
    mkdirSync('release');
    process.chdir('release');
    rmdirSync('../release');
    const page = await own('/');
    console.log(await page.text(), await (await own(page.headers.get('x-callsight-trace'))).text());
    server.close().closeAllConnections();`);
  assert.deepEqual([stdout.match(/(=>|→) 200/g)?.length, stderr], [2, '']);
});
