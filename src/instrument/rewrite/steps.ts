// For `--vars`: adds a step after each statement that can change a variable. The hooks work out what did change.
import type { CatchClause, IfStatement, Node, SwitchStatement, VariableDeclaration } from 'oxc-parser';
import type { Followed, Step } from '../hooks/protocol.js';
import { type Effects, effectsOf } from './effects.js';
import { LAYER } from './insertions.js';
import { isDeclaredAround, lexicalNames, Scopes, type Variable } from './scopes.js';
import { boundNames, statementsOf, varNames } from './syntax.js';
import type { Target } from './target.js';

type Loop = Extract<Node, { type: `${'For' | 'ForIn' | 'ForOf' | 'While' | 'DoWhile'}Statement` }>;

export interface FollowedCode {
  followed: Followed;
  /** Code for the start of the body, and for the `finally` block after it. */
  first: string;
  last: string;
}

const ANYTHING: Effects = { assigned: [], mutated: [], open: true };

export function followVariables(target: Target): FollowedCode {
  return new StepWriter(target).write();
}

class StepWriter {
  private readonly scopes = new Scopes();
  private readonly steps: Step[] = [];
  private depth = 0;

  constructor(private readonly target: Target) {}

  write(): FollowedCode {
    const { path, own, parameters } = this.target;
    const body = path.node.body!;
    const { assigned, mutated } = effectsOf(body);
    const changed = [...assigned, ...mutated];

    this.scopes.open(
      changed.filter((name) => name === 'this' || isDeclaredAround(path, name)),
      true,
    );
    this.scopes.open([...parameters, ...varNames(own.map(({ node }) => node))]);
    this.scopes.declare(parameters);
    const first = this.step(body, ANYTHING, [], 'baseline');
    let last = '';
    if (body.type === 'BlockStatement') this.block(body);
    else last = this.step(body, effectsOf(body));
    return { followed: { names: this.scopes.names, steps: this.steps }, first, last };
  }

  private block(node: Node): void {
    this.scopes.open(lexicalNames(statementsOf(node)!));
    this.list(statementsOf(node)!);
    this.scopes.close();
  }

  private list(statements: readonly Node[]): void {
    for (const statement of statements) {
      const after = this.statement(statement);
      if (after) this.target.insertions.wrap(statement, LAYER.step, '', after);
    }
  }

  /** For the body of an `if` or a loop, which needs braces to hold more than one statement. */
  private branch(node: Node, before: string): void {
    const after = this.statement(node);
    if (before || after) this.target.insertions.wrap(node, LAYER.step, `{${before}`, `${after}}`);
  }

  /** Writes the steps inside a statement, and gives the one that follows it. */
  private statement(node: Node): string {
    switch (node.type) {
      case 'VariableDeclaration':
        return node.declare ? '' : this.declaration(node);
      case 'ExpressionStatement':
        return this.step(node, effectsOf(node));
      case 'ReturnStatement':
      case 'ThrowStatement': {
        const step = this.step(node, effectsOf(node));
        if (step) this.target.insertions.wrap(node, LAYER.statement, 'try{', `}finally{${step}}`);
        return '';
      }
      case 'LabeledStatement':
        return this.statement(node.body);
      case 'BlockStatement':
        this.block(node);
        return '';
      case 'IfStatement':
        return this.ifStatement(node);
      case 'SwitchStatement':
        return this.switchStatement(node);
      case 'TryStatement':
        this.block(node.block);
        if (node.handler) this.catchClause(node.handler);
        if (node.finalizer) this.block(node.finalizer);
        return '';
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.loop(node);
      default:
        return '';
    }
  }

  /** One step for each line that has a declarator. */
  private declaration(node: VariableDeclaration): string {
    let code = '';
    let names: string[] = [];
    node.declarations.forEach((declarator, index) => {
      const bound = boundNames(declarator.id);
      // Only the first `var x;` changes anything.
      if (declarator.init || this.scopes.readable(bound).length === 0) names.push(...bound);
      const next = node.declarations[index + 1];
      if (next && this.target.lineAt(next.start) === this.target.lineAt(declarator.start)) return;
      code += this.step(declarator, next ? effectsOf() : effectsOf(node), names);
      names = [];
    });
    return code;
  }

  private ifStatement(node: IfStatement): string {
    const step = this.step(node, effectsOf(node.test));
    this.branch(node.consequent, step);
    if (node.alternate) this.branch(node.alternate, step);
    return node.alternate ? '' : step;
  }

  private switchStatement(node: SwitchStatement): string {
    const effects = effectsOf(node.discriminant, ...node.cases.map(({ test }) => test));
    this.scopes.open(lexicalNames(node.cases.flatMap(({ consequent }) => consequent)));
    const step = this.step(node, effects);
    for (const { consequent } of node.cases) {
      if (step && consequent[0]) this.target.insertions.wrap(consequent[0], LAYER.step, step, '');
      this.list(consequent);
      this.scopes.forgetInnermost();
    }
    this.scopes.close();
    return step;
  }

  /** The statement that threw never reached its own step. */
  private catchClause(node: CatchClause): void {
    const names = boundNames(node.param);
    this.scopes.open(names);
    this.scopes.open(lexicalNames(node.body.body));
    const brace = { start: node.body.start, end: node.body.start + 1 };
    this.target.insertions.wrap(brace, LAYER.step, '', this.step(node, ANYTHING, names));
    this.list(node.body.body);
    this.scopes.close();
    this.scopes.close();
  }

  private loop(node: Loop): string {
    const { head, effects, declared } = describeLoop(node);
    this.scopes.open(lexicalNames([head]));
    this.scopes.declare(head?.type === 'VariableDeclaration' ? boundNames(head) : []);
    const at = node.type === 'DoWhileStatement' ? node.test : node;
    this.depth++;
    this.branch(node.body, this.step(at, effects, declared, 'round'));
    this.depth--;
    this.scopes.close();
    return this.step(at, { ...effects, open: true }, [], 'afterLoop');
  }

  /** Gives the code of a step, which is empty when there is nothing to look at. */
  private step(
    at: Node,
    effects: Effects,
    declaredNames: readonly string[] = [],
    role?: Step['role'],
  ): string {
    const { scopes } = this;
    scopes.declare(declaredNames);
    const declared = scopes.readable(declaredNames);
    const assigned = scopes.readable([...declaredNames, ...effects.assigned]);
    const seen = [
      ...new Set([
        ...assigned,
        ...scopes.readable(effects.mutated),
        ...(effects.open ? scopes.newest() : []),
      ]),
    ];
    const line = this.target.lineAt(at.start);
    const emit = (variables: Variable[], stepRole: Step['role']): string => {
      const count = (among: Variable[]) =>
        variables.filter((variable) => among.includes(variable)).length || undefined;
      const index = this.steps.length;
      this.steps.push({
        line,
        slots: variables.map(({ slot }) => slot),
        declared: count(declared),
        assigned: count(assigned),
        depth: this.depth || undefined,
        role: stepRole,
      });
      return `try{${this.target.frame}.variables?.step(${index},[${variables.map(({ name }) => name).join()}])}catch{}`;
    };
    // Reading an outer variable can throw, which must not cost the others.
    const inner = seen.filter(({ outer }) => !outer);
    const outer = seen.filter((variable) => variable.outer);
    const marksLoop = role === 'round' || role === 'afterLoop';
    return (
      (inner.length > 0 || marksLoop ? emit(inner, role) : '') +
      (outer.length > 0 ? emit(outer, role === 'round' ? undefined : role) : '')
    );
  }
}

/** What a loop does between rounds. `declared` takes a new value in each. */
function describeLoop(node: Loop): { head: Node | null; effects: Effects; declared: string[] } {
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
