// What a piece of code can do to variables, as far as its text tells.
import type { Node } from 'oxc-parser';
import { privateName } from './private-fields.js';
import { boundNames, ownNodes, targetsOf, unwrap } from './syntax.js';

export interface Effects {
  /** Variables that it can give a new value. */
  assigned: string[];
  /** Variables (or `this`) whose object it changes, and private fields that it changes, to judge by its text. */
  mutated: string[];
  /** It changes an object or lets other code run, so any variable can differ afterwards. */
  open: boolean;
}

export type Loop = Extract<Node, { type: `${'For' | 'ForIn' | 'ForOf' | 'While' | 'DoWhile'}Statement` }>;

export const ANYTHING: Effects = { assigned: [], mutated: [], open: true };

const RUNS_OTHER_CODE = /^((Call|New|TaggedTemplate|Await|Yield)Expression|SpreadElement|ArrayPattern)$/;
const MUTATING_METHOD = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear)$/;

export function effectsOf(...roots: (Node | null | undefined)[]): Effects {
  const nodes = roots.flatMap((root) => (root ? ownNodes(root) : []));
  const targets = nodes.flatMap(changedBy);
  const members = targets.filter(({ type }) => type === 'MemberExpression');
  return {
    assigned: targets.flatMap(boundNames),
    mutated: members.flatMap(holdersOf),
    open: members.length > 0 || nodes.some(({ type }) => RUNS_OTHER_CODE.test(type)),
  };
}

function changedBy(node: Node): Node[] {
  switch (node.type) {
    case 'AssignmentExpression':
      return targetsOf(node.left);
    case 'ForInStatement':
    case 'ForOfStatement':
      return node.left.type === 'VariableDeclaration' ? [] : targetsOf(node.left);
    case 'UpdateExpression':
      return targetsOf(node.argument);
    case 'UnaryExpression':
      return node.operator === 'delete' ? targetsOf(node.argument) : [];
    case 'CallExpression': {
      const callee = unwrap(node.callee);
      const method = callee.type === 'MemberExpression' && !callee.computed ? callee.property.name : '';
      return MUTATING_METHOD.test(method) ? [callee] : [];
    }
    default:
      return [];
  }
}

function holdersOf(reference: Node): string[] {
  const node = unwrap(reference);
  const field = privateName(node);
  if (node.type === 'MemberExpression') return field.length > 0 ? field : holdersOf(node.object);
  if (node.type === 'ThisExpression') return ['this'];
  return node.type === 'Identifier' ? [node.name] : [];
}

/** What a loop does between rounds. `declared` takes a new value in each. */
export function describeLoop(node: Loop): { head: Node | null; effects: Effects; declared: string[] } {
  if (node.type === 'WhileStatement' || node.type === 'DoWhileStatement') {
    return { head: null, effects: effectsOf(node.test), declared: [] };
  }
  if (node.type === 'ForStatement') {
    const effects = effectsOf(node.init, node.test, node.update);
    const counters = node.init?.type === 'VariableDeclaration' ? boundNames(node.init) : [];
    return {
      head: node.init,
      effects: { ...effects, assigned: [...counters, ...effects.assigned] },
      declared: [],
    };
  }
  const declared = boundNames(node.left);
  return { head: node.left, effects: { ...ANYTHING, assigned: declared }, declared };
}

/** What a statement does before any statement inside it. Undefined for one that has a step however it ends. */
export function effectsOfHead(node: Node): Effects | undefined {
  switch (node.type) {
    case 'VariableDeclaration':
    case 'ExpressionStatement':
      return effectsOf(node);
    case 'IfStatement':
      return effectsOf(node.test);
    case 'SwitchStatement':
      return effectsOf(node.discriminant, ...node.cases.map(({ test }) => test));
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
      return describeLoop(node).effects;
    default:
      return undefined;
  }
}
