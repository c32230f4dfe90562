// For `--vars`: adds a step after each statement that can change a variable. The hooks work out what did change.
import type { CatchClause, IfStatement, Node, SwitchStatement, VariableDeclaration } from 'oxc-parser';
import type { Followed, Step } from '../../record/hooks/protocol.js';
import { ANYTHING, describeLoop, type Effects, effectsOf, effectsOfHead, type Loop } from './effects.js';
import { LAYER } from './insertions.js';
import { isPrivateName, isReadableField } from './private-fields.js';
import { isDeclaredAround, lexicalNames, Scopes, type Variable } from './scopes.js';
import { boundNames, isField, ownNodes, statementsOf, unlabel, varNames } from './syntax.js';
import type { Target } from './target.js';

export interface FollowedCode {
  followed: Followed;
  /** Code for the start of the body, and for the `finally` block after it. */
  first: string;
  last: string;
}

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

    const isOuter = (name: string): boolean => name === 'this' || isDeclaredAround(path, name);
    const isAtHand = (name: string): boolean => isOuter(name) || parameters.includes(name);
    this.scopes.open(
      changed.filter((name) => (isPrivateName(name) ? isReadableField(path, name, isAtHand) : isOuter(name))),
      true,
    );
    this.scopes.open([...parameters, ...varNames(own.map(({ node }) => node))]);
    this.scopes.declare(parameters);
    const first = this.receiver(body) + this.step(body, ANYTHING, [], 'baseline');
    if (body.type === 'BlockStatement') this.block(body);
    const last = body.type === 'BlockStatement' ? this.hook('unwind()') : this.step(body, effectsOf(body));
    return {
      followed: { names: this.scopes.names, hiding: this.scopes.hiding, steps: this.steps },
      first,
      last,
    };
  }

  /** Shows `this` once, at the start. It gets a slot of its own, so that later steps do not look at it. */
  private receiver(body: Node): string {
    const { path, kind, firstLine } = this.target;
    const hasOwn = path.node.type !== 'ArrowFunctionExpression' || isField(path.parent!.node);
    if (kind === 'constructor' || !hasOwn || !usesThis(body)) return '';
    const slots = [this.scopes.names.push('this') - 1];
    const step = this.hook(`step(${this.steps.push({ line: firstLine, slots, declared: 1 }) - 1},[this])`);
    return `try{if(this&&typeof this=="object"&&this!==globalThis)${step}}catch{}`;
  }

  private block(node: Node): void {
    this.scopes.open(lexicalNames(statementsOf(node)!));
    this.list(statementsOf(node)!);
    this.scopes.close();
  }

  private list(statements: readonly Node[]): void {
    for (const statement of statements) {
      const before = this.attempt(unlabel(statement));
      const after = this.statement(statement);
      if (before || after) this.target.insertions.wrap(statement, LAYER.step, before, after);
    }
  }

  /** For the body of an `if` or a loop, which needs braces to hold more than one statement. */
  private branch(node: Node, opening: string): void {
    const before = opening + this.attempt(unlabel(node));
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
        if (node.finalizer) {
          this.beginWith(node.finalizer, this.hook('unwind()'));
          this.block(node.finalizer);
        }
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
    this.scopes.open(lexicalNames(node.cases.flatMap(({ consequent }) => consequent)));
    const step = this.step(node, effectsOfHead(node)!);
    for (const { consequent } of node.cases) {
      if (step && consequent[0]) this.target.insertions.wrap(consequent[0], LAYER.step, step, '');
      this.list(consequent);
      this.scopes.forgetInnermost();
    }
    this.scopes.close();
    return step;
  }

  private catchClause(node: CatchClause): void {
    const names = boundNames(node.param);
    this.scopes.open(names);
    this.scopes.open(lexicalNames(node.body.body));
    this.beginWith(node.body, this.hook('unwind()') + this.step(node, ANYTHING, names));
    this.list(node.body.body);
    this.scopes.close();
    this.scopes.close();
  }

  private beginWith({ start }: Node, code: string): void {
    this.target.insertions.wrap({ start, end: start + 1 }, LAYER.step, '', code);
  }

  private loop(node: Loop): string {
    const { head, effects, declared } = describeLoop(node);
    this.scopes.open(lexicalNames([head]));
    this.scopes.declare(head?.type === 'VariableDeclaration' ? boundNames(head) : []);
    const at = node.type === 'DoWhileStatement' ? node.test : node;
    this.depth++;
    const round = this.step(at, effects, declared, 'round');
    this.branch(node.body, round + this.stepOnThrow(at, this.watched(effects), 'attemptRound'));
    this.depth--;
    this.scopes.close();
    return this.step(at, { ...effects, open: true }, [], 'afterLoop');
  }

  /** Code for the start of a statement, which leaves the hooks a way to read the variables should it throw. */
  private attempt(node: Node): string {
    const head = effectsOfHead(node);
    if (!head) return '';
    let code = this.stepOnThrow(node, this.watched(head), 'attempt');
    if (node.type !== 'VariableDeclaration') return code;
    for (const declarator of node.declarations.slice(0, -1))
      code += this.stepOnThrow(declarator, this.scopes.resolve(boundNames(declarator.id)), 'attempt');
    return code;
  }

  private stepOnThrow(at: Node, variables: Variable[], method: 'attempt' | 'attemptRound'): string {
    return readTogether(variables)
      .filter((group) => group.length > 0)
      .map((group) => this.hook(`${method}(${this.addStep(at, group)},()=>${arrayOf(group)})`))
      .join('');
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
    const assignedNames = [...declaredNames, ...effects.assigned];
    const assigned = scopes.readable(assignedNames);
    const marksLoop = role === 'round' || role === 'afterLoop';
    return readTogether(this.watched({ ...effects, assigned: assignedNames }))
      .map((group, position) => {
        if (group.length === 0 && !(marksLoop && position === 0)) return '';
        const count = (among: Variable[]) => group.filter((one) => among.includes(one)).length || undefined;
        const index = this.addStep(at, group, {
          declared: count(declared),
          assigned: count(assigned),
          role: role === 'round' && position > 0 ? undefined : role,
        });
        return this.hook(`step(${index},${arrayOf(group)})`);
      })
      .join('');
  }

  /** The variables that can have changed, the assigned ones first. */
  private watched({ assigned, mutated, open }: Effects): Variable[] {
    const { scopes } = this;
    return [...new Set([...scopes.readable([...assigned, ...mutated]), ...(open ? scopes.newest() : [])])];
  }

  private addStep(at: Node, variables: Variable[], details?: Partial<Step>): number {
    const line = this.target.lineAt(at.start) ?? this.target.firstLine;
    const slots = variables.map(({ slot }) => slot);
    return this.steps.push({ line, slots, depth: this.depth || undefined, ...details }) - 1;
  }

  private hook(call: string): string {
    return `try{${this.target.local}.variables?.${call}}catch{}`;
  }
}

const usesThis = (root: Node): boolean =>
  ownNodes(root).some(
    (node) =>
      node.type === 'ThisExpression' || (node.type === 'ArrowFunctionExpression' && usesThis(node.body)),
  );

const arrayOf = (variables: Variable[]): string => `[${variables.map(({ name }) => name).join()}]`;

/** Reading an outer variable or a private field can throw, which must not cost the others. */
function readTogether(variables: Variable[]): Variable[][] {
  const fields = variables.filter(({ name }) => isPrivateName(name));
  return [
    variables.filter(({ outer }) => !outer),
    variables.filter(({ name, outer }) => outer && !isPrivateName(name)),
    ...fields.map((field) => [field]),
  ];
}
