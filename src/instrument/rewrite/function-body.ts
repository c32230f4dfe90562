// Rewrites one function in place. Its parameters, and so its `length` and `arguments`, stay as they are.
import type { Node } from 'oxc-parser';
import {
  type Description,
  type FunctionKind,
  HOOKS_GLOBAL,
  type REWRITTEN_MARK,
} from '../../record/hooks/protocol.js';
import { aliasesIn, resultAliases, writtenKey } from './aliases.js';
import { markControlFlow, markResult, noResult } from './control-flow.js';
import type { Found } from './find-functions.js';
import { keepHoisting } from './hoisting.js';
import { jsonLiteral, LAYER, type Range } from './insertions.js';
import { lineOf, markLines } from './lines.js';
import { followVariables } from './steps.js';
import {
  isDirective,
  isNamed,
  ownNodes,
  ownPaths,
  parameterNames,
  parametersOf,
  type AnyFunction,
  type Path,
} from './syntax.js';
import type { Hook, Target, Unit } from './target.js';

export type Identity = Pick<
  Description,
  typeof REWRITTEN_MARK | 'name' | 'file' | 'line' | 'endLine' | 'sourceHash' | 'readsLastMatch'
>;

/** Above an uncaught error Node prints the line of the last `throw`, unless that line holds this text. */
const HIDE_RETHROW = '/*node-do-not-add-exception-line*/';

const MARKER = /^(trace(Arguments|Variables|Return)|processVariables)$/;

/** False when the function has to be left alone. */
export function rewriteFunction(
  unit: Unit,
  { written, path }: Found,
  identity: Identity,
  follow: boolean,
  /** What the source calls the parameters that a minifier has renamed. */
  renamed: ReadonlyMap<string, string> = new Map(),
): boolean {
  const body = path.node.body!;
  const own = ownPaths({ node: body, parent: path });
  // Inside `with`, the user's object would be asked for the activation's variable.
  if (own.some(({ node }) => node.type === 'WithStatement')) return false;
  const used = new Set<Hook>();
  // A compiler moves the parameters to the generator when one of them has a default.
  const parameters = parameterNames(path.node.params.length > 0 ? path.node : written.node);
  const target: Target = {
    ...unit,
    path,
    own,
    parameters,
    firstLine: identity.line,
    kind: path === written ? kindOf(path) : 'async',
    use: (method) => (used.add(method), method),
  };
  const { local } = target;

  const firstLine = markLines(target);
  markControlFlow(target);
  const isBlock = body.type === 'BlockStatement';
  if (!isBlock) markResult(target, body, lineOf(target, body));
  const hoisted = keepHoisting(target);
  const variables = follow ? followVariables(target) : undefined;
  const fallsOff = isBlock ? `;${noResult(target, lineOf(target, { start: body.end - 1 }))}` : '';

  const description = { ...identity, ...describe(target, follow, renamed), followed: variables?.followed };
  const values = description.extraFrom === undefined ? parameters : [...parameters, 'arguments'];

  // The empty `catch` blocks are for a full stack, where even calling a hook throws.
  const before =
    `let ${local};try{${local}=typeof ${HOOKS_GLOBAL}=="object"&&` +
    `${HOOKS_GLOBAL}.enter(${jsonLiteral(description)},[${values.join()}])}catch{}` +
    `${local}||={${[...used].map((method) => `${method}(v){return v}`).join()}};` +
    `try{${firstLine}${hoisted}${variables?.first ?? ''}`;
  const built = target.kind === 'constructor' ? `try{${local}.built?.(this)}catch{}` : '';
  const after =
    `${fallsOff}}catch(${local}Error){${local}.threw=true;${local}.value=${local}Error;` +
    `throw ${local}Error${HIDE_RETHROW}}finally{${variables?.last ?? ''}${built}try{${local}.leave?.()}catch{}}`;
  if (isBlock) unit.insertions.wrap(afterDirectives(body), LAYER.body, `;${before}`, after);
  else unit.insertions.wrap(body, LAYER.body, `{${before}return`, `${after}}`);
  return true;
}

function describe(
  target: Target,
  follow: boolean,
  renamed: ReadonlyMap<string, string>,
): Omit<Description, keyof Identity> {
  const { kind, parameters, path } = target;
  const nodes = target.own.map(({ node }) => node);
  const aliases = [
    ...aliasesIn([...path.node.params.flatMap(ownNodes), ...(follow ? nodes : [])]),
    ...resultAliases(path.node.body!, nodes),
  ];
  const written = (name: string): string => renamed.get(name) ?? name;
  // Arguments go by their written names, and followed variables by those in the code.
  for (const [name, key, isComputed] of [...aliases])
    if (renamed.has(name) || (isComputed && renamed.has(key)))
      aliases.push(isComputed ? [written(name), written(key), true] : [written(name), key]);
  if (follow) aliases.push(...renamed);
  return {
    kind,
    parameters: parameters.map(written),
    property: accessorKey(path.parent!.node),
    aliases: aliases.length > 0 ? aliases : undefined,
    extraFrom: firstExtraArgument(target),
    uncapped: nodes.some((node) => node.type === 'Identifier' && MARKER.test(node.name)) || undefined,
  };
}

function accessorKey(holder: Node): string | undefined {
  if (holder.type !== 'MethodDefinition' && holder.type !== 'Property') return undefined;
  return holder.kind === 'get' || holder.kind === 'set' ? writtenKey(holder.key, holder.computed) : undefined;
}

function kindOf({ node, parent }: Path<AnyFunction>): FunctionKind {
  if (node.generator) return node.async ? 'asyncGenerator' : 'generator';
  if (node.async) return 'async';
  return parent?.node.type === 'MethodDefinition' && parent.node.kind === 'constructor'
    ? 'constructor'
    : 'plain';
}

function firstExtraArgument({ path: { node: fn }, own }: Target): number | undefined {
  if (fn.type === 'ArrowFunctionExpression' || fn.params.at(-1)?.type === 'RestElement') return undefined;
  return own.some(({ node }) => isNamed(node, 'arguments')) ? parametersOf(fn).length : undefined;
}

function afterDirectives(body: Extract<AnyFunction['body'], { type: 'BlockStatement' }>): Range {
  const last = body.body.findLast(isDirective);
  return { start: last?.end ?? body.start + 1, end: body.end - 1 };
}
