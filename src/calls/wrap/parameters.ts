import type { Pattern } from 'acorn';
import { childrenOf, isFunction, parseLeniently, type AnyNode } from '../source/syntax.js';

/** From a function's or class's text. Undefined for a class with no constructor, and for native code. */
export function parametersOf(text: string): Pattern[] | undefined {
  // The text of a function, arrow or class is an expression; that of a method is not.
  const expression =
    parseExpression(text) ?? parseExpression(`class { ${text}\n}`) ?? parseExpression(`{ ${text}\n}`);
  if (!expression) return undefined;
  if (isFunction(expression)) return expression.params;
  const members = expression.type === 'ClassExpression' ? expression.body.body : childrenOf(expression);
  const isClassText = /^class\b(?!\s*\()/.test(text);
  for (const member of members) {
    if (member.type !== 'MethodDefinition' && member.type !== 'Property') continue;
    if ((!isClassText || member.kind === 'constructor') && isFunction(member.value))
      return member.value.params;
  }
  return undefined;
}

/** Inside a derived constructor, where an arrow may use `new.target` and `super()`. */
function parseExpression(text: string): AnyNode | undefined {
  const before = 'class A extends B { constructor() { (';
  let node: AnyNode | undefined =
    parseLeniently(`${before}${text}\n) } }`) ??
    parseLeniently(`${'function a() { ('.padStart(before.length)}${text}\n) }`);
  while (node && node.start < before.length) node = childrenOf(node).at(-1);
  return node?.start === before.length && node.type !== 'CallExpression' ? node : undefined;
}
