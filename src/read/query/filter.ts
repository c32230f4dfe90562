// The filters of `view`: the matches, and the calls that led to them.
import type { Call, Skipped, Trace } from '../../core/model/call.js';
import { nameMatcher } from '../../core/settings/patterns.js';
import type { Entry } from '../store/entries.js';
import { readingsOfEntry, textFinder } from './readings.js';
import { FLAG, has, readingOrder, type CallId, type Run } from './run.js';

/** A call matches when it passes every test that is given. */
export interface Filter {
  /** Patterns such as `Cart.*` and `-*.size`. */
  names?: readonly string[];
  /** Text within a value, in any letter case. */
  value?: string;
  errors?: boolean;
  /** Keeps all that is under a match too. */
  children?: boolean;
  /** How many levels of calls are kept: from the top, or with `children` under each match. */
  depth?: number;
}

export interface Selection {
  /** In starting order. */
  ids: CallId[];
  /** By the call that they are under: those that passed the tests, but lie too deep. */
  tooDeep: Map<CallId, Skipped>;
  keepsOutside(entry: Entry): boolean;
}

export function select(run: Run, filter: Filter): Selection {
  const { names, value, errors, depth = Infinity } = filter;
  const { parent, site, sites, start, count } = run.table;
  const hasName = names && nameMatcher(names);
  const isNamed = sites.map(({ name }) => !hasName || hasName(name));
  const finder = value === undefined ? undefined : textFinder(value);
  const matches = (id: CallId): boolean =>
    isNamed[site[id]!]! &&
    (!errors || has(run, id, FLAG.failed | FLAG.reported)) &&
    (!finder || ((!finder.pattern || run.mayHold(id, finder.pattern)) && !!finder.inCall(run.call(id))));
  const showsChildren = filter.children && (names ?? value ?? errors) !== undefined;

  const order = readingOrder(parent);
  const levels = new Int32Array(count + 1);
  /** How many levels above is the nearest call that passed the tests. */
  const belowMatch = new Float32Array(count + 1).fill(Infinity);
  for (const id of order) {
    levels[id] = levels[parent[id]!]! + 1;
    belowMatch[id] = matches(id) ? 0 : belowMatch[parent[id]!]! + 1;
  }
  const [leadsToKept, hidden] = [new Uint8Array(count + 1), new Int32Array(count + 1)];
  const ids: CallId[] = [];
  for (const id of order.reverse()) {
    const isWanted = showsChildren ? belowMatch[id]! < Infinity : belowMatch[id] === 0;
    if (!isWanted && !leadsToKept[id] && !hidden[id]) continue;
    if (showsChildren ? belowMatch[id]! > depth && !leadsToKept[id] : levels[id]! > depth) {
      hidden[parent[id]!]! += hidden[id]! + 1;
      hidden[id] = 0;
    } else {
      leadsToKept[parent[id]!] = 1;
      ids.push(id);
    }
  }
  const tooDeep = new Map<CallId, Skipped>();
  for (let id = 1; id <= count; id++) {
    const above = parent[id]!;
    if (hidden[above] && !tooDeep.has(above))
      tooDeep.set(above, { what: 'calls', count: hidden[above], time: start[id]! });
  }
  const keepsOutside = (entry: Entry): boolean =>
    'what' in entry ||
    (!hasName &&
      (!errors || ('kind' in entry && entry.kind === 'error')) &&
      (!finder || readingsOfEntry(entry).some(finder.inReading)));
  return { ids: ids.sort((a, b) => a - b), tooDeep, keepsOutside };
}

/** The selected calls as a tree. What the depth hides is counted in its place. */
export function treeOf(run: Run, { ids, tooDeep, keepsOutside }: Selection): Trace {
  const trace: Trace = { calls: [], variables: [], notes: [], dropped: run.table.dropped };
  const calls = new Map(ids.map((id): [CallId, Call] => [id, { ...run.call(id), children: [] }]));
  for (const [id, call] of calls) {
    (calls.get(run.table.parent[id]!)?.children ?? trace.calls).push(call);
    if (tooDeep.has(id)) call.skipped = [...(call.skipped ?? []), tooDeep.get(id)!];
  }
  for (const entry of run.outside()) {
    if (!keepsOutside(entry)) continue;
    if ('what' in entry) (trace.skipped ??= []).push(entry);
    else if ('kind' in entry) trace.notes.push(entry);
    else trace.variables.push(entry);
  }
  return trace;
}
