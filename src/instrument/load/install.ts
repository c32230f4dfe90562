import Module from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { state } from '../../runtime/switch.js';
import { unwarned } from '../../runtime/unwarned.js';
import type { RunContext } from '../family/run-context.js';
import { hookCommonJs } from './commonjs.js';
import { ModuleHooks } from './module-hooks.js';
import { Preparer, type Plan } from './preparer.js';

export function installLoaders(given: Omit<Plan, 'hooksFollowRequire'>, run: RunContext): void {
  const plan = { ...given, hooksFollowRequire: hasSoundHooks() };
  const preparer = new Preparer(plan);
  if (plan.hooksFollowRequire) registerSynchronousHooks(new ModuleHooks(preparer));
  else {
    const hooks = pathToFileURL(join(__dirname, 'threaded-hooks.js'));
    unwarned(() => Module.register(hooks, { data: { plan, run } }));
  }
  hookCommonJs(preparer, plan.hooksFollowRequire);
}

/** Earlier releases of `registerHooks` break CommonJS files that are imported, and clash with threaded hooks. */
function hasSoundHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  const firstSound: Record<number, number> = { 22: 22_003, 24: 11_001, 25: 1_000 };
  return major > 25 || minor * 1000 + patch >= (firstSound[major] ?? Infinity);
}

function registerSynchronousHooks(hooks: ModuleHooks): void {
  // These hooks see `require` too, which `commonjs.ts` looks after.
  const isImport = ({ conditions }: { conditions: Iterable<string> }): boolean =>
    !state.busy && ![...conditions].includes('require');
  Module.registerHooks({
    resolve(specifier, context, next) {
      if (!isImport(context)) return next(specifier, context);
      try {
        return hooks.resolved(next(specifier, context), context);
      } catch (error) {
        return hooks.resolved(next(hooks.retry(specifier, context, error), context), context);
      }
    },
    load(url, context, next) {
      if (!isImport(context)) return next(url, context);
      let result;
      try {
        result = next(url, hooks.contextForNext(url, context));
      } catch (error) {
        return hooks.failed(url, error);
      }
      return hooks.loaded(url, result);
    },
  });
}
