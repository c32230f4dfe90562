// Tells differences that are seldom a cause. These are guesses, so a doubt only changes the order: it hides nothing.
import type { Call, Trace } from '../../core/model/call.js';
import { asTagged, type Value } from '../../core/model/value.js';
import type { ValueDifference } from './values.js';

/** What a difference looks like, from the likeliest cause to the least likely. */
export const DOUBTS = {
  loading: 'load-time work',
  option: 'an option that only one version has',
  id: 'a random id',
  time: 'a time',
  noise: 'a value that varies between good runs',
} as const;

export type Doubt = keyof typeof DOUBTS;

/** 0 for no doubt. */
export const rankOf = (doubt: Doubt | undefined): number =>
  doubt ? Object.keys(DOUBTS).indexOf(doubt) + 1 : 0;

export interface Circumstances {
  /** All that names the part: its function, its argument or variable, and its path. */
  names: string;
  /** When each run recorded it. */
  times: [number, number];
  /** The runs are of different code, and the value was made by that code and not given to it. */
  isFromOtherCode: boolean;
}

const [SECOND, MINUTE, YEAR] = [1000, 60_000, 366 * 86_400_000];

const TIME_NAME = /(?:[a-z]At|_at|[tT]ime|[sS]tamp|[dD]ate|\bnow|\bts)$/;
const ELAPSED_NAME = /(?:elapsed|took|latency|uptime)(?:_?ms)?$/i;
const TIMER_NAME = /(?:duration|time|start|started|end|now|ms)$/i;
const ID_NAME = /(?:\b|_)(?:id|uid|uuid|key|nonce|salt)$|[a-z](?:Id|ID|Key)$/;
const OPTION_NAME = /opt(?:ion)?s|config|settings|defaults/i;
const DATE_TEXT =
  /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?|\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT|\b1\d{12}\b/g;
const ID_TEXT = /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|(?<![\da-z])(?=\d*[a-f])[\da-f]{16,}\b/gi;

export function doubtOf({ path, a, b }: ValueDifference, circumstances: Circumstances): Doubt | undefined {
  const { names, isFromOtherCode } = circumstances;
  if (a === undefined || b === undefined) {
    const isItem = /(\[\d+\]|\))$/.test(path);
    return isFromOtherCode && !isItem && isOption((a === undefined ? b : a)!, names) ? 'option' : undefined;
  }
  if (typeof a === 'number' && typeof b === 'number') return doubtOfNumbers(a, b, circumstances);
  const [inA, inB] = [textOf(a), textOf(b)];
  if (inA === undefined || inB === undefined) return undefined;
  // Regular expressions are written in the code, or put together as it loads.
  if (isRegExp(a) && isRegExp(b)) return isFromOtherCode ? 'loading' : undefined;
  return doubtOfTexts(inA, inB, circumstances);
}

/** A switch that is on may well be the cause, and so may any other field that came or went. */
function isOption(value: Value, names: string): boolean {
  const isUnset = value === false || value === null || asTagged(value)?.$callsight === 'undefined';
  return isUnset || (value !== true && OPTION_NAME.test(names));
}

function isRegExp(value: Value): boolean {
  const tag = asTagged(value);
  return tag?.$callsight === 'text' && tag.class === 'RegExp';
}

function textOf(value: Value): string | undefined {
  const tag = asTagged(value);
  const text = tag?.$callsight === 'text' ? tag.text : value;
  return typeof text === 'string' ? text : undefined;
}

function doubtOfNumbers(a: number, b: number, circumstances: Circumstances): Doubt | undefined {
  const { names } = circumstances;
  if (areClockReadings(a, b, circumstances) || areClockReadings(a * SECOND, b * SECOND, circumstances))
    return 'time';
  const areFractions = !Number.isInteger(a) && !Number.isInteger(b);
  if (ELAPSED_NAME.test(names) || (areFractions && TIMER_NAME.test(names))) return 'time';
  return /\bpid$/.test(names) || (areFractions && /random|jitter/i.test(names)) ? 'id' : undefined;
}

/** They moved with the runs' own clocks. A date that is out by hours or days is left as a likely cause. */
function areClockReadings(a: number, b: number, { names, times }: Circumstances): boolean {
  const [aheadInA, aheadInB] = [a - times[0], b - times[1]];
  if (Math.abs(aheadInA) < YEAR && Math.abs(aheadInA - aheadInB) < 10 * SECOND) return true;
  return TIME_NAME.test(names) && a > 30 * YEAR && Math.abs(a - b) < 10 * MINUTE;
}

function doubtOfTexts(a: string, b: string, circumstances: Circumstances): Doubt | undefined {
  const [withoutIdA, withoutIdB] = [a.replace(ID_TEXT, 'ID'), b.replace(ID_TEXT, 'ID')];
  if (withoutIdA === withoutIdB || (ID_NAME.test(circumstances.names) && areRandom(a, b))) return 'id';
  if (withoutIdA.replace(DATE_TEXT, 'TIME') !== withoutIdB.replace(DATE_TEXT, 'TIME')) return undefined;
  const timesIn = (text: string): number[] =>
    (text.match(DATE_TEXT) ?? []).map((date) => Number(date) || Date.parse(date));
  const inB = timesIn(withoutIdB);
  const moved = (time: number, at: number) =>
    time === inB[at] || areClockReadings(time, inB[at]!, circumstances);
  return timesIn(withoutIdA).every(moved) ? 'time' : undefined;
}

/** Two jumbles of letters and digits that have next to nothing in common. Counted ids, like `order-17`, have. */
function areRandom(a: string, b: string): boolean {
  const isJumble = (text: string): boolean =>
    /^[\w-]{8,}$/.test(text) && /\d[a-z]|[a-z][A-Z].*[a-z][A-Z]/.test(text);
  if (!isJumble(a) || !isJumble(b) || Math.abs(a.length - b.length) > 2) return false;
  return [...a].filter((character, at) => character !== b[at]).length >= 6;
}

/** Whether a function that both runs called comes from another version of its file. */
export function ranOtherCode(a: Trace, b: Trace): boolean {
  const inB = versionsIn(b);
  for (const [name, versions] of versionsIn(a)) {
    const others = inB.get(name);
    if (others && [...versions].every((version) => !others.has(version))) return true;
  }
  return false;
}

function versionsIn(trace: Trace): Map<string, Set<string>> {
  const versions = new Map<string, Set<string>>();
  const calls: Call[] = [...trace.calls];
  for (const { name, sourceHash, file, line, children } of calls) {
    if (!versions.has(name)) versions.set(name, new Set());
    versions.get(name)!.add(sourceHash ?? `${file}:${line}`);
    for (const child of children) calls.push(child);
  }
  return versions;
}
