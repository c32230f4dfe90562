// What the source says of a function that holds a marker. The stack shows which function is running, but not
// which run of it; the order of its statements tells one run from the next.
import { readFileSync } from 'node:fs';
import type { Frame } from '../../runtime/stack.js';
import { runningSource } from '../source/inspector.js';
import { scriptPath } from '../source/script-path.js';
import {
  childrenOf,
  isFunction,
  parseLeniently,
  pathTo,
  type AnyNode,
  type FunctionNode,
} from '../source/syntax.js';

const programs = new Map<string, AnyNode | undefined>();
const shapes = new Map<string, FunctionShape>();

/** The same for every frame of one function. */
export function functionKey(frame: Frame): string {
  return `${frame.getEnclosingLineNumber()}:${frame.getEnclosingColumnNumber()}:${frame.getFileName()}`;
}

export function shapeOf(frame: Frame): FunctionShape {
  // A script and a function at its very start have one key, but differ in name.
  const key = `${functionKey(frame)}:${frame.getFunctionName()}`;
  let shape = shapes.get(key);
  if (!shape) shapes.set(key, (shape = new FunctionShape(frame)));
  return shape;
}

export class FunctionShape {
  readonly key: string;
  readonly name: string;
  readonly isTopLevel: boolean;
  readonly isGenerator: boolean;
  /** Undefined where the source cannot be had, as for `eval`. */
  private readonly node: (AnyNode & FunctionNode) | undefined;
  private readonly pauses: AnyNode[];
  private readonly verdicts = new Map<string, boolean>();

  constructor(frame: Frame) {
    const program = programOf(frame);
    const path = program ? pathTo(program, frame.getPosition()) : [];
    const index = path.findLastIndex(isFunction);
    const ownName = frame.getFunctionName();
    this.key = functionKey(frame);
    this.node = path[index] as typeof this.node;
    this.isGenerator = this.node?.generator === true;
    this.isTopLevel = program
      ? !this.node || isModuleWrapper(this.node)
      : !ownName && this.key.startsWith('1:1:');
    this.name = nameOf(ownName || '<anonymous>', path.slice(0, Math.max(index, 0)));
    this.pauses = this.node ? pausesIn(this.node) : [];
  }

  /** Whether the function can stop at an `await` or a `yield` after passing `offset`, and go on later. */
  canPauseAfter(offset: number): boolean {
    return (
      !this.node ||
      this.pauses.some((pause) => contains(pause, offset) || this.canFollow(offset, pause.start))
    );
  }

  /** Whether one run of the function can reach the call at `later` after it has made the call at `earlier`. */
  canFollow(earlier: number, later: number): boolean {
    if (!this.node) return later > earlier;
    const key = `${earlier}:${later}`;
    if (!this.verdicts.has(key))
      this.verdicts.set(key, reaches(pathTo(this.node, earlier), pathTo(this.node, later)));
    return this.verdicts.get(key)!;
  }
}

function programOf(frame: Frame): AnyNode | undefined {
  const name = frame.getFileName();
  if (!name || frame.isEval()) return undefined;
  if (!programs.has(name)) {
    const source = runningSource(scriptPath(name)) ?? sourceOnDisk(scriptPath(name));
    programs.set(name, source === undefined ? undefined : parseLeniently(source));
  }
  return programs.get(name);
}

function sourceOnDisk(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** Test runners and bundlers put a module's top level inside a function. */
function isModuleWrapper({ params }: FunctionNode): boolean {
  return params.some(
    (param) => param.type === 'Identifier' && /^(exports\d*|__vite_ssr_exports__)$/.test(param.name),
  );
}

function nameOf(own: string, around: AnyNode[]): string {
  const [declarator, owner, , member] = [around.at(-4), around.at(-3), around.at(-2), around.at(-1)];
  if (member?.type !== 'MethodDefinition' && member?.type !== 'PropertyDefinition') return own;
  if (member.type === 'MethodDefinition' && member.kind === 'constructor') return own;
  const id = (declarator?.type === 'VariableDeclarator' ? declarator : (owner as { id?: AnyNode | null })).id;
  return id?.type === 'Identifier' ? `${id.name}.${own}` : own;
}

function pausesIn(node: AnyNode): AnyNode[] {
  const inner = childrenOf(node).flatMap((child) => (isFunction(child) ? [] : pausesIn(child)));
  const pauses =
    /^(Await|Yield)Expression$/.test(node.type) || (node.type === 'ForOfStatement' && node.await);
  return pauses ? [node, ...inner] : inner;
}

const contains = (node: AnyNode, offset: number): boolean => node.start <= offset && offset < node.end;
const isLoop = (node: AnyNode): boolean => /^(For|ForIn|ForOf|While|DoWhile)Statement$/.test(node.type);
const isExit = (node: AnyNode | undefined): boolean => /^(Return|Throw)Statement$/.test(node?.type ?? '');

function reaches(from: AnyNode[], to: AnyNode[]): boolean {
  const common = from.filter((node) => to.includes(node));
  const left = from.slice(common.length);
  const isCall = (node: AnyNode): boolean => node.type === 'CallExpression';
  const [made, next] = [from.findLast(isCall) ?? from.at(-1)!, to.findLast(isCall) ?? to.at(-1)!];
  // A call's arguments run before it.
  if (next !== made && contains(next, made.start)) return true;
  if (left.some(leavesFunction) && !from.some((node) => node.type === 'TryStatement')) return false;
  if (common.some(isLoop)) return true;
  const fork = common.at(-1)!;
  const isFork = fork.type === 'IfStatement' || fork.type === 'ConditionalExpression';
  return next.start >= made.end && !(isFork && left[0] === fork.consequent);
}

function leavesFunction(node: AnyNode): boolean {
  const statements =
    node.type === 'BlockStatement' ? node.body : node.type === 'SwitchCase' ? node.consequent : [node];
  return isExit(statements.at(-1)) && !statements.slice(0, -1).some(canJump);
}

function canJump(node: AnyNode): boolean {
  return (
    /^(Break|Continue)Statement$/.test(node.type) || (!isFunction(node) && childrenOf(node).some(canJump))
  );
}
