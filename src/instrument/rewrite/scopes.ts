// Which variables can be read at a point of a function, as its statements are visited in order.
import type { Node } from 'oxc-parser';
import {
  boundNames,
  isFunction,
  ownNodes,
  parameterNames,
  type Path,
  statementsOf,
  unlabel,
  varNames,
} from './syntax.js';

export interface Variable {
  name: string;
  slot: number;

  /** It is `this`, or belongs to enclosing code, so the text does not tell whether it can be read yet. */
  outer: boolean;
}

/** Looking at all variables after each statement would make the code of a huge function grow as their product. */
const MAX_WATCHED = 100;

export class Scopes {
  /** By slot. */
  readonly names: string[] = [];
  /** By slot, for a variable that hides others of the function: how many. */
  readonly hiding: Record<number, number> = {};
  private readonly stack: Map<string, Variable>[] = [];
  /** In the order of their declarations. */
  private readonly ready = new Set<Variable>();

  /** The names hide those of outer scopes at once, and can be read after `declare`. */
  open(names: readonly string[], outer = false): void {
    const scope = new Map<string, Variable>();
    for (const name of new Set(names)) {
      const slot = this.names.push(name) - 1;
      const [hidden] = this.readable([name]);
      if (hidden && !hidden.outer) this.hiding[slot] = (this.hiding[hidden.slot] ?? 0) + 1;
      scope.set(name, { name, slot, outer });
    }
    this.stack.push(scope);
    if (outer) this.declare(names);
  }

  close(): void {
    this.forgetInnermost();
    this.stack.pop();
  }

  declare(names: readonly string[]): void {
    for (const variable of this.resolve(names)) this.ready.add(variable);
  }

  /** One `case` cannot count on the declarations of another. */
  forgetInnermost(): void {
    for (const variable of this.stack.at(-1)!.values()) this.ready.delete(variable);
  }

  readable(names: readonly string[]): Variable[] {
    return this.resolve(names).filter((variable) => this.ready.has(variable));
  }

  newest(): Variable[] {
    return this.readable([...this.ready].slice(-MAX_WATCHED).map(({ name }) => name));
  }

  /** The variables that the names stand for here, declared yet or not. */
  resolve(names: readonly string[]): Variable[] {
    return [...new Set(names)].flatMap(
      (name) => this.stack.findLast((scope) => scope.has(name))?.get(name) ?? [],
    );
  }
}

/** What `let`, `const`, `using`, `class`, `function`, `enum` and `import` declare among `statements`. */
export function lexicalNames(statements: readonly (Node | null)[]): string[] {
  return statements.flatMap((statement) => {
    const node =
      statement && 'declaration' in statement ? statement.declaration : statement && unlabel(statement);
    if (node?.type === 'ImportDeclaration') return node.specifiers.map(({ local }) => local.name);
    if (node?.type === 'VariableDeclaration') return node.kind === 'var' ? [] : boundNames(node);
    return node && /^(Class|Function|TSEnum)Declaration$/.test(node.type) && 'id' in node
      ? boundNames(node.id)
      : [];
  });
}

const declarations = new WeakMap<Node, Set<string>>();

/** Whether code around a node declares `name`. Reading a global instead could run a getter. */
export function isDeclaredAround({ parent }: Path, name: string): boolean {
  if (!parent) return false;
  let names = declarations.get(parent.node);
  if (!names) declarations.set(parent.node, (names = new Set(declaredBy(parent.node))));
  return names.has(name) || isDeclaredAround(parent, name);
}

/** The names in the scope that a node opens. */
export function declaredBy(node: Node): string[] {
  if (isFunction(node)) return [...parameterNames(node), ...varNames(ownNodes(node.body!))];
  if (node.type === 'Program') return [...lexicalNames(node.body), ...varNames(ownNodes(node))];
  if (node.type === 'ForStatement') return lexicalNames([node.init]);
  if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') return lexicalNames([node.left]);
  return lexicalNames(statementsOf(node) ?? []);
}
