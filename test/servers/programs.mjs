// The same small shop on each framework, and programs that use one client each.
const POOL = `new pg.Pool({ host: '127.0.0.1', port: process.env.PG_PORT, user: 'shop', database: 'postgres', max: 1 })`;
const IOREDIS = `new Redis({ host: '127.0.0.1', port: process.env.REDIS_PORT })`;
const NODE_REDIS = `createClient({ url: 'redis://127.0.0.1:' + process.env.REDIS_PORT })`;

/** One connection for all, so that requests wait for each other in the pool. */
const STORE = `const pool = ${POOL};
  const cache = ${IOREDIS};
  async function load(id) {
    await cache.get('order:' + id);
    return (await pool.query('SELECT $1::int AS id, 5 AS cents FROM pg_sleep(0.01)', [id])).rows[0];
  }`;
const REQUIRES = `const pg = require('pg'); const Redis = require('ioredis');`;
const IMPORTS = `import pg from 'pg'; import { Redis } from 'ioredis';`;

const onExpress = (imports) => `${imports} ${STORE}
  const server = express().use(express.json())
    .post('/orders/:id', async function order(req, res) { res.json(await load(req.params.id)); })
    .listen(0, '127.0.0.1', () => console.log('port', server.address().port));`;

export const SHOPS = {
  'express4.cjs': onExpress(`${REQUIRES} const express = require('express4');`),
  'express5.mjs': onExpress(`${IMPORTS} import express from 'express';`),
  'fastify.mjs': `${IMPORTS} import fastify from 'fastify'; ${STORE}
    const app = fastify().post('/orders/:id', async function order(request) { return load(request.params.id); });
    await app.listen({ port: 0, host: '127.0.0.1' });
    console.log('port', app.server.address().port);`,
  'nest.mts': `${IMPORTS} import 'reflect-metadata';
    import { Controller, Module, Param, Post } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    ${STORE}
    @Controller('orders') class Orders { @Post(':id') async order(@Param('id') id: string) { return load(id); } }
    @Module({ controllers: [Orders] }) class Shop {}
    const app = await NestFactory.create(Shop, { logger: false });
    await app.listen(0, '127.0.0.1');
    console.log('port', app.getHttpServer().address().port);`,
};

const POSTGRES = `const sql = postgres({ host: '127.0.0.1', port: process.env.PG_PORT, user: 'shop', database: 'postgres', max: 1 });
  async function main() {
    await sql\`CREATE TEMP TABLE users (id int PRIMARY KEY, password text)\`;
    await sql\`INSERT INTO users (id, password) VALUES (\${1}, \${'letmein'})\`;
    try { await sql\`SELECT nothing\`; } catch (error) { console.log(error.code); }
    await sql.begin(async function rename(within) { await within\`UPDATE users SET id = 2\`; });
    console.log([...(await sql.unsafe('SELECT id FROM users WHERE id = $1', [1]))]);
    console.log((await sql\`SELECT 1 AS id, 'open' || 'sesame' AS api_key\`.values()).length);
    await sql.end();
  }
  main();`;

export const PROGRAMS = {
  'postgres.cjs': `const postgres = require('postgres'); ${POSTGRES}`,
  'postgres.mjs': `import postgres from 'postgres'; ${POSTGRES}`,
  'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true, "module": "nodenext" } }',
  'pg.cjs': `${REQUIRES} const pool = ${POOL};
    function done(id) { if (id === 2) pool.end(); }
    async function main() {
      const client = await pool.connect();
      await client.query('CREATE TEMP TABLE users (id int PRIMARY KEY, password text)');
      await client.query({ text: 'INSERT INTO users (id, password) VALUES ($1, $2)', values: [1, 'letmein'] });
      try { await client.query('SELECT nothing'); } catch (error) { console.log(error.code); }
      console.log((await client.query('SELECT id, password FROM users WHERE id = $1', [1])).rows);
      await client.query({ text: "SELECT 1 AS id, 'open' || 'sesame' AS api_key", rowMode: 'array' });
      client.release();
      await Promise.all([1, 2].map(async function ask(id) {
        const ended = new EventTarget();
        pool.query('SELECT $1::int', [id], function answered() { ended.dispatchEvent(new Event('end')); });
        await require('node:events').once(ended, 'end');
        done(id);
      }));
    }
    main();`,
  'redis.mjs': `${IMPORTS} import { createClient } from 'redis';
    async function use(client) {
      await client.set('session:1f3a', 'c2Vzc2lvbi1vbmU');
      await client.get('session:1f3a');
      await client.set('stock', 'seven');
      console.log(await client.get('stock'));
      try { await client.incr('stock'); } catch (error) { console.log(error.message); }
      await client.quit();
    }
    await use(${IOREDIS});
    await use(await ${NODE_REDIS}.connect());`,
  'orms.mjs': `${IMPORTS} import knex from 'knex'; import { sql } from 'drizzle-orm';
    import { drizzle } from 'drizzle-orm/node-postgres'; import { DataSource } from 'typeorm';
    const pool = ${POOL};
    const { host, port, user, database } = pool.options;
    const builder = knex({ client: 'pg', connection: { host, port, user, database } });
    const source = await new DataSource({ type: 'postgres', host, port, username: user, database }).initialize();
    async function withKnex() { await builder('pg_class').select('oid', 'relname').where({ relname: 'pg_type' }); }
    async function withDrizzle() { await drizzle(pool).execute(sql\`select oid from pg_class where relname = \${'pg_type'}\`); }
    async function withTypeorm() { await source.query('select oid from pg_class where relname = $1', ['pg_type']); }
    await Promise.all([withKnex(), withDrizzle(), withTypeorm()]);
    await Promise.all([builder.destroy(), pool.end(), source.destroy()]);`,
  'ignored-pg.cjs': `${REQUIRES} ${POOL}.connect().then(function use(client) { client.query('SELECT nothing'); });`,
  'ignored-ioredis.cjs': `${REQUIRES} const client = ${IOREDIS}; client.on('ready', function use() { client.call('NOTHING'); });`,
};
