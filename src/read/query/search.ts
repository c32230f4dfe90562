import type { Call } from '../../core/model/call.js';
import { asTagged, type Value } from '../../core/model/value.js';
import type { Entry } from '../store/entries.js';
import { formatValue } from '../text/format-value.js';
import { argumentOrder } from '../text/call-rows.js';
import { errorTitle } from '../text/value-shape.js';
import { escapeRegExp } from '../../core/settings/patterns.js';
import { byMoment, drawnValue, type Reading } from './readings.js';
import type { CallId, Run } from './run.js';
import { fieldParts, partsOf, pathTo, stringOf, type Part } from './value-parts.js';

export type Scope = 'all' | 'names' | 'values';

export interface Query {
  pattern: RegExp;
  scope: Scope;
  /** For text that may span the parts of a row as it is drawn, such as `id: 4711` or `charge(`. */
  asDrawn?: RegExp;
}

type Item = Call | Entry;

export interface Match {
  id: CallId;
  /** The call, or what was recorded in it. */
  item: Item;
  isAtEnd: boolean;
  /** When the program had the value: a result counts from the end of its call. */
  time: number;
  /** Such as `argument order.items[2]`. */
  where: string;
}

/** Ignores case. A number is not found inside a longer one or with another sign, and text in quotes has to match whole. */
export function parseQuery(input: string, scope: Scope): Query | undefined {
  const text = input.trim();
  if (text === '') return undefined;
  const quoted = /^(['"])(.*)\1$/s.exec(text)?.[2];
  let source = escapeRegExp(quoted ?? text);
  if (quoted !== undefined) source = `^${source}$`;
  else if (/^-?\d+(\.\d+)?$/.test(text)) {
    // After a word, a hyphen is no sign.
    source = `${text[0] === '-' ? '(?<!\\w)' : '(?<!\\d\\.?|(?<!\\w)-)'}${source}(?!\\.?\\d)`;
  }
  const maySpan = quoted === undefined && /[:=,()[\]{}'→\\]/.test(text);
  const asDrawn = maySpan ? new RegExp(/\d$/.test(text) ? `${source}(?!\\.?\\d)` : source, 'i') : undefined;
  return { pattern: new RegExp(source, 'i'), scope, asDrawn };
}

const matchesName = ({ pattern, scope }: Query, name: string): boolean =>
  scope !== 'values' && pattern.test(name);

const matchesText = ({ pattern, scope }: Query, text: string): boolean =>
  scope !== 'names' && pattern.test(text);

/** Looks at the value itself, and not into its parts. */
function matchesOwn(query: Query, value: Value, isLeaf: boolean): boolean {
  if (typeof value !== 'object' || value === null) return matchesText(query, String(value));
  const tag = asTagged(value);
  if (tag && 'class' in tag && typeof tag.class === 'string' && matchesName(query, tag.class)) return true;
  if (tag && 'text' in tag && typeof tag.text === 'string' && matchesText(query, tag.text)) return true;
  return isLeaf && stringOf(value) === undefined && matchesText(query, formatValue(value));
}

/** The path of the first match among `parts`, at any depth. */
export function findIn(query: Query, parts: Part[]): string | undefined {
  const levels = [{ parts, taken: 0, ofMap: false }];
  for (let level = levels[0]; level; level = levels.at(-1)) {
    const part = level.parts[level.taken++];
    if (!part) {
      levels.pop();
      continue;
    }
    const inner = partsOf(part.value);
    // The key of a Map is a value too.
    const labelMatches = level.ofMap
      ? query.pattern.test(part.label.replace(/^(['"`])(.*)\1$/s, '$2'))
      : matchesName(query, part.label);
    if ((labelMatches && !part.indexed) || matchesOwn(query, part.value, inner.length === 0)) {
      return levels.reduce((path, { parts, taken }) => pathTo(path, parts[taken - 1]!), '');
    }
    if (inner.length > 0)
      levels.push({ parts: inner, taken: 0, ofMap: asTagged(part.value)?.$callsight === 'map' });
  }
  return undefined;
}

/** Drawing every row takes time, so it is done only for a query that needs it. */
const isDrawn = ({ asDrawn, scope }: Query, draw: () => string): boolean =>
  asDrawn !== undefined && scope !== 'names' && asDrawn.test(draw());

const drawnList = (role: Reading['role'], fields: Record<string, Value>): string =>
  argumentOrder(Object.keys(fields))
    .map((name) => drawnValue({ role, name, value: fields[name]! }))
    .join(', ');

function matchItem(query: Query, id: CallId, item: Item): Match | undefined {
  let [time, isAtEnd] = [item.time, false];
  const found = (where: string): Match => ({ id, item, time, isAtEnd, where });
  const inFields = (role: Reading['role'], fields: Record<string, Value> = {}) => {
    const isDrawnField = (name: string) =>
      isDrawn(query, () => drawnValue({ role, name, value: fields[name]! }));
    const name = findIn(query, fieldParts(fields)) ?? Object.keys(fields).find(isDrawnField);
    return name === undefined ? undefined : found(`${role === 'note' ? 'note detail' : role} ${name}`);
  };
  const inValue = (label: string, value: Value | undefined) => {
    if (value === undefined) return undefined;
    const path = findIn(query, [{ label, value, indexed: true }]);
    if (path !== undefined) return found(path);
    return isDrawn(query, () => drawnValue({ role: 'result', name: '', value })) ? found(label) : undefined;
  };
  if ('values' in item) {
    const whole = () =>
      isDrawn(query, () => drawnList('variable', item.values)) ? found('variables') : undefined;
    return inFields('variable', item.values) ?? whole();
  }
  if ('kind' in item) return matchesText(query, item.text) ? found('note') : inFields('note', item.details);
  if ('what' in item) return item.name && matchesName(query, item.name) ? found('skipped calls') : undefined;
  const { name, args, attributes, returned, error, duration = Infinity } = item;
  if (matchesName(query, name)) return found('name');
  const atStart = inFields('argument', args) ?? inFields('attribute', attributes);
  if (atStart) return atStart;
  if (query.scope !== 'values' && query.asDrawn?.test(`${name}(`)) return found('name');
  if (isDrawn(query, () => `${query.scope === 'all' ? name : ''}(${drawnList('argument', args)})`))
    return found('call');
  [time, isAtEnd] = [time + duration, true];
  if (!error) return inValue(item.outcomeUnknown ? 'thenable' : 'result', returned);
  const inError =
    matchesName(query, error.name) ||
    matchesText(query, error.message) ||
    isDrawn(query, () => errorTitle(error.name, error.message));
  return inError ? found('error') : inValue('error', error.value);
}

/** One match for each row, earliest first, so that stepping through them follows a value through the run. */
export function search(run: Run, query: Query): Match[] {
  const matches: Match[] = [];
  const look = (id: CallId, items: Iterable<Item> = []): void => {
    for (const item of items) {
      const match = matchItem(query, id, item);
      if (match) matches.push(match);
    }
  };
  look(0, run.outside());
  for (let id = 1; id <= run.table.count; id++) {
    const call = run.call(id);
    for (const items of [[call], call.variables, call.notes, call.skipped]) look(id, items);
  }
  return matches.sort(byMoment);
}
