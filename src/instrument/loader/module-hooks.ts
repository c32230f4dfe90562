// The steps of the `resolve` and `load` hooks, shared by Node's synchronous hooks and its older threaded ones.
import type { LoadFnOutput, LoadHookContext, ResolveFnOutput, ResolveHookContext } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isSection } from '../../core/settings/config-file.js';
import { hasFact } from '../launch/facts.js';
import { handoverFor } from '../io/watch.js';
import { isViteChunk, withServerPlugin } from '../frameworks/vite.js';
import { viteShim } from '../runners/attach.js';
import type { TypeScriptJob } from '../typescript/compile.js';
import { resolveAsTypeScript, sourceOfMissingFile } from '../typescript/resolve.js';
import { DELEGATION } from './commonjs.js';
import { declaredFormat, isOnDisk, isTypeScript, readText } from './format.js';
import type { Preparer } from './preparer.js';

/** To Node, an alias such as `@lib` is not even a valid name. */
const NOT_FOUND = [
  'ERR_INVALID_MODULE_SPECIFIER',
  'ERR_PACKAGE_IMPORT_NOT_DEFINED',
  'ERR_MODULE_NOT_FOUND',
  'ERR_UNSUPPORTED_DIR_IMPORT',
];
const LACKS_ATTRIBUTE = ['ERR_IMPORT_ATTRIBUTE_MISSING', 'ERR_IMPORT_ASSERTION_TYPE_MISSING'];

const fileOf = (url: string | undefined): string | undefined =>
  url?.startsWith('file:') ? fileURLToPath(url) : undefined;

const textOf = (source: NonNullable<LoadFnOutput['source']>): string =>
  typeof source === 'string' ? source : new TextDecoder().decode(source);

const codeOf = (error: unknown): string => String((error as NodeJS.ErrnoException | undefined)?.code);

export class ModuleHooks {
  private entry: string | undefined;
  /** For each URL that TypeScript imports, the URL of the first file that did. */
  private readonly typeScriptImporters = new Map<string, string>();
  /** The URLs of the TypeScript files that these hooks made ES modules of. */
  private readonly compiledModules = new Set<string>();

  constructor(private readonly preparer: Preparer) {}

  /** Another specifier to try after Node has found nothing. Throws `error` if there is none. */
  retry(specifier: string, { parentURL }: ResolveHookContext, error: unknown): string {
    const importer = fileOf(parentURL);
    const [, path = '', suffix = ''] = /^(.[^?#]*)(.*)$/s.exec(specifier) ?? [];
    if (!importer || !NOT_FOUND.includes(codeOf(error))) throw error;
    const found = resolveAsTypeScript(fileOf(path) ?? path, importer) ?? sourceOfMissingFile(error);
    if (!found) throw error;
    return pathToFileURL(found).href + suffix;
  }

  resolved(result: ResolveFnOutput, { parentURL }: ResolveHookContext): ResolveFnOutput {
    const shim = this.preparer.isTracing && viteShim(result.url, parentURL);
    if (shim) return { url: shim, format: 'module', shortCircuit: true };
    if (parentURL === undefined) this.entry ??= result.url;
    else if (isTypeScript(fileOf(parentURL) ?? '') && !this.typeScriptImporters.has(result.url))
      this.typeScriptImporters.set(result.url, parentURL);
    return result;
  }

  /** Left to guess a format, Node would strip the types itself, and fail on an enum. */
  contextForNext(url: string, context: LoadHookContext): LoadHookContext {
    const guesses = !context.format && process.features.typescript && isTypeScript(fileOf(url) ?? '');
    return guesses ? { ...context, format: 'module-typescript' } : context;
  }

  /** Throws `error`, unless Node only refuses what TypeScript allows. */
  failed(url: string, error: unknown): LoadFnOutput {
    const file = fileOf(url);
    if (file && LACKS_ATTRIBUTE.includes(codeOf(error)) && this.typeScriptImporters.has(url))
      return { format: 'module', source: jsonFacade(url, file), shortCircuit: true };
    if (!file || !isTypeScript(file) || codeOf(error) !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error;
    // A runner such as mocha falls back on `require` at this error, and so reaches that compiler.
    const isForProgram = url !== this.entry && !this.typeScriptImporters.has(url);
    if (isForProgram && hasFact(this.preparer.plan.facts, 'ownCompiler')) throw error;
    return this.compile(url, file, readText(file));
  }

  loaded(url: string, result: LoadFnOutput): LoadFnOutput {
    const file = fileOf(url);
    const format = result.format ?? '';
    if (!file || result.source == null || !/^(module|commonjs)(-typescript)?$/.test(format)) return result;
    if (this.preparer.isTracing && isViteChunk(url) && !this.preparer.mayWant(file))
      return { ...result, source: withServerPlugin(textOf(result.source)) };
    const handover = this.preparer.isTracing && handoverFor(url);
    if (handover && !this.preparer.mayWant(file))
      return { ...result, source: textOf(result.source) + handover };
    const isTyped = isTypeScript(file);
    if (!isTyped && !this.preparer.mayWant(file)) return result;
    const source = textOf(result.source);
    const isRaw = (isTyped || format === 'commonjs') && isOnDisk(file, source);
    // `commonjs.ts` will see it.
    if (isRaw && format === 'commonjs') return result;
    const isUnclaimed = format.endsWith('-typescript');
    if (isRaw && isUnclaimed) return this.compile(url, file, source);
    const known = isUnclaimed ? (declaredFormat(file) ?? 'commonjs') : (format as 'module' | 'commonjs');
    // Raw TypeScript with a plain format is on its way to a loader such as tsx.
    return { ...result, format: known, source: this.preparer.rewritten(file, source, known, isRaw) };
  }

  private compile(url: string, file: string, source: string): LoadFnOutput {
    const { code, format } = this.preparer.compiled(file, source, this.reachedBy(url));
    if (format === 'module') this.compiledModules.add(url);
    return { format, source: format === 'commonjs' ? DELEGATION + code : code, shortCircuit: true };
  }

  private reachedBy(url: string): TypeScriptJob['reachedBy'] {
    if (url === this.entry) return 'entry';
    const importer = this.typeScriptImporters.get(url);
    return importer === undefined || this.compiledModules.has(importer) ? 'import' : 'importInCommonJs';
  }
}

/** TypeScript imports JSON with no attribute, and by name. This module offers that, over the one that Node makes. */
function jsonFacade(url: string, file: string): string {
  const names = keysOf(file).map((key, index) => {
    const quoted = JSON.stringify(key);
    return `const v${index} = data[${quoted}]; export { v${index} as ${quoted} };`;
  });
  return `import data from ${JSON.stringify(url)} with { type: 'json' }; export default data; ${names.join(' ')}`;
}

function keysOf(file: string): string[] {
  try {
    const data: unknown = JSON.parse(readText(file));
    return isSection(data)
      ? Object.keys(data).filter((key) => key !== 'default' && !/\p{Surrogate}/u.test(key))
      : [];
  } catch {
    // Node reports it, as it loads the file itself.
    return [];
  }
}
