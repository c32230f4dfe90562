// Builds all of `dist/` but the type declarations, which are tsc's.
import { chmodSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';
import {
  CHUNK_NAMES,
  chunkFile,
  chunkOf,
  isEmbedded,
  linkChunks,
  loadersOf,
  outputName,
  packageFile,
} from './build/chunks.mjs';
import { buildEdgeEntry } from './build/edge.mjs';
import { licencesOf } from './build/licences.mjs';

const FOR_PAGE = { platform: 'browser', format: 'iife', target: 'es2022', loader: { '.css': 'text' } };
const FOR_NODE = { platform: 'node', format: 'cjs', target: 'node20' };
const BUNDLED = {
  ...FOR_NODE,
  bundle: true,
  // The ES module builds of packages can be trimmed to what is used.
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  minifySyntax: true,
  // Node prints the line that an uncaught error comes from.
  lineLimit: 120,
  sourcemap: true,
  metafile: true,
  write: false,
};

const sources = readdirSync('src', { recursive: true })
  .map((file) => file.replaceAll(sep, '/'))
  .filter((file) => /(?<!\.d)\.tsx?$/.test(file));
const modules = sources.filter((file) => !isEmbedded(file));
const inSource = (file) => `./src/${file}`;
const bundledFiles = [];

function write(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

async function bundle(name, options) {
  const { outputFiles, metafile } = await build({ ...BUNDLED, outfile: join('dist', name), ...options });
  bundledFiles.push(...Object.keys(metafile.inputs));
  // Only a file that Node compiles may use it, and chunks go through a cache of our own (launch/boot.ts).
  const imports = Object.values(metafile.outputs).flatMap((output) => output.imports);
  if (imports.some(({ kind }) => kind === 'dynamic-import')) throw new Error(`${name} uses import()`);
  // Mapped frames then lie inside `dist/`, by which callsight knows its own.
  const inside = (map) => map.replace(/"sources": ?\[[^\]]*\]/, (list) => list.replace(/"(\.\.\/)+/g, '"'));
  for (const { path, text } of outputFiles) write(path, path.endsWith('.map') ? inside(text) : text);
}

/** `x.page.ts(x)` and `x.worker.ts` export their bundled text as `source`, so it survives an app's bundler. */
async function embed(module) {
  const target = module.includes('.page.') ? FOR_PAGE : FOR_NODE;
  const options = {
    entryPoints: [inSource(module)],
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
  };
  const { outputFiles, metafile } = await build({ ...options, ...target });
  bundledFiles.push(...Object.keys(metafile.inputs));
  const file = join('dist', outputName(module));
  write(file, `exports.source = ${JSON.stringify(outputFiles[0].text)};\n`);
  const forTests = join('dist/modules', dirname(module), outputName(module));
  write(forTests, `module.exports = require(${JSON.stringify(relative(dirname(forTests), file))});\n`);
}

async function listExports() {
  const options = { entryPoints: modules.map(inSource), outdir: 'dist', format: 'esm', logLevel: 'error' };
  const { metafile } = await build({ ...options, write: false, metafile: true });
  const outputs = Object.values(metafile.outputs);
  return new Map(outputs.map(({ entryPoint, exports }) => [entryPoint.slice('src/'.length), exports]));
}

/** What the main entry imports is inside it, so that loading the package opens one file. */
async function buildMainEntry(link) {
  const names = link.exportsOf.get('index.ts').join(', ');
  await bundle('index.js', {
    // A plain object is quicker to set up than the getters that esbuild makes of exports.
    stdin: {
      contents: `'use strict';
        import { ${names} } from './index.js';
        module.exports = { ${names} };
        Object.defineProperty(module.exports, '__esModule', { value: true });`,
      resolveDir: 'src',
      sourcefile: 'main-entry',
    },
    plugins: [linkChunks({ ...link, isOwn: (_module, kind) => kind !== 'require-call' })],
  });
  // `import` gives the very objects that `require` gives. Node scans all the text of a CommonJS file that a
  // module imports, which takes longer than running it, so a file of one line stands between the two.
  write('dist/index-bridge.js', "exports.api = require('./index.js');\n");
  write('dist/index.mjs', `import { api } from './index-bridge.js';\nexport const { ${names} } = api;\n`);
}

/** A chunk exports what others want of it, so it is built again when a later one wants more. */
async function buildChunks(link) {
  const builtWith = new Map();
  const wantedOf = (name) => [...link.wanted].filter((module) => chunkOf(module) === name).sort();
  const isStale = (name) => builtWith.get(name) !== wantedOf(name).length;
  for (let stale; (stale = CHUNK_NAMES.filter(isStale)).length > 0;) {
    const built = stale.map((name) => {
      builtWith.set(name, wantedOf(name).length);
      return bundle(chunkFile(name), {
        stdin: { contents: loadersOf(wantedOf(name)), resolveDir: 'src', sourcefile: 'chunk' },
        plugins: [linkChunks({ ...link, isOwn: (module) => chunkOf(module) === name })],
      });
    });
    await Promise.all(built);
  }
}

mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist')) if (name !== 'types') rmSync(join('dist', name), { recursive: true });

const link = { exportsOf: await listExports(), wanted: new Set(), lazyPackages: new Set() };
const entries = modules.filter((module) => /^(?!index|browser|edge|wiring)[^/]*$|\.thread\.ts$/.test(module));
await Promise.all([
  ...sources.filter(isEmbedded).map(embed),
  ...entries.map((module) =>
    bundle(outputName(module), {
      entryPoints: [inSource(module)],
      plugins: [linkChunks({ ...link, isOwn: () => false })],
    }),
  ),
  buildMainEntry(link),
  // Each imports nothing, so that a page can load it without a bundler.
  bundle('browser.js', { entryPoints: ['src/browser.ts'] }),
  build({
    entryPoints: ['src/browser.mts'],
    outfile: 'dist/browser.mjs',
    bundle: true,
    ...FOR_PAGE,
    format: 'esm',
  }),
  // One file for each module, for the tests of single parts. The package leaves these out.
  build({
    entryPoints: modules.map(inSource),
    outdir: 'dist/modules',
    define: { __filename: JSON.stringify(resolve('dist', chunkFile('core'))) },
    ...FOR_NODE,
  }),
]);
await Promise.all([buildChunks(link), buildEdgeEntry()]);
// A bundler then has one copy for `import` and `require`.
write('dist/edge.js', "module.exports = require('./edge.mjs');\n");
for (const name of link.lazyPackages) {
  // Only an import reaches a package's ES module build, and picomatch has none.
  const contents = name === 'picomatch' ? `module.exports = require('${name}');` : `export * from '${name}';`;
  await bundle(packageFile(name), { stdin: { contents, resolveDir: '.' } });
}

write('dist/THIRD-PARTY-LICENSES.txt', licencesOf(bundledFiles));
chmodSync('dist/cli.js', 0o755);
