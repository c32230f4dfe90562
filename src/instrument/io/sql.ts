// What the SQL clients share: a statement as an operation, and what it came to.
import { ATTR } from '../../core/model/wire.js';
import { currentSettings } from '../../core/runtime/switch.js';
import type { RecordedCall } from '../../record/call/recorded-call.js';
import { hiddenIfSecret } from '../../record/call/value-text.js';
import { currentEncoder } from '../../values/current-encoder.js';
import { dataProperty, isObject } from '../../values/properties.js';
import type { Operation } from './client-call.js';

export interface Database {
  system: 'postgresql' | 'mysql' | 'sqlite';
  database?: unknown;
  host?: unknown;
  port?: unknown;
}

/** Enough of a statement to find its table in. */
const MAX_SEARCHED = 5000;
const COMMENTS_AND_LITERALS = /--.*|\/\*[^]*?(?:\*\/|$)|'(?:[^'\\]|\\.)*'?/g;
const TABLE = /\b(?:from|into|^\s*update|table(?:\s+if(?:\s+not)?\s+exists)?)\s+((?:["`]?\w+["`]?\.?)+)/i;

/** A program runs the same few statements again and again. */
const summaries = new Map<string, { verb?: string; summary?: string }>();
const MAX_SUMMARIES = 200;

function summarise(sql: string) {
  let found = summaries.get(sql);
  if (found) return found;
  const words = sql.slice(0, MAX_SEARCHED).replace(COMMENTS_AND_LITERALS, ' ');
  const verb = /[a-z]+/i.exec(words)?.[0].toUpperCase();
  const table = TABLE.exec(words)?.[1]!.replace(/["`]/g, '');
  found = { verb, summary: verb && table ? `${verb} ${table}` : verb };
  if (summaries.size >= MAX_SUMMARIES) summaries.clear();
  if (sql.length <= MAX_SEARCHED) summaries.set(sql, found);
  return found;
}

/** `text` is no string where only a getter would give it. */
export function statement(at: Database, text: unknown, parameters: unknown, isCovered: boolean): Operation {
  const sql = typeof text === 'string' ? text : '';
  const { verb, summary = at.system } = summarise(sql);
  return {
    name: summary,
    isCovered,
    attributes: {
      'db.system.name': at.system,
      'db.namespace': at.database,
      'db.operation.name': verb,
      'server.address': at.host,
      'server.port': at.port,
    },
    describe({ span, secrets }) {
      const encoded = currentEncoder().statement(sql, parameters, secrets);
      if (sql) span.setAttribute('db.query.text', encoded.text);
      if (parameters !== undefined && encoded.parameters !== '[]')
        span.setAttribute(`${ATTR.argPrefix}parameters`, encoded.parameters);
    },
  };
}

/** Gives the driver's descriptions of the columns, each with a `name`. */
type Columns = () => unknown;

export function setRows(call: RecordedCall, rows: unknown[], columns: Columns = () => []): void {
  call.span.setAttribute('db.response.returned_rows', rows.length);
  call.setResult(withoutSecrets(call, rows, columns));
}

/** A row that is a list, as Drizzle asks for, or a lone value, has no keys by which a snapshot would know a secret. */
export function withoutSecrets({ secrets }: RecordedCall, rows: unknown[], columns: Columns): unknown[] {
  const [first] = rows;
  if (rows.length === 0 || (isObject(first) && !Array.isArray(first) && !ArrayBuffer.isView(first)))
    return rows;
  const described = columns();
  const names = Array.isArray(described)
    ? described.map((column) => String(dataProperty(column, 'name')))
    : [];
  if (!names.some((name) => currentEncoder().isSecretName(name))) return rows;
  const hide = (value: unknown, at: number): unknown => hiddenIfSecret(names[at], value, secrets);
  const { items } = currentSettings();
  return rows.map((row, at) => (at >= items ? undefined : Array.isArray(row) ? row.map(hide) : hide(row, 0)));
}

/** A database's count means something only for a statement that changes rows. */
export function setChanges(call: RecordedCall, count: unknown): void {
  const changesRows = /^(INSERT|UPDATE|DELETE|REPLACE|MERGE)\b/.test(call.site.name);
  if (changesRows && count !== undefined && count !== null) call.setResult({ changedRows: Number(count) });
}
