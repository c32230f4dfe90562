// A run as the comparison sees it: without times, ids, positions, stacks and ignored names.
import type { Call, Note, Trace, Variables } from '../../core/model/call.js';
import { UNDEFINED } from '../../core/model/match.js';
import type { Value } from '../../core/model/value.js';
import { errorValue } from '../query/readings.js';
import type { Contents, Entry } from '../store/entries.js';
import { endOf } from '../store/span-to-call.js';
import { Hash, unordered } from './hash.js';
import { hashOf, type Ignores, type Member } from './values.js';

export interface Node {
  /** Absent for the run itself, whose children are the top-level calls. */
  call: Call | undefined;
  contents: Contents;
  name: string;
  parent: Node | undefined;
  children: readonly Node[];
  /** A hash of the name and the arguments. */
  head: number;
  /** A hash of the call and of all that is in it. */
  whole: number;
  /** It was open at the same time as a sibling, so its place among them is chance. */
  concurrent: boolean;
}

/** One recorded value, and what it is to its call. */
export interface Fact extends Member {
  role: 'argument' | 'attribute' | 'variable' | 'note' | 'skipped' | 'result' | 'error' | 'outcome';
  /** Where it was recorded, unless that is the call's start or end. */
  entry?: Entry;
}

/** The others have only their role to be known by. */
export const isNamedFact = ({ role }: Fact): boolean =>
  role === 'argument' || role === 'attribute' || role === 'variable';

/** The clock's microsecond is rounded twice on its way into a start and a duration. */
const ROUNDING = 0.0006;
const NO_NODES: readonly Node[] = [];

export function outline(trace: Trace, ignores: Ignores): Node {
  const root = createNode(undefined, trace, undefined);
  const nodes = [root];
  for (const node of nodes) {
    const calls = (node.call?.children ?? trace.calls).filter(({ name }) => !ignores(name));
    if (calls.length === 0) continue;
    node.children = calls.map((call) => createNode(call, call, node));
    markConcurrent(node.children);
    for (const child of node.children) nodes.push(child);
  }
  for (const node of nodes.reverse()) {
    node.head = new Hash().text(node.name).hash(hashOf(inputsOf(node, ignores), ignores)).value;
    const own = hashOf([...entriesOf(node, ignores), ...endingOf(node, ignores)], ignores);
    const inside = node.children.reduce((sum, child) => unordered(sum, child.whole), 0);
    node.whole = new Hash().hash(node.head).hash(own).hash(inside).value;
  }
  return root;
}

function createNode(call: Call | undefined, contents: Contents, parent: Node | undefined): Node {
  const name = call?.name ?? '';
  return { call, contents, name, parent, children: NO_NODES, head: 0, whole: 0, concurrent: false };
}

function markConcurrent(siblings: readonly Node[]): void {
  let lastToEnd = siblings[0]!;
  for (const node of siblings.slice(1)) {
    const end = endOf(lastToEnd.call!);
    if (node.call!.time < end - ROUNDING) node.concurrent = lastToEnd.concurrent = true;
    if (endOf(node.call!) > end) lastToEnd = node;
  }
}

function named(role: Fact['role'], values: Record<string, Value> = {}, entry?: Variables): Fact[] {
  return Object.keys(values).map((name) => ({ role, name, value: values[name]!, entry }));
}

const heeded = (facts: Fact[], node: Node, ignores: Ignores): Fact[] =>
  facts.filter(({ name }) => !ignores(name, node.name));

/** What a call has from its start. */
export function inputsOf(node: Node, ignores: Ignores): Fact[] {
  const { args, attributes } = node.call ?? {};
  const facts = named('argument', args);
  if (attributes) facts.push(...named('attribute', attributes).filter(({ name }) => !VARIES.test(name)));
  return heeded(facts, node, ignores);
}

/** Attributes that hold a stack, a place in the source or a port picked by chance, and those that Jaeger adds. */
const VARIES =
  /^(code\.(column|lineno|filepath)|(code|exception)\.stacktrace|(client|net(work)?\.(peer|local))\.port|@jaeger@)/;

/** What was recorded between a call's start and its end. Each name's facts are in order. */
export function entriesOf(node: Node, ignores: Ignores): Fact[] {
  const { variables, notes, skipped } = node.contents;
  const facts = variables.flatMap((entry) => named('variable', entry.values, entry));
  for (const entry of notes) facts.push({ role: 'note', name: 'note', value: noteValue(entry), entry });
  for (const entry of skipped ?? []) {
    facts.push({ role: 'skipped', name: entry.name ?? entry.what, value: entry.count, entry });
  }
  return heeded(facts, node, ignores);
}

function noteValue({ kind, text, level = '', source = '', details = {} }: Note): Value {
  // The context of an error-stack entry is its file, line and function.
  const isPosition = (name: string) => VARIES.test(name) || (kind === 'error' && name === 'context');
  const own = Object.entries(details).filter(([name]) => !isPosition(name));
  return { text, kind, level, source, details: Object.fromEntries(own) };
}

/** How a call ended, and then with what. */
export function endingOf(node: Node, ignores: Ignores): Fact[] {
  if (!node.call) return [];
  const { outcome, outcomeUnknown, failed, error, returned = UNDEFINED } = node.call;
  const ending = outcomeUnknown ? 'not known' : outcome;
  const how: Fact = {
    role: 'outcome',
    name: 'outcome',
    value: failed && !error ? `${ending}, failed` : ending,
  };
  if (!error) return [how, ...heeded([{ role: 'result', name: 'return', value: returned }], node, ignores)];
  const value = errorValue(error);
  return [how, ...heeded([{ role: 'error', name: 'error', value }], node, ignores)];
}
