// Questions about oxc's ESTree that several passes ask.
import type {
  AccessorProperty,
  PropertyDefinition,
  ArrowFunctionExpression,
  Function as FunctionNode,
  Node,
} from 'oxc-parser';

export type AnyFunction = FunctionNode | ArrowFunctionExpression;

/** A node and what encloses it. */
export interface Path<T extends Node = Node> {
  node: T;
  parent: Path | undefined;
}

const TYPE_KEYS = new Set(['typeAnnotation', 'typeParameters', 'typeArguments', 'returnType']);

export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const key in node) {
    const value: unknown = node[key as keyof Node];
    if (typeof value !== 'object' || TYPE_KEYS.has(key)) continue;
    if (isNode(value)) children.push(value);
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
  }
  return children;
}

const isNode = (value: unknown): value is Node => typeof (value as Node | null)?.type === 'string';

/** `roots` and all that is inside them, outermost first. Nothing is taken from inside a node that `isClosed`. */
export function allNodes(roots: readonly Node[], isClosed?: (node: Node) => boolean): Node[] {
  const nodes = [...roots];
  for (const node of nodes) if (!isClosed?.(node)) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

export function isFunction(node: Node): node is AnyFunction {
  return (
    node.type === 'FunctionDeclaration' ||
    node.type === 'FunctionExpression' ||
    node.type === 'ArrowFunctionExpression'
  );
}

export function isField(node: Node): node is PropertyDefinition | AccessorProperty {
  return node.type === 'PropertyDefinition' || node.type === 'AccessorProperty';
}

/** `root` and what runs as part of it: nested functions, field values and static blocks are not entered. */
export function ownPaths(root: Path): Path[] {
  const paths = [root];
  for (const parent of paths) {
    const { node } = parent;
    if (isFunction(node) || node.type === 'StaticBlock') continue;
    for (const child of isField(node) ? [node.key] : childrenOf(node)) paths.push({ node: child, parent });
  }
  return paths;
}

export const ownNodes = (root: Node): Node[] =>
  ownPaths({ node: root, parent: undefined }).map(({ node }) => node);

/** What is inside parentheses or a type assertion, which change nothing at run time. */
export function wrappedBy(node: Node): Node | undefined {
  switch (node.type) {
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
    case 'ChainExpression':
      return node.expression;
    default:
      return undefined;
  }
}

export function unwrap(node: Node): Node {
  const inner = wrappedBy(node);
  return inner ? unwrap(inner) : node;
}

/** Such as `'use strict'`. */
export const isDirective = (node: Node): boolean =>
  node.type === 'ExpressionStatement' && typeof node.directive === 'string';

export function unlabel(node: Node): Node {
  return node.type === 'LabeledStatement' ? unlabel(node.body) : node;
}

/** The identifiers and members that a pattern gives values to. */
export function targetsOf(pattern: Node | null): Node[] {
  if (!pattern) return [];
  const node = unwrap(pattern);
  switch (node.type) {
    case 'ArrayPattern':
      return (node.elements as (Node | null)[]).flatMap(targetsOf);
    case 'ObjectPattern':
      return (node.properties as Node[]).flatMap(targetsOf);
    case 'VariableDeclaration':
      return node.declare ? [] : node.declarations.flatMap(({ id }) => targetsOf(id));
    case 'Property':
      return targetsOf(node.value);
    case 'AssignmentPattern':
      return targetsOf(node.left);
    case 'RestElement':
      return targetsOf(node.argument);
    case 'TSParameterProperty':
      return targetsOf(node.parameter);
    default:
      return [node];
  }
}

export function boundNames(pattern: Node | null): string[] {
  return targetsOf(pattern).flatMap((target) => (target.type === 'Identifier' ? [target.name] : []));
}

/** Without TypeScript's `this` parameter. */
export function parametersOf(fn: AnyFunction): Node[] {
  return fn.params.filter((parameter) => !isNamed(parameter, 'this'));
}

export const parameterNames = (fn: AnyFunction): string[] => [
  ...new Set(parametersOf(fn).flatMap(boundNames)),
];

export const isNamed = (node: Node, name: string): boolean =>
  node.type === 'Identifier' && node.name === name;

/** The names that `var` declares among `nodes`. */
export function varNames(nodes: readonly Node[]): string[] {
  return nodes.flatMap((node) =>
    node.type === 'VariableDeclaration' && node.kind === 'var' ? boundNames(node) : [],
  );
}

/** The statements that stand directly in a block or the like. */
export function statementsOf(node: Node): readonly Node[] | undefined {
  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
    case 'StaticBlock':
    case 'TSModuleBlock':
      return node.body;
    case 'SwitchCase':
      return node.consequent;
    default:
      return undefined;
  }
}

/** For `store.users.find`, the node `store` and the keys after it. The root is whatever is no plain property. */
export function propertyChain(reference: Node): { root: Node; keys: string[] } {
  const node = unwrap(reference);
  if (node.type !== 'MemberExpression' || node.computed || node.property.type !== 'Identifier')
    return { root: node, keys: [] };
  const { root, keys } = propertyChain(node.object);
  return { root, keys: [...keys, node.property.name] };
}
