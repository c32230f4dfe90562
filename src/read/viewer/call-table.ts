// All the calls of one function as a table, and the values in it that are unlike the others.
import type { Call } from '../../core/model/call.js';
import { UNDEFINED } from '../../core/model/match.js';
import { asTagged, type Value } from '../../core/model/value.js';
import { groupBy } from '../../core/runtime/lists.js';
import { errorValue } from '../query/readings.js';
import { idsWhere, type CallId, type Run } from '../query/run.js';
import { partsOf, stringOf } from '../query/value-parts.js';
import { argumentOrder, labelOf } from '../text/call-rows.js';
import { formatValue } from '../text/format-value.js';

export interface Column {
  title: string;
  role: 'argument' | 'result' | 'time';
  /** Undefined where the call has none. */
  valueOf(call: Call): Value | undefined;
  /** In characters, by its first values. */
  width: number;
  /** The calls whose value stands out, each with the reason. */
  odd: Map<CallId, string>;
}

export interface FunctionCalls {
  ids: CallId[];
  columns: Column[];
}

const MAX_ARGUMENTS = 8;
const WIDTH = { least: 12, most: 60, sample: 50 };
/** Values stand out only where no more than this share are of another kind than the usual one. */
const RARE = 0.25;
const MAX_ODD = 10;
/** A number stands out this many times further from the middle than the middle four fifths are wide. */
const FAR = 10;

function outcomeOf({ error, outcome, outcomeUnknown, returned = UNDEFINED }: Call): Value | undefined {
  if (error) return errorValue(error);
  return outcome === 'returned' && !outcomeUnknown ? returned : undefined;
}

export function callTableOf(run: Run, site: number): FunctionCalls {
  const ids = idsWhere(run, (id) => run.table.site[id] === site);
  const names = new Set<string>();
  for (const id of ids) for (const name in run.call(id).args) names.add(name);
  const column = (title: string, role: Column['role'], valueOf: Column['valueOf']): Column => {
    const odd = role === 'time' ? [] : oddOnes(ids.map((id) => valueOf(run.call(id))));
    const lengths = ids
      .slice(0, WIDTH.sample)
      .map((id) => formatValue(valueOf(run.call(id)) ?? null, { width: WIDTH.most }).length);
    const width = Math.max(WIDTH.least, ...lengths);
    return { title, role, valueOf, width, odd: new Map(odd.map(([at, reason]) => [ids[at]!, reason])) };
  };
  const columns = [
    ...argumentOrder([...names])
      .slice(0, MAX_ARGUMENTS)
      .map((name) =>
        column(labelOf(name), 'argument', ({ args }) => (Object.hasOwn(args, name) ? args[name] : undefined)),
      ),
    column('Result', 'result', outcomeOf),
    column('Time', 'time', ({ duration, endUnseen }) => (endUnseen ? undefined : duration)),
  ];
  return { ids, columns };
}

function kindOf(value: Value | undefined): string {
  if (value === undefined) return 'absent';
  if (value === null || typeof value === 'boolean') return String(value);
  if (typeof value === 'number') return value < 0 ? 'a negative number' : 'a number';
  const text = stringOf(value);
  if (text !== undefined) return text ? 'a string' : 'an empty string';
  const tag = asTagged(value);
  if (tag?.$callsight === 'number' || tag?.$callsight === 'undefined') return formatValue(value);
  if (tag?.$callsight === 'error') return 'an error';
  if (Array.isArray(value) || tag?.$callsight === 'list') return 'a list';
  return !tag || tag.$callsight === 'object' || tag.$callsight === 'opaque'
    ? 'an object'
    : `a ${tag.$callsight}`;
}

const MAX_FIELDS = 20;

/** Positions in `values`, each with the reason. */
function oddOnes(values: (Value | undefined)[]): [number, string][] {
  const odd = new Map<number, string>();
  const judge = (own: (Value | undefined)[], positions: number[], lead: string): number[] => {
    const kinds = [...groupBy(positions, (at) => kindOf(own[at]))].sort((a, b) => b[1].length - a[1].length);
    const [usual, most] = kinds[0]!;
    const rest = positions.length - most.length;
    if (rest > positions.length * RARE) return [];
    for (const [kind, members] of kinds.slice(1))
      for (const at of members.length <= MAX_ODD ? members : [])
        odd.set(at, `${lead}${kind}, where most are ${usual}`);
    if (usual === 'a number' && most.length * RARE >= 1) {
      const sorted = Float64Array.from(most, (at) => own[at] as number).sort();
      const [low, middle, high] = [0.1, 0.5, 0.9].map(
        (share) => sorted[Math.floor((sorted.length - 1) * share)]!,
      );
      const far = most.filter((at) => Math.abs((own[at] as number) - middle!) > FAR * (high! - low!));
      for (const at of far.length <= MAX_ODD ? far : [])
        odd.set(at, `${lead}far from the others, which are about ${middle}`);
    }
    return usual === 'an object' ? most : [];
  };
  const objects = judge(values, [...values.keys()], '');
  const fields = new Map<string, (Value | undefined)[]>();
  for (const at of objects) {
    for (const { label, value } of partsOf(values[at]!)) {
      if (!fields.has(label) && fields.size < MAX_FIELDS)
        fields.set(label, new Array<Value | undefined>(values.length));
      if (fields.has(label)) fields.get(label)![at] = value;
    }
  }
  // An object that a limit cut may well have the field.
  const whole = objects.filter(
    (at) => !/"more":|opaque/.test(asTagged(values[at]!) ? JSON.stringify(values[at]) : ''),
  );
  for (const [label, own] of whole.length > 0 ? fields : []) judge(own, whole, `${label}: `);
  return [...odd];
}

/** Numbers by size, and after them the rest by their text. */
export function sortedBy(run: Run, ids: readonly CallId[], { valueOf }: Column): CallId[] {
  const keyed = ids.map((id) => {
    const value = valueOf(run.call(id));
    return {
      id,
      key: typeof value === 'number' ? value : value === undefined ? '\uffff' : formatValue(value),
    };
  });
  const { compare } = new Intl.Collator('en', { numeric: true });
  keyed.sort(({ key: a }, { key: b }) => {
    if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1;
    return typeof a === 'number' ? a - (b as number) : compare(a, b as string);
  });
  return keyed.map(({ id }) => id);
}
