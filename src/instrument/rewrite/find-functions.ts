// Which functions of a file are rewritten. What is left alone is left with all that it contains.
import type { ClassBody, Comment, Node } from 'oxc-parser';
import { HOOKS_GLOBAL } from '../../record/hooks/protocol.js';
import { isClassScope, isDecoratorContext, isHelper, loweredBodyOf } from './lowered-code.js';
import { exemptOffsets, exemptsFile } from './exemptions.js';
import {
  allNodes,
  childrenOf,
  isFunction,
  isNamed,
  statementsOf,
  wrappedBy,
  type AnyFunction,
  type Path,
} from './syntax.js';

/** A function as its author wrote it, and the one that holds its code. They differ for a lowered async function. */
export interface Found {
  written: Path<AnyFunction>;
  path: Path<AnyFunction>;
}

export function findFunctions(
  program: Node,
  source: string,
  comments: readonly Comment[],
): { functions: Found[]; classes: ClassBody[] } {
  const functions: Found[] = [];
  const classes: ClassBody[] = [];
  if (exemptsFile(comments) || (source.includes(HOOKS_GLOBAL) && callsHooks(program)))
    return { functions, classes };
  const exempt = exemptOffsets(source, comments);
  const pending: Path[] = [{ node: program, parent: undefined }];
  for (let parent = pending.pop(); parent; parent = pending.pop()) {
    for (const node of childrenOf(parent.node)) {
      if (exempt.has(node.start) || node.type === 'WithStatement' || isHelper(node)) continue;
      if (isDecoratorContext(node, parent) || ('declare' in node && node.declare)) continue;
      if (node.type === 'ClassBody') classes.push(node);
      if (isFunction(node) && node.body && !isClassScope(node)) {
        if (isOnlyText({ node, parent }) || isAsmModule(node.body)) continue;
        const written = { node, parent };
        const lowered = loweredBodyOf(written);
        functions.push({ written, path: lowered ?? written });
        if (lowered) {
          pending.push(lowered);
          continue;
        }
      }
      pending.push({ node, parent });
    }
  }
  return { functions, classes };
}

/** A function that is turned into text where it stands can never be called, and its text is all that matters. */
function isOnlyText({ node, parent }: Path): boolean {
  const user = parent!.node;
  if (wrappedBy(user)) return isOnlyText(parent!);
  switch (user.type) {
    case 'BinaryExpression':
      return user.operator !== 'instanceof';
    case 'TemplateLiteral':
      return parent!.parent!.node.type !== 'TaggedTemplateExpression';
    case 'CallExpression':
      return isNamed(user.callee, 'String');
    case 'MemberExpression':
      return user.property === node || (!user.computed && isNamed(user.property, 'toString'));
    default:
      return 'key' in user && user.key === node;
  }
}

function isAsmModule(body: Node): boolean {
  const first = statementsOf(body)?.[0];
  return first?.type === 'ExpressionStatement' && first.directive === 'use asm';
}

/** A file can pass two hooks on its way, and a program can write the text of its functions to a file. */
function callsHooks(program: Node): boolean {
  return allNodes([program]).some(
    (node) =>
      node.type === 'CallExpression' &&
      node.callee.type === 'MemberExpression' &&
      isNamed(node.callee.object, HOOKS_GLOBAL),
  );
}
