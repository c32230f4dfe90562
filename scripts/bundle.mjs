// Runs after tsc. Code that runs elsewhere is bundled and shipped as a string in an ordinary module, so that
// it is still at hand when an app is itself bundled into one file. `src/**/x.page.ts(x)` is bundled for a
// browser and `src/**/x.worker.ts` for a worker thread; `dist/**/x.page.js` then exports the text as `source`.
import { chmodSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from './licences.mjs';

const targets = {
  page: { platform: 'browser', format: 'iife', target: 'es2022', loader: { '.css': 'text' } },
  worker: { platform: 'node', format: 'cjs', target: 'node20' },
};

const embeddedFiles = [];
for (const file of readdirSync('src', { recursive: true })) {
  const kind = /\.(page|worker)\.tsx?$/.exec(file)?.[1];
  if (!kind) continue;
  const entryPoints = [join('src', file)];
  const { outputFiles, metafile } = await build({
    entryPoints,
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    ...targets[kind],
  });
  const module = join('dist', file.replace(/\.tsx?$/, '.js'));
  mkdirSync(dirname(module), { recursive: true });
  writeFileSync(module, `exports.source = ${JSON.stringify(outputFiles[0].text)};\n`);
  embeddedFiles.push(...Object.keys(metafile.inputs));
}
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licencesOf(embeddedFiles));

// One file that imports nothing, so that a page can load it without a bundler.
await build({
  entryPoints: ['src/browser.mts'],
  outfile: 'dist/browser.mjs',
  bundle: true,
  ...targets.page,
  format: 'esm',
});

// Node spends more on finding and opening a small file than on running it, so what the main entry imports
// becomes one file. What it loads on first need, by `require`, stays apart. State is in one slot either way.
const keepLazyPartsApart = {
  name: 'keep lazy parts apart',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      if (kind !== 'require-call') return undefined;
      return { external: true, path: `./${relative('src', resolve(resolveDir, path)).replaceAll(sep, '/')}` };
    });
  },
};
const entry = await build({ entryPoints: ['src/index.ts'], format: 'esm', write: false, metafile: true });
const names = Object.values(entry.metafile.outputs)[0].exports.join(', ');
await build({
  // A plain object is quicker to set up than the getters that esbuild makes of exports.
  stdin: {
    contents: `import { ${names} } from './index.ts';
      module.exports = { ${names} };
      Object.defineProperty(module.exports, '__esModule', { value: true });`,
    resolveDir: 'src',
  },
  banner: { js: "'use strict';" },
  outfile: 'dist/index.js',
  bundle: true,
  packages: 'external',
  minifyWhitespace: true,
  minifySyntax: true,
  // Node prints the line that an uncaught error comes from.
  lineLimit: 120,
  plugins: [keepLazyPartsApart],
  ...targets.worker,
});

// `import` gives the very objects that `require` gives. Node scans all the text of a CommonJS file that a
// module imports, which takes longer than running it, so a file of one line stands between the two.
writeFileSync('dist/index-bridge.js', "exports.api = require('./index.js');\n");
writeFileSync(
  'dist/index.mjs',
  `import { api } from './index-bridge.js';\nexport const { ${names} } = api;\n`,
);

chmodSync('dist/cli.js', 0o755);
