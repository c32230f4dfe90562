// TypeScript turns a class with standard decorators into
// `(() => { let _total_decorators; return class { static { __esDecorate(…, { access: { … } }) } } })()`.
import type { Node } from 'oxc-parser';
import { isNamed, type Path, statementsOf } from './syntax.js';

const DECORATOR_LIST = /^_(classDecorators|.+_decorators)(_\d+)?$/;

/** The function around the class. What it contains is the author's. */
export function isClassScope(node: Node): boolean {
  if (node.type !== 'ArrowFunctionExpression' || node.params.length > 0) return false;
  return (statementsOf(node.body) ?? []).some(
    (statement) =>
      statement.type === 'VariableDeclaration' &&
      statement.declarations.some(({ id }) => id.type === 'Identifier' && DECORATOR_LIST.test(id.name)),
  );
}

/** The object that a decorator gets as its context, with the functions of `access`. */
export function isDecoratorContext(node: Node, { node: call }: Path): boolean {
  if (call.type !== 'CallExpression' || call.arguments[3] !== node) return false;
  const { callee } = call;
  return isNamed(callee.type === 'MemberExpression' ? callee.property : callee, '__esDecorate');
}
