// node:sqlite, better-sqlite3 and libsql, which all have the same synchronous methods.
import { dataProperty, isObject, isPlainObject } from '../../values/properties.js';
import { startClientCall, type ReadResult } from './client-call.js';
import { setChanges, setRows, statement } from './sql.js';
import { wrapMethod } from './wrap.js';

interface Prepared {
  columns?(): unknown;
}

/** An iterator reads its rows later, so it has none. */
const RESULTS: Record<string, ((prepared: Prepared) => ReadResult) | undefined> = {
  all: (prepared) => (call, rows) => setRows(call, rows as unknown[], () => prepared.columns?.()),
  get: (prepared) => (call, row) => setRows(call, row === undefined ? [] : [row], () => prepared.columns?.()),
  run: () => (call, info) => setChanges(call, dataProperty(info, 'changes')),
  iterate: undefined,
};

const textOf = new WeakMap<object, unknown>();
let isInQuery = false;

export function wrapSqliteDatabase(prototype: unknown): void {
  wrapMethod(prototype, 'exec', (_database, [text], proceed) => query(text, undefined, proceed, () => {}));
  wrapMethod(prototype, 'prepare', (_database, [text], proceed) => {
    const prepared = proceed();
    if (isObject(prepared)) {
      textOf.set(prepared, text);
      wrapStatements(Object.getPrototypeOf(prepared));
    }
    return prepared;
  });
}

function wrapStatements(prototype: unknown): void {
  for (const method in RESULTS) {
    wrapMethod<Prepared>(prototype, method, (prepared, args, proceed) => {
      // better-sqlite3 prepares the statements of a transaction by itself.
      const text = textOf.get(prepared) ?? dataProperty(prepared, 'source');
      const isWhole = args.length === 1 && (Array.isArray(args[0]) || isPlainObject(args[0]));
      return query(text, isWhole ? args[0] : args, proceed, RESULTS[method]?.(prepared));
    });
  }
}

function query(text: unknown, parameters: unknown, proceed: () => unknown, read?: ReadResult): unknown {
  // One method of libsql calls another.
  if (isInQuery) return proceed();
  const started = startClientCall(() => statement({ system: 'sqlite' }, text, parameters, false));
  if (!started) return proceed();
  isInQuery = true;
  try {
    const result = started.attempt(proceed);
    if (read) started.succeed(result, read);
    else started.endUnknown();
    return result;
  } finally {
    isInQuery = false;
  }
}
