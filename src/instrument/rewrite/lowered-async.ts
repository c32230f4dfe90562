// For old targets, a compiler turns `async function f(a) { … }` into
// `function f(a) { return __awaiter(this, …, function* () { … }) }`. The generator is then what is rewritten.
import { type AnyFunction, childrenOf, isFunction, type Path, statementsOf, unwrap } from './syntax.js';

/** The helpers of TypeScript and of esbuild. */
const DRIVER = /^(__awaiter|__async)$/;

/** The generator that holds the body of a function that was written as async. */
export function loweredBodyOf(path: Path<AnyFunction>): Path<AnyFunction> | undefined {
  const body = path.node.body!;
  const last = statementsOf(body)?.at(-1);
  const call = last?.type === 'ReturnStatement' ? last.argument : body;
  if (call?.type !== 'CallExpression') return undefined;
  const callee = unwrap(call.callee);
  const helper = childrenOf(callee).at(-1) ?? callee;
  const generator = call.arguments.at(-1);
  if (helper.type !== 'Identifier' || !DRIVER.test(helper.name)) return undefined;
  return generator && isFunction(generator) && generator.generator
    ? { node: generator, parent: path }
    : undefined;
}
