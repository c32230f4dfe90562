// What a piece of code can do to variables, as far as its text tells.
import type { Node } from 'oxc-parser';
import { boundNames, ownNodes, targetsOf, unwrap } from './syntax.js';

export interface Effects {
  /** Variables that it can give a new value. */
  assigned: string[];
  /** Variables (or `this`) whose object it changes, to judge by its text. */
  mutated: string[];
  /** It changes an object or lets other code run, so any variable can differ afterwards. */
  open: boolean;
}

const RUNS_OTHER_CODE = /^((Call|New|TaggedTemplate|Await|Yield)Expression|SpreadElement|ArrayPattern)$/;
const MUTATING_METHOD = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear)$/;

export function effectsOf(...roots: (Node | null | undefined)[]): Effects {
  const nodes = roots.flatMap((root) => (root ? ownNodes(root) : []));
  const targets = nodes.flatMap(changedBy);
  const members = targets.filter(({ type }) => type === 'MemberExpression');
  return {
    assigned: targets.flatMap(boundNames),
    mutated: members.flatMap(rootName),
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

function rootName(reference: Node): string[] {
  const node = unwrap(reference);
  if (node.type === 'MemberExpression') return rootName(node.object);
  if (node.type === 'ThisExpression') return ['this'];
  return node.type === 'Identifier' ? [node.name] : [];
}
