// A request or a query in few words, with what matters first. The whole of it is in the call's details.
import type { Call } from '../../core/model/call.js';
import type { Value } from '../../core/model/value.js';
import { IO_SCOPE } from '../../core/model/io.js';
import { startOf } from './columns.js';
import { piece, plain, valuePiece, type Piece } from './row.js';
import { safeText } from './safe-text.js';
import { counted } from './wording.js';

const MAX_WIDTH = 160;
/** A request's headers are long, and seldom the point. */
const SHOWN_PARTS = ['params', 'query', 'body'];

/** What stands in the place of a name and arguments. Undefined for any call that `io` did not record. */
export function ioPieces({ package: scope, name, args, attributes = {} }: Call): Piece[] | undefined {
  if (scope !== IO_SCOPE) return undefined;
  const text = (key: string): string | undefined => {
    const value = attributes[key];
    return typeof value === 'string' ? value : undefined;
  };
  const [method, url, sql] = [text('http.request.method'), text('url.full'), text('db.query.text')];
  if (method && url) return [title(`${method} ${url.replace(/^https?:\/\//, '')}`)];
  if (!method) return [title(sql ? shortStatement(sql) : name), ...labelled('', args.parameters)];
  const target = text('http.route') ?? text('url.path');
  const parts = SHOWN_PARTS.flatMap((part) => labelled(`${part}=`, args[part]));
  return [title(target ? `${method} ${target}` : name), ...parts];
}

/** Undefined where the result is to be shown as any other is. */
export function ioResult({ package: scope, returned, attributes = {} }: Call): Piece[] | undefined {
  if (scope !== IO_SCOPE || attributes['db.system.name'] === 'redis') return undefined;
  const rows = attributes['db.response.returned_rows'];
  const noun = attributes['db.system.name'] === 'mongodb' ? 'document' : 'row';
  if (typeof rows === 'number') return [plain(counted(rows, noun, `${noun}s`))];
  const changed = (returned as { changedRows?: unknown } | null | undefined)?.changedRows;
  return typeof changed === 'number' ? [plain(`${counted(changed, 'row', 'rows')} changed`)] : undefined;
}

const labelled = (label: string, value: Value | undefined): Piece[] =>
  value === undefined ? [] : [plain(` ${label}`), valuePiece(value)];

function title(whole: string): Piece {
  const text = safeText(whole);
  const start = startOf(text, MAX_WIDTH);
  return piece('name', start === text ? text : `${start}…`);
}

/** On one line, and without a list of columns. Quoted text keeps its spaces. */
function shortStatement(whole: string): string {
  const sql = whole.replace(/('[^']*')|(?:\s|--.*)+/g, (_all, quoted?: string) => quoted ?? ' ').trim();
  const start = /^select (?:distinct )?/i.exec(sql)?.[0];
  if (!start) return sql;
  let depth = 0;
  let isList = false;
  for (const { 0: token, index } of sql.matchAll(/'[^']*'|"[^"]*"|`[^`]*`|[(),]| from /gi)) {
    if (token === '(') depth++;
    else if (token === ')') depth--;
    else if (depth > 0) continue;
    else if (token === ',') isList = true;
    else if (token[0] === ' ') return isList ? `${start}…${sql.slice(index)}` : sql;
  }
  return sql;
}
