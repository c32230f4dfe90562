// The plugin, in the process of vitest or of Vite's server. It rewrites files as their author wrote them, before any
// other plugin, and gives each project of vitest a setup file that joins the worker to the run.
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { textIn } from '../../core/runtime/files.js';
import { mapAddressIn, readMap } from '../../core/runtime/find-source-map.js';
import { guarded } from '../../core/runtime/guard.js';
import { ownFile } from '../../core/runtime/own-files.js';
import { lazy } from '../../core/runtime/shared.js';
import { readSurroundings } from '../../core/settings/resolve.js';
import { HOOKS_GLOBAL } from '../../record/hooks/protocol.js';
import { preload } from '../launch/preload.js';
import { transform, type Input } from '../loader/preparer.js';
import { attach } from './adapters.js';
import { withPaths } from './map-paths.js';
import { sayOnce, thisRun } from './run-notes.js';
import { optionsIn } from './test-case.js';
import type * as OwnRun from './vitest-run.js';
import type { VitestInternals } from './vitest.js';

/** It fits Vite's own `Plugin`, which is left out so that the types need no Vite. */
export interface VitePlugin {
  name: string;
}

interface VitestConfig {
  setupFiles: string[];
  env?: Record<string, string | undefined>;
  browser?: { enabled?: boolean };
  experimental?: { viteModuleRunner?: boolean };
}

interface VitestContext {
  project: { config: VitestConfig };
  vitest: { version: string; mode?: string; config: { coverage?: { enabled?: boolean } } };
  defineCacheKeyGenerator?: DefineCacheKey;
  experimental_defineCacheKeyGenerator?: DefineCacheKey;
}

type DefineCacheKey = (generator: (module: { id: string; sourceCode: string }) => false | undefined) => void;

const ownRun = lazy(() => require('./vitest-run.js') as typeof OwnRun);

/** The plugin supplies it. A real file would be left to Node by a config that names all of `node_modules`. */
const SETUP_FILE = 'virtual:callsight-setup';
const SETUP_ID = `\0${SETUP_FILE}`;
const TEST_FILE = /\.(test|spec)\.\w+$/;
const TOO_OLD = 'the tests run untraced, since explaining them needs vitest 3.1 or later.';
const SCRIPT = /\.([cm]?[jt]s|[jt]sx)$/;

export function createPlugin(): VitePlugin {
  if (readSurroundings().lockedOffBy !== undefined) return { name: 'callsight' };
  /** Undefined under Vite alone. */
  let vitest: { isTraced(): boolean; setup: string } | undefined;
  let isUnderVitest = false;
  const api = { vitest: { ignoreFsModuleCache: true, experimental: { ignoreFsModuleCache: true } }, setUp };

  function rewritten(source: string, id: string) {
    if (!isAbsolute(id) || !SCRIPT.test(id)) return undefined;
    const output = transform({ file: id, source, wantsMap: true, ...mapTakenByVite(id, source) });
    return output && { code: output.code, map: withPaths(output.map!) };
  }

  function configureVitest(context: VitestContext): void {
    const { config } = context.project;
    const isCounted = (): boolean => context.vitest.config.coverage?.enabled === true;
    // Projects may share one server, and so one plugin.
    vitest ??= { isTraced: () => false, setup: setupSource(context.vitest.version) };
    if (context.vitest.mode === 'benchmark') return sayOnce('benchmarks run untraced.');
    if (config.browser?.enabled) return sayOnce('tests in a browser run untraced.');
    if (config.experimental?.viteModuleRunner === false)
      return sayOnce("the tests run untraced, since vitest's viteModuleRunner is off.");
    if (isCounted())
      return sayOnce(
        "the tests run untraced, since vitest's coverage would count the added code. Add --coverage.enabled=false.",
      );
    if (!(HOOKS_GLOBAL in globalThis)) config.env = { ...config.env, ...ownRun().variablesOfRun() };
    // Both the command and the config may have added the plugin.
    config.setupFiles = [...new Set([SETUP_FILE, ...config.setupFiles])];
    // Watch mode can turn coverage on later.
    vitest.isTraced = () => !isCounted();
    const defineKey = context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator;
    // A file that we change goes round vitest's cache, and the others keep their entries.
    defineKey?.(({ id, sourceCode }) => (id === SETUP_ID || rewritten(sourceCode, id) ? false : undefined));
  }

  const plugin = {
    name: 'callsight',
    enforce: 'pre',
    apply: 'serve',
    api,
    configResolved({ plugins }: { plugins: VitePlugin[] }): void {
      isUnderVitest = plugins.some(({ name }) => name.startsWith('vitest:'));
    },
    configureVitest: (context: VitestContext) => guarded('trace inside vitest', configureVitest, context),
    resolveId: (id: string) => (id === SETUP_FILE ? SETUP_ID : undefined),
    load: (id: string) => (id === SETUP_ID ? vitest?.setup : undefined),
    transform: {
      order: 'pre',
      handler(source: string, id: string, options?: { ssr?: boolean }) {
        if (isUnderVitest && !vitest && thisRun().explainsTests) {
          if (TEST_FILE.test(id)) sayOnce(TOO_OLD);
          return undefined;
        }
        // Under Vite alone, only the server's code has the hooks within reach.
        const isTraced = vitest ? vitest.isTraced() : options?.ssr && HOOKS_GLOBAL in globalThis;
        return isTraced ? rewritten(source, id) : undefined;
      },
    },
  };
  return plugin;
}

/** Vite takes the comment that names a built file's map out of its text, and adds that map to ours in the end. */
function mapTakenByVite(file: string, source: string): Partial<Input> {
  const text = /\.[cm]?js$/.test(file) && !mapAddressIn(source) ? textIn(file) : undefined;
  const address = text?.startsWith(source.trimEnd()) ? mapAddressIn(text) : undefined;
  // The map's own folder is what its sources start from.
  const map = address?.match(/^(data:|[^/]+$)/) ? readMap(address, pathToFileURL(file).href) : undefined;
  return map ? { map: map.text, mapsOneStep: true } : {};
}

/** vitest evaluates it like a file of the project. Node's own `require` leads out of a vm pool's sandbox. */
function setupSource(version: string): string {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const runner =
    major * 100 + minor >= 401
      ? `import { TestRunner as Runner } from 'vitest'; const getFn = Runner?.getTestFn;`
      : `import { VitestTestRunner as Runner } from 'vitest/runners'; import { getFn } from 'vitest/suite';`;
  const entry = JSON.stringify(ownFile('vite.js'));
  const options = JSON.stringify(
    optionsIn(process.argv, /^(-c|--config|-r|--root|--dir|--environment|--mode|--pool)$/),
  );
  return `${runner}
    const { callsight } = process.getBuiltinModule('node:module').createRequire(${entry})(${entry});
    callsight().api?.setUp({ Runner, getFn, sandbox: globalThis, options: ${options} });`;
}

/** In a worker. Where only the config names the plugin, nothing has started tracing there yet. */
function setUp(internals: VitestInternals): void {
  preload();
  if (HOOKS_GLOBAL in globalThis) attach('vitest', internals);
}
