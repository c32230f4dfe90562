// Which functions of a file are rewritten. What is left alone is left with all that it contains.
import type { Comment, Node } from 'oxc-parser';
import { HOOKS_GLOBAL } from '../hooks/protocol.js';
import { exemptOffsets, exemptsFile } from './exemptions.js';
import {
  type AnyFunction,
  childrenOf,
  isFunction,
  isNamed,
  type Path,
  statementsOf,
  wrappedBy,
} from './syntax.js';

export function findFunctions(
  program: Node,
  source: string,
  comments: readonly Comment[],
): Path<AnyFunction>[] {
  if (exemptsFile(comments)) return [];
  const exempt = exemptOffsets(source, comments);
  const found: Path<AnyFunction>[] = [];
  const pending: Path[] = [{ node: program, parent: undefined }];
  for (let parent = pending.pop(); parent; parent = pending.pop()) {
    for (const node of childrenOf(parent.node)) {
      if (exempt.has(node.start) || node.type === 'WithStatement') continue;
      if (isFunction(node) && node.body) {
        if (isOnlyText({ node, parent }) || isAsmModule(node.body) || isRewritten(node.body, source))
          continue;
        found.push({ node, parent });
      }
      pending.push({ node, parent });
    }
  }
  return found;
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

/** A program can write the text of one of its functions to a file, and load that. */
function isRewritten(body: Node, source: string): boolean {
  const entry = statementsOf(body)?.find(({ type }) => type === 'TryStatement');
  return entry !== undefined && ENTRY.test(source.slice(entry.start, entry.start + 80));
}

const ENTRY = new RegExp(`^try\\s*{\\s*[\\w$]+\\s*=\\s*typeof ${HOOKS_GLOBAL}\\b`);
