// Values as they are compared. Nothing here recurses, because a file can nest a value to any depth.
import { asTagged, type Value } from '../../core/model/value.js';
import { nameMatcher } from '../../core/settings/patterns.js';
import { leftOutOf, stringOf } from '../query/value-parts.js';
import { formatValue } from '../text/format-value.js';
import { Hash, unordered } from './hash.js';

/** Whether `name` is left out. `owner` is the function or the field that it is in. */
export type Ignores = (name: string, owner?: string) => boolean;

export function ignoring(patterns: readonly string[]): Ignores {
  if (patterns.length === 0) return () => false;
  const matches = nameMatcher(patterns);
  const dotted = patterns.filter((pattern) => pattern.includes('.'));
  const matchesDotted = dotted.some((pattern) => !pattern.startsWith('-')) ? nameMatcher(dotted) : undefined;
  return (name, owner) =>
    matches(name) || (owner !== undefined && matchesDotted?.(`${owner}.${name}`) === true);
}

interface Comparable {
  /** Values of different types are not looked into. */
  type: string;
  /** All that is not in `members`. */
  own: string;
  /** By their step in a path, such as `.price` or `[2]`. */
  members?: Map<string, Member>;
}

export interface Member {
  value: Value;
  /** The nearest name on the way to it. */
  name: string;
}

/** A frame ends with a place in the source, or says that it has none. */
const STACK_FRAMES =
  /\n {2,}(?:at (?:.*:\d+:\d+\)?|.* \((?:<anonymous>|native|index \d+)\)|<anonymous>)(?: \{)?$|\.\.\. \d+ lines? matching cause stack trace.*)/gm;
/** What a limit left of a frame. */
const CUT_FRAME = /\n {2,}(?:at?(?: .*)?)?$/;

const withoutStack = (text: string): string => (text.includes('\n') ? text.replace(STACK_FRAMES, '') : text);

const PORT_NAME = /(^|[._-])(port|PORT)$|[a-z]Port$/;
const LOCAL_PORT = /(?<=(?:localhost|127\.0\.0\.1|0\.0\.0\.0|::1|\[::1?\]):)\d{5}\b/g;

/** In the range from which systems pick one for `listen(0)` and for each outgoing connection. */
const isChancePort = (port: unknown): boolean => Number(port) >= 32_768 && Number(port) <= 65_535;

const withoutPorts = (text: string): string =>
  text.includes(':') ? text.replace(LOCAL_PORT, (port) => (isChancePort(port) ? 'PORT' : port)) : text;

function comparableOf({ value, name }: Member, ignores: Ignores): Comparable {
  if (typeof value !== 'object' && isChancePort(value) && PORT_NAME.test(name))
    return { type: typeof value, own: 'PORT' };
  if (typeof value === 'string') return { type: 'string', own: withoutPorts(withoutStack(value)) };
  if (typeof value !== 'object' || value === null) return { type: typeof value, own: String(value) };
  if (Array.isArray(value)) return { type: 'list Array', own: '', members: items(value, name) };
  const tag = asTagged(value);
  const kind = typeof value.class === 'string' ? value.class : '';
  const more = typeof value.more === 'number' ? `${value.more} more` : '';
  if (tag?.$callsight === 'list' && Array.isArray(tag.items)) {
    return { type: `list ${kind}`, own: more, members: items(tag.items, name) };
  }
  if (tag?.$callsight === 'map' && Array.isArray(tag.entries)) {
    return { type: `map ${kind}`, own: more, members: entries(tag.entries, name, ignores) };
  }
  if (tag?.$callsight === 'object') {
    return { type: `object ${kind}`, own: more, members: fields(tag.fields, name, ignores) };
  }
  if (tag?.$callsight === 'error') {
    const members = fields({ message: tag.message ?? '', ...tag.fields }, name, ignores);
    return { type: `error ${kind}`, own: '', members };
  }
  if (tag?.$callsight === 'string' && typeof tag.text === 'string') {
    const text = withoutStack(tag.text);
    const own = withoutPorts(text === tag.text ? text + more : text.replace(CUT_FRAME, ''));
    return { type: 'string', own };
  }
  if (tag) return { type: tag.$callsight, own: withoutPorts(formatValue(value)) };
  return { type: 'object ', own: '', members: fields(value, name, ignores) };
}

function items(values: Value[], name: string): Map<string, Member> {
  return new Map(values.map((value, index) => [`[${index}]`, { value, name }]));
}

function fields(
  values: Record<string, Value> | undefined,
  owner: string,
  ignores: Ignores,
): Map<string, Member> {
  const members = new Map<string, Member>();
  for (const [name, value] of Object.entries(values ?? {})) {
    if (ignores(name, owner)) continue;
    members.set(/^[A-Za-z_$#][\w$]*$/.test(name) ? `.${name}` : `[${formatValue(name)}]`, { value, name });
  }
  return members;
}

function entries(pairs: [Value, Value][], owner: string, ignores: Ignores): Map<string, Member> {
  const members = new Map<string, Member>();
  for (const [key = null, value = null] of pairs.filter(Array.isArray)) {
    if (typeof key === 'string' && ignores(key, owner)) continue;
    // Two objects that are different keys can look alike.
    const step = `.get(${formatValue(key)})`;
    const name = typeof key === 'string' ? key : owner;
    members.set(members.has(step) ? `${step}#${members.size}` : step, { value, name });
  }
  return members;
}

export interface ValueDifference {
  /** From the whole value to the part that differs, such as `.items[1].price`. */
  path: string;
  /** Undefined where that run has no such part. */
  a: Value | undefined;
  b: Value | undefined;
}

/** A part that differs, but only in what a rule leaves out. */
export interface PassedOver extends ValueDifference {
  rule: 'port' | 'stack';
}

/** The parts that differ, in reading order. The order of an object's keys does not count. */
export function* differingParts(
  name: string,
  a: Value | undefined,
  b: Value | undefined,
  ignores: Ignores,
  passOver?: (part: PassedOver) => void,
): Generator<ValueDifference> {
  const pending: (ValueDifference & { name: string; differs?: true })[] = [{ path: '', a, b, name }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { path, a, b, name } = next;
    if (a === b) continue;
    if (a === undefined || b === undefined || next.differs) {
      yield { path, a, b };
      continue;
    }
    const first = comparableOf({ value: a, name }, ignores);
    const second = comparableOf({ value: b, name }, ignores);
    if (first.type !== second.type) {
      yield { path, a, b };
      continue;
    }
    // A member that differs says more than a size that does.
    if (first.own !== second.own) pending.push({ ...next, differs: true });
    else if (passOver && !first.members) {
      const [inA, inB] = [a, b].map((value) => stringOf(value) ?? formatValue(value)) as [string, string];
      const rule = withoutStack(inA) === inA && withoutStack(inB) === inB ? 'port' : 'stack';
      if (inA !== inB) passOver({ path, a, b, rule });
    }
    if (!first.members || !second.members) continue;
    for (const step of [...new Set([...first.members.keys(), ...second.members.keys()])].reverse()) {
      const [inA, inB] = [first.members.get(step), second.members.get(step)];
      pending.push({ path: path + step, a: inA?.value, b: inB?.value, name: (inA ?? inB)!.name });
    }
  }
}

/** Calls `visit` with a hash of each part of the value and of its path. */
export function eachFeature(member: Member, ignores: Ignores, visit: (feature: number) => void): void {
  const pending = [{ member, path: new Hash().text(member.name).value }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { type, own, members } = comparableOf(next.member, ignores);
    visit(new Hash().hash(next.path).text(type).text(own).value);
    if (!members) continue;
    for (const [step, member] of members)
      pending.push({ member, path: new Hash().hash(next.path).text(step).value });
  }
}

/** Whether a limit left out a part of any of the values. */
export function isCut(members: readonly Member[], ignores: Ignores): boolean {
  const pending = [...members];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (typeof next.value !== 'object') continue;
    const tag = asTagged(next.value);
    if (leftOutOf(next.value) > 0) return true;
    if (tag?.$callsight === 'opaque' && (tag.class === 'Object' || tag.size !== undefined)) return true;
    for (const member of comparableOf(next, ignores).members?.values() ?? []) pending.push(member);
  }
  return false;
}

export function hashOf(members: readonly Member[], ignores: Ignores): number {
  let sum = 0;
  for (const member of members) eachFeature(member, ignores, (feature) => (sum = unordered(sum, feature)));
  return sum;
}
