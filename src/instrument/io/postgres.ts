// pg, and postgres.js.
import { ATTR } from '../../core/model/wire.js';
import { dataProperty } from '../../values/properties.js';
import { startClientCall, type ReadResult } from './client-call.js';
import { setChanges, setRows, statement, withoutSecrets, type Database } from './sql.js';
import { boundHere, isInstrumented, keepingPlace, wrapMethod, type Method } from './wrap.js';

interface Result {
  rows: unknown[];
  fields: unknown[];
  rowCount: number | null;
}

const readResult: ReadResult = (call, given) => {
  // Several statements in one text have a result each.
  if (Array.isArray(given))
    return call.setResult(
      (given as Result[]).map(({ rows, fields }) => withoutSecrets(call, rows, () => fields)),
    );
  const { rows, fields, rowCount } = given as Result;
  if (fields.length > 0) setRows(call, rows, () => fields);
  else setChanges(call, rowCount);
};

export function wrapPgClient(prototype: unknown): void {
  wrapMethod(prototype, 'connect', keepingPlace);
  wrapMethod<Omit<Database, 'system'>>(prototype, 'query', (client, args, proceed) => {
    const started = startClientCall(() => {
      const [config, values] = args;
      const { database, host, port } = client;
      return statement(
        { system: 'postgresql', database, host, port },
        typeof config === 'string' ? config : dataProperty(config, 'text'),
        Array.isArray(values) ? values : dataProperty(config, 'values'),
        isInstrumented(client, 'query'),
      );
    });
    if (!started) return keepingPlace(client, args, proceed);
    const at = args.findLastIndex((arg) => typeof arg === 'function');
    // A cursor or a stream reports in its own way.
    const callsBack = at > 0 && dataProperty(args[0], 'submit') === undefined;
    if (callsBack) args[at] = boundHere(args[at] as Method, started.ender(readResult));
    const result = started.attempt(proceed);
    if (!callsBack) started.endWith(result, readResult);
    return result;
  });
}

/** A query of postgres.js. It is a promise that starts at its first `then`. */
interface Query {
  executed: boolean;
  tagged: boolean;
  strings: string[];
  args: unknown[];
  handler: Method;
  resolve: Method;
  reject: Method;
}

const readRows: ReadResult = (call, result) => {
  if (!Array.isArray(result)) call.span.setAttribute(ATTR.outcomeUnknown, true);
  else if (result.length > 0 || dataProperty(result, 'command') === 'SELECT')
    setRows(call, Array.from(result), () => dataProperty(result, 'columns'));
  else setChanges(call, dataProperty(result, 'count'));
};

export function wrapPostgresQuery(prototype: unknown): void {
  wrapMethod<Query>(prototype, 'handle', (query, _args, proceed) => {
    const { executed, tagged, strings, args, handler, resolve, reject } = query;
    const started = startClientCall(() => {
      // What a connection asks for itself has no template and no place among the program's queries.
      if (executed || (handler.name === 'execute' && !tagged)) return undefined;
      const text = strings.map((part, index) => (index > 0 ? `$${index}` : '') + part).join('');
      return statement({ system: 'postgresql' }, text, args, false);
    });
    if (started) {
      query.resolve = (result) => (started.succeed(result, readRows), resolve(result));
      query.reject = (error) => (started.fail(error), reject(error));
    }
    return proceed();
  });
}
