import { dataProperty } from '../../values/properties.js';
import { startClientCall, type ReadResult } from './client-call.js';
import { setChanges, setRows, statement, type Database } from './sql.js';
import { boundHere, isInstrumented, wrapMethod, type Method } from './wrap.js';

const readerWith =
  (fields: unknown): ReadResult =>
  (call, result) =>
    Array.isArray(result)
      ? setRows(call, result, () => fields)
      : setChanges(call, dataProperty(result, 'affectedRows'));

export function wrapMysqlConnection(prototype: unknown): void {
  for (const method of ['query', 'execute']) {
    wrapMethod<{ config: Omit<Database, 'system'> }>(prototype, method, (connection, args, proceed) => {
      const [first, values] = args;
      const started = startClientCall(() => {
        const { database, host, port } = connection.config;
        return statement(
          { system: 'mysql', database, host, port },
          typeof first === 'string' ? first : dataProperty(first, 'sql'),
          values === undefined || typeof values === 'function' ? dataProperty(first, 'values') : values,
          isInstrumented(connection, method),
        );
      });
      // A pool hands over a command of mysql2's own, which has the callback in it.
      const at = args.findLastIndex((arg) => typeof arg === 'function');
      const [holder, key] = at > 0 ? [args, at] : [first as object, 'onResult'];
      const callback = dataProperty(holder, key);
      const end = (error: unknown, result: unknown, fields: unknown) =>
        started?.ender(readerWith(fields))(error, result);
      if (typeof callback === 'function') Reflect.set(holder, key, boundHere(callback as Method, end));
      if (!started) return proceed();
      const command = started.attempt(proceed);
      if (typeof callback !== 'function') started.endUnknown();
      return command;
    });
  }
}
