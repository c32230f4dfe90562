// Node spends more on finding and opening a small file than on running it, so what loads together is one file, a
// chunk. Each module belongs to exactly one chunk, which keeps its state single. A chunk exports a loader for each
// module that others import, and runs a module only when it is first asked for.
import { dirname, relative, resolve, sep } from 'node:path';
import { existsSync, readFileSync } from 'node:fs';
import { keepConstants } from './constants.mjs';

/** The first pattern that matches a path in `src/` names its chunk. */
const CHUNKS = {
  // V8 scans all of a chunk, so what a plain call does not reach stays out of the chunks that it loads.
  extras:
    /^core\/(model\/(condition|literal|match)|runtime\/(append|lists|output-file)|settings\/config-(edit|save))\.|^values\/secrets\/source|^read\/text\/(fold|console-script)/,
  core: /^(core\/|wiring\.)/,
  runners: /^instrument\/runners\/(?!attach\.)/,
  kept: /^collect\/outputs\/kept|^read\/store\/(kept-(passes|room|runs|writer)|last-pass)\.|^read\/explain\/source-changes\.|^read\/diff\/(hash|sequence)\./,
  explain: /^read\/explain\//,
  exit: /^collect\/(exit\/(?!open-calls)|thread\.)/,
  boot: /^instrument\/launch\/boot\./,
  context: /^instrument\/launch\/(advice|facts|permission|run-context|run-folder)\./,
  run: /^cli\/(main|kept|command|spelling|run-options|commands\/(run|test))\.|^instrument\/launch\/command\//,
  io: /^(instrument\/io\/(?!watch\.)|record\/io\/)/,
  launch: /^instrument\/(launch|io|frameworks|runners|loader\/(?!translate)|typescript\/(resolve|tsconfig))/,
  instrument: /^instrument\//,
  hooks: /^record\/hooks\//,
  api: /^(api|record\/(markers|errors))\/|^record\/diagnostics\/(diagnostic|options|own-outputs|record-line|text-log|write)\./,
  mcp: /^cli\/(mcp\/|commands\/mcp\.)/,
  cli: /^cli\//,
  web: /^web\//,
  jsonl: /^collect\/outputs\/(json|pending-lines)/,
  outputs: /^collect\/(otlp\/|outputs\/(flight-recorder|html-file|folding-terminal))/,
  collect: /^collect\//,
  record:
    /^(record|values|read\/text)\/|^read\/store\/(assemble|entries|span-to-call)\.|^read\/query\/error-links\./,
  read: /^read\//,
};

/** Packages that every traced process, or one command, would load as many files. Others stay in node_modules. */
const BUNDLED_PACKAGES =
  /^(@opentelemetry\/(api|context-async-hooks|core|resources|sdk-logs|sdk-trace|semantic-conventions)|@jridgewell\/trace-mapping|@modelcontextprotocol\/server|picomatch)(\/|$)/;

/** Those whose loops run for each value or call that is recorded. */
const HOT_MODULES = /^(values|record\/(hooks|call|wrap\/invoke)|collect\/(spans|outputs|otlp))/;

export const CHUNK_NAMES = Object.keys(CHUNKS);
export const chunkFile = (name) => `callsight-${name}.js`;
/** A bundled package that is loaded on first need has a file of its own. */
export const packageFile = (name) => `package-${name.split('/').at(-1)}.js`;
export const chunkOf = (module) => CHUNK_NAMES.find((name) => CHUNKS[name].test(module));

/** Code for a page or a worker, which is shipped as a string. */
export const isEmbedded = (module) => /\.(page|worker)\.tsx?$/.test(module);
export const outputName = (module) => module.replace(/.*\/|\.m?tsx?$/g, '') + '.js';

/** The path in `src/` of what an import names. */
function moduleAt(folder, specifier) {
  const stem = resolve(folder, specifier).replace(/\.js$/, '');
  return relative('src', existsSync(`${stem}.tsx`) ? `${stem}.tsx` : `${stem}.ts`).replaceAll(sep, '/');
}

/** Not one in a comment's code span. */
const LAZY_IMPORT = /(?<!`.*)\brequire\('(\.[^']+)'\)/g;
const fromChunk = (module) => `require('./${chunkFile(chunkOf(module))}')['${module}']()`;

const isInSource = (importer) => importer !== '' && !relative('src', dirname(importer)).startsWith('..');

/**
 * An esbuild plugin that sends each import for which `isOwn(module, kind)` is false to the module's chunk, and
 * adds that module to `wanted`. `exportsOf` maps each module to the names that it exports.
 */
export function linkChunks({ isOwn, exportsOf, wanted, lazyPackages }) {
  return {
    name: 'link chunks',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^\.\/callsight-\w+\.js$/ }, ({ path }) => ({ path, external: true }));
      onResolve({ filter: /^[^.]/ }, ({ path, importer, kind }) => {
        if (!isInSource(importer)) return undefined;
        // That file looks for the program's own copy of the API.
        const isProgramsCopy = kind === 'require-call' && importer.endsWith('copies.ts');
        if (isProgramsCopy || !BUNDLED_PACKAGES.test(path)) return { path, external: true };
        if (kind !== 'require-call') return undefined;
        lazyPackages.add(path);
        return { path: `./${packageFile(path)}`, external: true };
      });
      onResolve({ filter: /^\./ }, ({ path, importer, resolveDir, kind }) => {
        if (kind === 'entry-point' || !isInSource(importer)) return undefined;
        const module = moduleAt(resolveDir, path);
        if (isEmbedded(module)) return { path: `./${outputName(module)}`, external: true };
        if (isOwn(module, kind)) return undefined;
        wanted.add(module);
        return { path: module, namespace: 'link' };
      });
      // Constants, because a call through the getters of a module object is slower.
      onLoad({ filter: /.*/, namespace: 'link' }, ({ path }) => ({
        contents: `export const { ${exportsOf.get(path).join(', ')} } = ${fromChunk(path)};`,
      }));
      // A `require` is replaced where it stands, since a module for each would have to be set up at every start.
      onLoad({ filter: /\.ts$/, namespace: 'file' }, async ({ path }) => {
        if (!isInSource(path)) return undefined;
        const contents = readFileSync(path, 'utf8').replace(LAZY_IMPORT, (call, specifier) => {
          const module = moduleAt(dirname(path), specifier);
          if (isEmbedded(module) || isOwn(module, 'require-call')) return call;
          wanted.add(module);
          return fromChunk(module);
        });
        if (!HOT_MODULES.test(relative('src', path).replaceAll(sep, '/'))) return { contents, loader: 'ts' };
        return { contents: await keepConstants(contents, path), loader: 'js' };
      });
    },
  };
}

/** The entry of a chunk. */
export const loadersOf = (modules) =>
  `'use strict';
module.exports = {${modules.map((module) => `'${module}': () => require('./${module.replace(/\.tsx?$/, '.js')}'),`).join('\n')}};`;
