// The files of each client that are wrapped once they have run. The channels of mysql2 and ioredis are not used:
// with a subscriber, each handles errors that would otherwise reach the program.
import { guarded } from '../../core/runtime/guard.js';
import { dataProperty } from '../../values/properties.js';
import { wrapMongoConnection } from './mongodb.js';
import { wrapMysqlConnection } from './mysql.js';
import { wrapPgClient, wrapPostgresQuery } from './postgres.js';
import { wrapIoredis } from './redis.js';
import { wrapSqliteDatabase } from './sqlite.js';
import { keepingPlace, prototypeOf, wrapMethod } from './wrap.js';

const wrapMysqlPool = (prototype: unknown): void => wrapMethod(prototype, 'getConnection', keepingPlace);

/** By path: what wraps the prototype of a class, and the name that it is exported by, if it has one. */
const CLASSES = new Map<string, [wrap: (prototype: unknown) => void, name?: string]>([
  ['pg/lib/client', [wrapPgClient]],
  ['pg-pool/index', [(prototype) => wrapMethod(prototype, 'connect', keepingPlace)]],
  ['postgres/cjs/src/query', [wrapPostgresQuery, 'Query']],
  ['postgres/src/query', [wrapPostgresQuery, 'Query']],
  ['mysql2/lib/base/connection', [wrapMysqlConnection]],
  ['mysql2/lib/connection', [wrapMysqlConnection]],
  ['mysql2/lib/base/pool', [wrapMysqlPool]],
  ['mysql2/lib/pool', [wrapMysqlPool]],
  ['ioredis/built/Redis', [wrapIoredis, 'default']],
  ['mongodb/lib/cmap/connection', [wrapMongoConnection, 'Connection']],
  ['better-sqlite3/lib/database', [wrapSqliteDatabase]],
  ['libsql/index', [wrapSqliteDatabase]],
  ['node:sqlite', [wrapSqliteDatabase, 'DatabaseSync']],
]);

export function attach(path: string, exported: unknown): void {
  const [wrap, name] = CLASSES.get(path) ?? [];
  if (wrap) guarded('trace a client', wrap, prototypeOf(name ? dataProperty(exported, name) : exported));
}
