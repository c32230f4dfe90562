// Real frameworks and clients, against real PostgreSQL and Redis servers.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { install } from '../install/installed.mjs';
import { assertRows, linkedSpans, requestsIn, shapeOf, treesOf } from '../instrument/io/support.mjs';
import { cli } from '../support/program.mjs';
import { startPostgres, startRedis } from './databases.mjs';
import { PROGRAMS, SHOPS } from './programs.mjs';

const PACKAGES =
  `pg@8.23.1 postgres@3.4.11 ioredis@6.2.0 redis@6.4.0 knex@3.3.0 drizzle-orm@0.45.4 typeorm@1.1.4
  express@5.3.0 express4@npm:express@4.22.3 fastify@5.12.10 reflect-metadata@0.2.2 rxjs@7.8.2
  @nestjs/core@12.7.0 @nestjs/common@12.7.2 @nestjs/platform-express@12.6.3`.split(/\s+/);

describe('servers and their databases', { concurrency: 2 }, () => {
  let app, postgres, redis, env;
  before(async () => {
    const started = await Promise.allSettled([
      install(PACKAGES, { ...SHOPS, ...PROGRAMS }).then((made) => (app = made)),
      startPostgres().then((server) => (postgres = server)),
      startRedis().then((server) => (redis = server)),
    ]);
    for (const { reason } of started) assert.ifError(reason);
    env = { PG_PORT: postgres.port, REDIS_PORT: redis.port, XDG_CACHE_HOME: app.path('cache') };
  });
  after(() => Promise.all([postgres?.stop(), redis?.stop()]));

  const run = (file) => app.start([cli, 'run', '--output', `console,${file}.jsonl`, file], { env });
  const spansOf = (file) => linkedSpans(app.read(`${file}.jsonl`));

  /** Promise 1: it prints and ends as it does without callsight. */
  async function traceOf(file, expectedStatus = 0) {
    const [plain, traced] = await Promise.all([app.node([file], { env }), run(file).done]);
    assert.deepEqual([plain.status, traced.status], [expectedStatus, expectedStatus], traced.stderr);
    assert.equal(traced.stdout, plain.stdout);
    assert.doesNotMatch(traced.stderr, /^callsight:/m);
    return {
      text: await treesOf(app, `${file}.jsonl`),
      spans: spansOf(file),
      file: app.read(`${file}.jsonl`),
    };
  }

  for (const file of Object.keys(SHOPS)) {
    test(`${file}: requests that share a connection each have their own queries`, async () => {
      const shop = run(file);
      const ids = [1, 2, 3, 4, 5, 6];
      try {
        const [, port] = await shop.printed(/^port (\d+)/m);
        const options = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"a":1}' };
        const ask = async (id) => (await fetch(`http://127.0.0.1:${port}/orders/${id}`, options)).json();
        const orders = [...(await Promise.all(ids.slice(0, 5).map(ask))), await ask(6)];
        assert.deepEqual(
          orders,
          ids.map((id) => ({ id, cents: 5 })),
        );
        await shop.printed(/(^└─ → 20[01].*?){6}/ms);
      } finally {
        shop.child.kill();
        await shop.done;
      }
      const requests = requestsIn(spansOf(file));
      assert.equal(requests.length, ids.length);
      for (const request of requests) {
        assert.match(
          shapeOf(request),
          /^POST \/orders\/:id\((Orders\.)?order\(load\(redis GET, SELECT pg_sleep\)\)\)$/,
        );
        const id = request.attributes['url.path'].at(-1);
        const given = request.children[0].children[0].children.map(
          ({ attributes }) => attributes['callsight.arg.parameters'],
        );
        assert.deepEqual(given, [`["order:${id}"]`, `["${id}"]`]);
      }
      assertRows(await treesOf(app, `${file}.jsonl`), [
        "SELECT … FROM pg_sleep(0.01) [ '6' ] → 1 row",
        "redis GET [ 'order:6' ] → null",
      ]);
    });
  }

  test('pg: promises, callbacks, failures and secrets', async () => {
    const { text, spans, file } = await traceOf('pg.cjs');
    const ask = 'ask(SELECT, answered, done)';
    assert.equal(
      shapeOf(spans[0]),
      `main(CREATE users, INSERT users, SELECT, SELECT users, SELECT, ${ask}, ${ask})`,
    );
    assertRows(text, [
      'VALUES ($1, $2) [ 1, [redacted] ] → 1 row changed',
      'SELECT nothing ✖ ',
      'SELECT … FROM users WHERE id = $1 [ 1 ] → 1 row',
    ]);
    assert.doesNotMatch(file, /letmein|opensesame/);
    const { attributes } = spans[1];
    assert.deepEqual(
      ['db.system.name', 'db.namespace', 'server.address', 'server.port'].map((key) => attributes[key]),
      ['postgresql', 'postgres', '127.0.0.1', postgres.port],
    );
  });

  for (const file of ['postgres.cjs', 'postgres.mjs']) {
    test(`${file}: templates, transactions, failures and secrets`, async () => {
      const { text, spans, file: trace } = await traceOf(file);
      assert.equal(
        shapeOf(spans[0]),
        'main(CREATE users, INSERT users, SELECT, BEGIN, rename(UPDATE users), COMMIT, SELECT users, SELECT)',
      );
      assertRows(text, [
        'VALUES ($1, $2) [ 1, [redacted] ] → 1 row changed',
        'SELECT nothing ✖ ',
        'SELECT id FROM users WHERE id = $1 [ 1 ] → 0 rows',
      ]);
      assert.doesNotMatch(trace, /letmein|opensesame/);
    });
  }

  test('ioredis and redis', async () => {
    const { text, spans, file } = await traceOf('redis.mjs');
    const use = 'use(redis SET, redis GET, redis SET, redis GET, redis INCR';
    assert.deepEqual(
      spans.filter(({ parent }) => !parent).map((span) => shapeOf(span).slice(0, use.length)),
      [use, use],
    );
    for (const row of [
      /GET \[ 'stock' \] → 'seven'/g,
      /GET \[ 'session:1f3a' \] → \[redacted\]/g,
      /INCR \[ 'stock' \] ✖/g,
    ])
      assert.equal(text.match(row)?.length, 2, text);
    assert.doesNotMatch(file, /c2Vzc2lvbi1vbmU/);
  });

  test('Knex, Drizzle and TypeORM', async () => {
    const { spans } = await traceOf('orms.mjs');
    const calls = spans.filter(({ name }) => name.startsWith('with'));
    assert.deepEqual(
      calls.map(({ children }) => children.at(-1).attributes['callsight.arg.parameters']),
      Array(3).fill('["pg_type"]'),
    );
  });

  for (const file of ['ignored-pg.cjs', 'ignored-ioredis.cjs']) {
    test(`promise 1: ${file} still crashes on a failure that it ignores`, async () => {
      assert.match((await traceOf(file, 1)).text, /^\W*(SELECT nothing|redis NOTHING) ✖/m);
    });
  }
});
