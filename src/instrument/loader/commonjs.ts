// Every CommonJS file ends in `_compile`, whichever loaders came first, and so does the root of `require(esm)`.
// Hooking it there makes the order of loaders unimportant.
import { readFileSync } from '../../core/runtime/fs.js';
import Module from 'node:module';
import { isAbsolute, join } from 'node:path';
import { state } from '../../core/runtime/state.js';
import { followHotUpdates, muteOwnSpans, withoutTraceHeaders } from '../frameworks/next.js';
import { attachToClient } from '../io/watch.js';
import { note } from '../launch/facts.js';
import type { Format } from '../rewrite/parse.js';
import { attachToRunner } from '../runners/attach.js';
import { resolveAsTypeScript, sourceOfMissingFile } from '../typescript/resolve.js';
import { isOnDisk, isTypeScript, isValidCommonJs, withoutByteOrderMark } from './format.js';
import type { Preparer } from './preparer.js';
import { rewritingRequiredImports } from './required-imports.js';
import { isOwnCode } from './selection.js';

interface Internals {
  prototype: { _compile(this: Module, source: string, file: string, format?: string): unknown };
  _extensions: Record<string, CallableFunction>;
  _resolveFilename(
    request: string,
    parent: Module | null | undefined,
    isMain?: boolean,
    options?: object,
  ): string;
}

/**
 * Goes before CommonJS that a `load` hook supplies. Node 20 and 22 would give that code a `require` that lacks
 * `cache` and cannot load an ES module. With this, they only read its exports' names, and the real loader runs it.
 */
export const DELEGATION = 'return module.load(__filename);';

const internals = Module as unknown as Internals;

/** `startHooks` is given where Node has only the threaded ones. */
export function hookCommonJs(preparer: Preparer, startHooks: (() => void) | undefined): void {
  const compile = internals.prototype._compile;
  internals.prototype._compile = function _compile(source, file, format) {
    // Code from `node -e`, stdin and the REPL has no file.
    if (typeof source !== 'string' || typeof file !== 'string' || !isAbsolute(file))
      return compile.call(this, source, file, format);
    if (source.startsWith(DELEGATION)) [source, format] = [source.slice(DELEGATION.length), 'commonjs'];
    else if (isTypeScript(file) && isOnDisk(file, source)) {
      const reachedBy = this.id === '.' ? 'entry' : 'require';
      ({ code: source, format } = preparer.compiled(file, withoutByteOrderMark(source), reachedBy));
    } else {
      source = preparer.rewritten(
        file,
        withoutTraceHeaders(file, source),
        (format?.replace(/-?typescript$/, '') as Format | undefined) || undefined,
      );
    }
    const mayBeModule =
      startHooks && !state.busy && !isOwnCode(file) && prepareImports(this, source, format, startHooks);
    const result = mayBeModule
      ? rewritingRequiredImports(preparer, () => compile.call(this, source, file, format))
      : compile.call(this, source, file, format);
    if ('.ts' in internals._extensions) note(preparer.plan.facts, 'ownCompiler');
    if (preparer.isTracing) attachToRunner(file, this);
    attachToClient(file, this);
    if (preparer.isTracing) muteOwnSpans(file, this);
    followHotUpdates(file, ({ code, map }) => preparer.transform({ file, source: code, map }));
    return result;
  };

  compileRequiredMjs();

  const resolve = internals._resolveFilename;
  internals._resolveFilename = function _resolveFilename(request, parent, ...rest) {
    let found: string | undefined;
    try {
      return resolve.call(this, request, parent, ...rest);
    } catch (error) {
      if ((error as NodeJS.ErrnoException | undefined)?.code === 'MODULE_NOT_FOUND')
        found =
          resolveAsTypeScript(request, parent?.filename ?? join(process.cwd(), 'main')) ??
          sourceOfMissingFile(error);
    }
    // Failing a second time, and not throwing again from here, leaves the report of the error as Node's own.
    return resolve.call(this, found ?? request, parent, ...rest);
  };
}

/** Starts the hooks before code that may need them. True where that code may itself be an ES module. */
function prepareImports(
  { id }: Module,
  source: string,
  format: string | undefined,
  startHooks: () => void,
): boolean {
  const mayBeModule =
    format === undefined
      ? id === '.'
        ? !isValidCommonJs(source)
        : /^\s*(import|export)\b/m.test(source)
      : format === 'module';
  if (mayBeModule || /\bimport\s*[(/]/.test(source)) startHooks();
  return mayBeModule;
}

/** The first releases with `require(esm)`, such as 20.19.0 and 22.13, take a `.mjs` file past `_compile`. */
function compileRequiredMjs(): void {
  if (internals._extensions['.mjs']?.name !== 'loadESMFromCJS') return;
  const value = (module: Module & Internals['prototype'], file: string): unknown =>
    module._compile(readFileSync(file, 'utf8'), file, 'module');
  // An enumerable one would make `require('./x')` find `x.mjs`.
  Object.defineProperty(internals._extensions, '.mjs', { value, enumerable: false });
}
