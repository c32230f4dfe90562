// Where a value occurs in a run, earliest first. This goes by equality: it does not know how data flowed.
import { equals, UNDEFINED } from '../../core/model/match.js';
import { asTagged, type Value } from '../../core/model/value.js';
import { formatValue } from '../text/format-value.js';
import { addCuts, MAY_BE_CUT, type Cut } from './gaps.js';
import { byMoment, readingsOf, readingsOfEntry, storedPattern, type Reading } from './readings.js';
import { FLAG, has, type CallId, type Run } from './run.js';
import { partsOf, pathTo, stringOf } from './value-parts.js';

const CALLS_PER_REPORT = 100;

export interface Sighting extends Reading {
  id: CallId;
  isAtEnd: boolean;
  /** From the reading's name on, such as `order.items[2]`, or `.total` in a result. */
  path: string;
  /** How many steps that is. */
  depth: number;
  part: Value;
}

export interface Sightings {
  /** The first ones, with at most one for each role in a call. */
  list: Sighting[];
  /** How many calls have it. */
  calls: number;
  /** Set aside: the calls that were merely given it while modules loaded, where it also occurs afterwards. */
  atLoad: CallId[];
  /** When each kind of cut first hid something. */
  cuts: Map<Cut, number>;
}

export interface Wanted {
  test(value: Value): boolean;
  /** For `Run.mayHold`. */
  pattern: RegExp | undefined;
}

export function equalTo(wanted: Value): Wanted {
  const test = (value: Value) => equals(value, wanted) === true;
  if (Number.isSafeInteger(wanted))
    return { test, pattern: new RegExp(`(?<![\\w.])${Math.abs(wanted as number)}(?!\\w)`) };
  const text = typeof wanted === 'object' ? textsIn(wanted).join(' ') : String(wanted);
  return { test, pattern: storedPattern(text.replaceAll('\\', ' ')) };
}

/** Numbers that a program could have printed as `shown`, with so many decimals. */
export function roundingTo(shown: number, decimals: number): Wanted {
  const [text, whole] = [shown.toFixed(decimals), Math.trunc(Math.abs(shown))];
  return {
    test: (value) => typeof value === 'number' && value.toFixed(decimals) === text,
    pattern: new RegExp(`(?<![\\w.])(${whole}|${Math.max(0, whole - 1)})\\.\\d|\\de-\\d`),
  };
}

/** So common that equality says little of where one came from. */
export function isCommon(value: Value): boolean {
  if (typeof value === 'number') return Number.isInteger(value) && value >= -1 && value <= 10;
  if (typeof value === 'string') return value.length <= 1;
  const tag = asTagged(value)?.$callsight;
  return tag ? tag === 'undefined' : partsOf(value).length === 0;
}

function textsIn(value: Value): string[] {
  const tag = asTagged(value);
  if (tag && 'text' in tag) return [tag.text];
  return typeof value === 'object' ? partsOf(value).flatMap((part) => textsIn(part.value)) : [String(value)];
}

export const containing = (text: string): Wanted => ({
  test: (value) => stringOf(value)?.includes(text) === true,
  pattern: equalTo(text).pattern,
});

/** Strings that have the number in them, as JSON does, or a database's decimal with its last zeros. */
export function spelling(number: number): Wanted {
  const zeros = Number.isInteger(number) ? '(\\.0+)?' : '0*';
  const pattern = new RegExp(`(?<![\\w.-])${String(number).replace(/[.+]/g, '\\$&')}${zeros}(?!\\w|\\.\\d)`);
  return {
    test: (value) => pattern.test(stringOf(value) ?? ''),
    pattern: containing(String(number)).pattern,
  };
}

/** The shallowest part that passes. */
function sightingIn(reading: Reading, id: CallId, { test }: Wanted): Sighting | undefined {
  const pending = [{ part: reading.value, path: reading.name, depth: 0 }];
  for (const next of pending) {
    if (test(next.part)) return { ...reading, id, isAtEnd: /result|error/.test(reading.role), ...next };
    const isMap = asTagged(next.part)?.$callsight === 'map';
    for (const part of partsOf(next.part)) {
      const step = pathTo('$', part).slice(1);
      const path =
        next.path + (step[0] === '.' || part.indexed || isMap ? step : `[${formatValue(part.label)}]`);
      pending.push({ part: part.value, path, depth: next.depth + 1 });
    }
  }
  return undefined;
}

export function sightingsOf(
  run: Run,
  wanted: Wanted,
  limit: number,
  onProgress?: (share: number) => void,
): Sightings {
  const found: Sightings = { list: [], calls: 0, atLoad: [], cuts: new Map() };
  const { list } = found;
  let earliest = Infinity;
  const isGivenAtLoad = ({ id, role }: Sighting) => role === 'argument' && has(run, id, FLAG.loading);
  const trim = () => list.sort(byMoment).splice(limit);

  function look(readings: Reading[], id: CallId): boolean {
    const roles = new Set<Reading['role']>();
    for (const reading of readings) {
      const sighting = roles.has(reading.role) ? undefined : sightingIn(reading, id, wanted);
      if (sighting) {
        roles.add(sighting.role);
        if (!isGivenAtLoad(sighting)) earliest = Math.min(earliest, sighting.time);
        if (list.push(sighting) > 2 * limit) trim();
      } else if (reading.time < earliest) {
        const cuts = new Set<Cut>();
        addCuts(reading.value, cuts);
        for (const cut of cuts) found.cuts.set(cut, Math.min(found.cuts.get(cut) ?? Infinity, reading.time));
      }
    }
    return roles.size > 0;
  }

  for (const entry of run.outside()) look(readingsOfEntry(entry), 0);
  for (let id = 1; id <= run.table.count; id++) {
    if (id % CALLS_PER_REPORT === 0) onProgress?.(id / run.table.count);
    const mayHave = !wanted.pattern || run.mayHold(id, wanted.pattern);
    if (!mayHave && !(run.table.start[id]! < earliest && run.mayHold(id, MAY_BE_CUT))) continue;
    const call = run.call(id);
    const readings = readingsOf(call);
    // The result `undefined` is not stored.
    if (call.outcome === 'returned' && call.returned === undefined && call.returnLine !== undefined)
      readings.push({
        role: 'result',
        name: '',
        value: UNDEFINED,
        time: run.table.end[id]!,
        line: call.returnLine,
      });
    // An object that was read at the end may have got the value in this very call.
    const end = call.time + (call.duration ?? 0);
    for (const reading of call.argumentsLate ? readings : [])
      if (reading.role === 'argument' && typeof reading.value === 'object') reading.time = end;
    if (look(readings, id)) found.calls++;
  }
  trim();
  const start = list.findIndex((sighting) => !isGivenAtLoad(sighting));
  if (start > 0 && !has(run, list[start]!.id, FLAG.loading)) {
    found.atLoad = list.splice(0, start).map(({ id }) => id);
    found.calls -= start;
  }
  return found;
}
