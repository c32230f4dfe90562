// Every value that a call holds, with what it is to the call and when the program had it.
import type { Call } from '../../core/model/call.js';
import type { Value } from '../../core/model/value.js';
import type { Entry } from '../store/entries.js';
import { endOf } from '../store/span-to-call.js';
import { argumentOrder, isPositional } from '../text/call-rows.js';
import { formatValue } from '../text/format-value.js';
import { safeText } from '../text/safe-text.js';
import { errorTitle } from '../text/value-shape.js';

export interface Reading {
  role: 'argument' | 'attribute' | 'variable' | 'note' | 'result' | 'error';
  /** Empty for a result, an error and the text of a note. */
  name: string;
  value: Value;
  time: number;
  line?: number;
}

export function readingsOfEntry(entry: Entry): Reading[] {
  if ('what' in entry) return [];
  const { time, line } = entry;
  const role = 'values' in entry ? 'variable' : 'note';
  const values = 'values' in entry ? entry.values : { '': entry.text, ...entry.details };
  return Object.keys(values).map((name) => ({ role, name, value: values[name]!, time, line }));
}

export function errorValue({ name, message, value }: NonNullable<Call['error']>): Value {
  return value === undefined ? { $callsight: 'error', class: name, message } : value;
}

/** What a generator yields is recorded without `--vars` too. */
export const hasVariables = ({ variables }: Pick<Call, 'variables'>): boolean =>
  variables.some(({ values }) => !('yield' in values));

/** In order of time. A thenable whose outcome is not known is no result. */
export function readingsOf(call: Call): Reading[] {
  const { args, attributes = {}, returned, error, time } = call;
  const end = endOf(call);
  const line = call.argumentsLine ?? call.line;
  const readings: Reading[] = [];
  for (const name of argumentOrder(Object.keys(args)))
    readings.push({ role: 'argument', name, value: args[name]!, time, line });
  for (const name of Object.keys(attributes))
    readings.push({ role: 'attribute', name, value: attributes[name]!, time, line });
  for (const entry of [...call.variables, ...call.notes].sort((a, b) => a.time - b.time))
    readings.push(...readingsOfEntry(entry));
  if (returned !== undefined && !call.outcomeUnknown)
    readings.push({ role: 'result', name: '', value: returned, time: end, line: call.returnLine });
  if (error)
    readings.push({ role: 'error', name: '', value: errorValue(error), time: end, line: call.throwLine });
  return readings;
}

type Moment = { id: number; time: number; isAtEnd: boolean };

/** On a coarse clock, calls start from the outside in, and end from the inside out. */
export function byMoment(a: Moment, b: Moment): number {
  const order = Math.round((a.time - b.time) * 1000) || Number(a.isAtEnd) - Number(b.isAtEnd);
  return order || (a.isAtEnd ? b.id - a.id : a.id - b.id);
}

/** The words that are printed for a value, though they are not stored. */
const PRINTED_WORDS = 'function anonymous class circular symbol undefined null error items characters bytes';

/** For `Run.mayHold`: something that is stored wherever `text` is, or is printed. */
export function storedPattern(text: string): RegExp | undefined {
  if (/more|empty|</i.test(text)) return undefined;
  const words = text.replace(/\\(x..|u....|.)/g, ' ').match(/[a-z]{3,}|\d{3,}/gi) ?? [];
  const [longest] = words
    .filter((word) => !PRINTED_WORDS.includes(word.toLowerCase()))
    .sort((a, b) => b.length - a.length);
  return longest === undefined ? undefined : new RegExp(longest, 'i');
}

/** A value with what stands before it in the tree, for text that was copied from there. */
export function drawnValue({ role, name, value }: Pick<Reading, 'role' | 'name' | 'value'>): string {
  if (role === 'result') return `→ ${formatValue(value)}`;
  if (role === 'variable') return `${name} = ${formatValue(value)}`;
  return (isPositional(name) ? '' : `${name}=`) + formatValue(value);
}

export interface TextFinder {
  pattern: RegExp | undefined;
  /** The first of the call's values that has the text. */
  inCall(call: Call): Reading | undefined;
  inReading(reading: Reading): boolean;
}

/** Looks at values as the tree shows them, in any letter case, so `text` may be typed or copied from there. */
export function textFinder(text: string): TextFinder {
  const spellings = [text, safeText(text), formatValue(`"${text}`).slice(2, -1)];
  const wanted = [...new Set(spellings.map((spelling) => spelling.toLowerCase()))];
  // With a name in front, a number is meant whole: id=7 is not id=70.
  const labelled = text.includes('=') || text.includes('→') ? wanted : [];
  const inLabelled = (row: string) =>
    labelled.some((spelling) =>
      row
        .toLowerCase()
        .split(spelling)
        .some((after, index) => index > 0 && !(/\d$/.test(spelling) && /^\.?\d/.test(after))),
    );
  const inValue = (value: Value): boolean => {
    const shown = `${formatValue(value)}\n${typeof value === 'string' ? value : ''}`.toLowerCase();
    return wanted.some((spelling) => shown.includes(spelling));
  };
  const inReading = (reading: Reading): boolean =>
    inValue(reading.value) || (labelled.length > 0 && inLabelled(drawnValue(reading)));
  return {
    pattern: storedPattern(text),
    inReading,
    inCall(call) {
      const readings = readingsOf(call);
      const { error, returned, time } = call;
      if (call.outcomeUnknown && returned) readings.push({ role: 'result', name: '', value: returned, time });
      const found = readings.find((reading) =>
        reading.role !== 'error'
          ? inReading(reading)
          : [errorTitle(error!.name, error!.message), error!.value].some(
              (at) => at !== undefined && inValue(at),
            ),
      );
      if (found || labelled.length === 0) return found;
      const args = readings.filter(({ role }) => role === 'argument');
      return inLabelled(`${call.name}(${args.map(drawnValue).join(', ')})`) ? args[0] : undefined;
    },
  };
}
