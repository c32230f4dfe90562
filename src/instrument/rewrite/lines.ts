// Keeps the activation's `line` at the line that is running, which is where a callee was called from and where an
// error left the function. Each statement stores its line. Inside a statement of several lines, so does each operand
// that begins on another one, and each call once its arguments are known. V8 quotes some code in its messages, as in
// "a.b(...).c is not a function", but never the arguments, so in such code nothing else is touched.
import type { CallExpression, NewExpression, Node } from 'oxc-parser';
import { LAYER } from './insertions.js';
import { isDirective, isFunction, statementsOf, unlabel, unwrap, type Path } from './syntax.js';
import type { Target } from './target.js';

/** What holds as a node begins to run. */
interface Context {
  line: number;
  isQuoted: boolean;
}

const RUNS =
  /^((Expression|If|Switch|Return|Throw|Break|Continue|For|ForIn|ForOf|While)Statement|(Variable|Class)Declaration)$/;
const LOOP = /^(For|ForIn|ForOf|While|DoWhile)Statement$/;

/** Gives the code for the start of a body that is an expression. Call it before the other passes. */
export function markLines(target: Target): string {
  const body = target.path.node.body!;
  const outermost = { line: lineOf(target, body), isQuoted: false };
  const contexts = new Map<Node, Context>();
  for (const path of target.own) {
    const { node } = path;
    const parent = path.parent!.node;
    let { line, isQuoted } = contexts.get(parent) ?? outermost;
    if (isArgument(node, parent)) isQuoted = false;
    else isQuoted ||= isQuotedIn(parent, node);

    if (/(Statement|Declaration)$/.test(node.type)) {
      line = lineOf(target, node);
      markStatement(target, path, line);
    } else if (!isInert(node) && !isQuoted && isOperand(node, path.parent!)) {
      const own = lineOf(target, node);
      if (own !== line || LOOP.test(parent.type))
        target.insertions.wrap(node, LAYER.operand, `(${store(target, own)},`, ')');
      line = own;
    }
    if (node.type === 'CallExpression' || node.type === 'NewExpression') markCall(target, node, line);
    contexts.set(node, { line, isQuoted });
  }
  return body.type === 'BlockStatement' ? '' : `${store(target, outermost.line)};`;
}

/** 0 where it is not known. */
export const lineOf = (target: Target, { start }: { start: number }): number => target.lineAt(start) ?? 0;

const store = ({ local }: Target, line: number | string): string => `${local}.line=${line}`;

function markStatement(target: Target, path: Path, line: number): void {
  const { node } = path;
  const { insertions, local } = target;
  const parent = path.parent!.node;
  const statement = unlabel(node);
  const isLoopHead = node.type === 'VariableDeclaration' && LOOP.test(parent.type) && bodyOf(parent) !== node;
  if (RUNS.test(statement.type) && !isDirective(node) && !isLoopHead && parent.type !== 'LabeledStatement') {
    // After `continue`, the loop's own line runs.
    const code = store(target, statement.type === 'ContinueStatement' ? lineOf(target, loopOf(path)) : line);
    if (statementsOf(parent))
      insertions.wrap({ start: gapBefore(node, parent), end: node.end }, LAYER.step, `;${code};`, '');
    else insertions.wrap(node, LAYER.step, `{${code};`, '}');
  }
  if (node.type === 'ForOfStatement') insertions.wrap(node.body, LAYER.step, '{', `;${store(target, line)}}`);
  if (node.type === 'ThrowStatement' && target.lineAt(node.end - 1) !== line)
    storeAfter(target, node.argument, line);
  if (node.type === 'TryStatement' && node.finalizer) {
    const restore = store(target, `${local}Line`);
    insertions.wrap(node.finalizer, LAYER.step, `{const ${local}Line=${local}.line;`, `${restore}}`);
  }
}

const bodyOf = (loop: Node): unknown => 'body' in loop && loop.body;

/** Code that goes on the line before leaves the statement's columns as they are. */
function gapBefore(statement: Node, parent: Node): number {
  const siblings = statementsOf(parent)!;
  const before = siblings[siblings.indexOf(statement) - 1];
  return before?.end ?? (parent.type === 'SwitchCase' ? statement.start : parent.start + 1);
}

function loopOf(jump: Path): Node {
  const label = (unlabel(jump.node) as Extract<Node, { type: 'ContinueStatement' }>).label?.name;
  let { node, parent } = jump;
  while (label ? node.type !== 'LabeledStatement' || node.label.name !== label : !LOOP.test(node.type))
    ({ node, parent } = parent!);
  return unlabel(node);
}

function markCall(target: Target, node: CallExpression | NewExpression, current: number): void {
  const callee = unwrap(node.callee);
  const isMethod = node.type === 'CallExpression' && callee.type === 'MemberExpression';
  const line = lineOf(target, isMethod ? callee.property : node);
  const parts = isMethod ? node.arguments : [callee, ...node.arguments];
  if (line === current && (parts.every(runsNothing) || target.lineAt(node.end - 1) === line)) return;
  const last = node.arguments.at(-1);
  if (last && last.type !== 'SpreadElement') storeAfter(target, last, line);
  else if (!last && isMethod) {
    const parenthesis = { start: node.end - 1, end: node.end };
    target.insertions.wrap(parenthesis, LAYER.operand, `...(${store(target, line)},[])`, '');
  }
}

function storeAfter(target: Target, operand: Node, line: number): void {
  const before = ` ${target.local}.${target.use('at')}((`;
  target.insertions.wrap(operand, LAYER.operand, before, `),${line})`);
}

function runsNothing(operand: Node): boolean {
  const node = unwrap(operand);
  return isFunction(node) || /^(Literal|Identifier|ThisExpression|Super)$/.test(node.type);
}

/** It needs no line of its own, though its parts may. A class would lose the name that it is given. */
const isInert = (node: Node): boolean =>
  runsNothing(node) ||
  /^((Object|Array|Class|JSXEmpty)Expression|SpreadElement|PrivateIdentifier)$/.test(unwrap(node).type);

const isArgument = (node: Node, parent: Node): boolean =>
  (parent.type === 'CallExpression' || parent.type === 'NewExpression') && parent.callee !== node;

function isOperand(node: Node, { node: parent, parent: above }: Path): boolean {
  switch (parent.type) {
    case 'ArrayExpression':
    case 'BinaryExpression':
    case 'ConditionalExpression':
    case 'JSXExpressionContainer':
    case 'LogicalExpression':
    case 'SequenceExpression':
      return true;
    case 'TemplateLiteral':
      return node.type !== 'TemplateElement';
    case 'Property':
      return parent.value === node && above!.node.type === 'ObjectExpression';
    case 'VariableDeclarator':
      return parent.init === node;
    case 'AssignmentExpression':
      return parent.right === node;
    case 'ForStatement':
      return parent.test === node || parent.update === node;
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'SwitchCase':
      return parent.test === node;
    default:
      return isArgument(node, parent);
  }
}

/** What is called, iterated or destructured. */
function isQuotedIn(parent: Node, node: Node): boolean {
  switch (parent.type) {
    case 'CallExpression':
    case 'NewExpression':
    case 'SpreadElement':
      return true;
    case 'TaggedTemplateExpression':
      return parent.tag === node;
    case 'ForOfStatement':
      return parent.right === node;
    case 'YieldExpression':
      return parent.delegate;
    case 'VariableDeclarator':
      return parent.id.type.endsWith('Pattern');
    case 'AssignmentExpression':
      return parent.left.type.endsWith('Pattern');
    default:
      return false;
  }
}
