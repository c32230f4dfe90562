import assert from 'node:assert/strict';
import { isBuiltin } from 'node:module';
import { test } from 'node:test';
import { app } from '../../support/run.mjs';
import { assertRows, traceOf } from './support.mjs';

const IMPORTS = [
  ['libsql', 'main.cjs', "const Database = require('libsql');"],
  ['libsql', 'main.mjs', "import Database from 'libsql';"],
  ['node:sqlite', 'main.cjs', "const Database = require('node:sqlite').DatabaseSync;"],
  ['node:sqlite', 'main.mjs', "import { DatabaseSync as Database } from 'node:sqlite';"],
].filter(([client]) => !client.startsWith('node:') || isBuiltin(client));

const PROGRAM = `function main() {
  const db = new Database(':memory:');
  db.exec('create table users (id integer primary key, name, password)');
  const insert = db.prepare('insert into users (id, name, password) values (?, ?, ?)');
  for (let id = 1; id <= 150; id++) insert.run(id, 'Ada', 'letmein');
  try { insert.run(1, 'Bob', 'letmein'); } catch (error) { console.log(error.message); }
  console.log(db.prepare(\`select id, name -- no more
    from users where id = :id\`).get({ id: 7 }).name);
  console.log(db.prepare('select count(*) from users where id < ?').all(0).length);
  console.log([...db.prepare('select id from users').iterate()].length);
}
main();`;

test('promise 4: rows that are lists are redacted by their columns, whose names stay visible', async () => {
  const source = `const db = new (require('libsql'))(':memory:');
    const table = () => ({ passwordHash: { name: 'passwordHash', value: 'password_hash' } });
    function main() {
      table();
      db.exec("create table users as select 7 as id, 'let' || 'mein' as password_hash");
      return db.prepare('select id, password_hash from users').raw().all().flat().join(' ');
    }
    main();`;
  const { spans, file } = await traceOf(app({ 'main.cjs': source }, { link: ['libsql'] }), ['main.cjs']);
  const { attributes } = spans.find(({ name }) => name === 'SELECT users');
  assert.equal(attributes['db.query.text'], 'select id, password_hash from users');
  assert.equal(attributes['callsight.return'], '[[7,"[redacted]"]]');
  assert.doesNotMatch(file, /letmein/);
});

for (const [client, file, imports] of IMPORTS) {
  test(`${client} from ${file}: short rows, no secrets, and a cap that lets failures through`, async () => {
    const made = app({ [file]: imports + PROGRAM }, { link: ['libsql'] });
    const [plain, traced] = await Promise.all([made.node([file]), traceOf(made, [file])]);
    assert.equal(traced.stdout, plain.stdout);
    assertRows(await traced.text(), [
      "insert into users (id, name, password) values (?, ?, ?) [ 1, 'Ada', [redacted] ] → 1 row changed",
      '50 more calls',
      "[ 1, 'Bob', [redacted] ] ✖ ",
      'select … from users where id = :id { id: 7 } → 1 row',
      'select count(*) from users where id < ? [ 0 ] → 1 row',
      'select id from users ? outcome not known',
    ]);
    assert.doesNotMatch(traced.file, /letmein/);
    const { attributes } = traced.spans.find(({ name }) => name === 'SELECT users');
    assert.deepEqual(
      ['db.system.name', 'db.operation.name', 'db.response.returned_rows'].map((key) => attributes[key]),
      ['sqlite', 'SELECT', 1],
    );
  });
}
