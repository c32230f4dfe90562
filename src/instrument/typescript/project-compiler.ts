// The project's own `typescript`, for what oxc cannot do. Where the result depends on types, its `tsc` compiles
// the whole project into a temporary folder: that command is all that every version has in common.
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, isAbsolute, join, parse, relative, resolve } from 'node:path';
import type * as TypeScript from 'typescript';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from '../../core/runtime/fs.js';
import { untracedSpawnSync } from '../launch/children.js';
import { withoutPreload } from '../launch/run-context.js';
import { cached, type DependOn } from '../loader/cache.js';
import { readText } from '../loader/format.js';
import {
  definesClassFields,
  projectOf,
  usesClassicJsx,
  type CompilerOptions,
  type Project,
} from './tsconfig.js';

export interface Stripped {
  code: string;
  /** Of a source map, from `code` to the file. */
  mappings: string;
  /** One line of code that has to come first. */
  prelude?: string;
}

interface Compiler {
  folder: string;
  version: string;
}

/** By file. */
type Emitted = Record<string, (Stripped & { source: string }) | undefined>;

const emitted: Emitted = {};

/** Throws an Error that says why it cannot, and what to run. */
export function compileWithTypeScript(file: string, source: string, needsTypes: boolean): Stripped {
  const compiler = findCompiler(file);
  const project = projectOf(file);
  const { options } = project;
  // Version 7 has no `transpileModule`.
  if (!needsTypes && Number.parseInt(compiler.version) < 7 && !options.emitDecoratorMetadata)
    return cached([compiler, file, source, options], () => transpile(compiler, file, source, options));
  // A file that the project leaves out, or that is newer than the last compilation, is compiled with its imports.
  for (const root of project.includes(file) ? [undefined, file] : [file]) {
    if (emitted[file]?.source === source) break;
    const inputs = [compiler, project.path, options, root];
    Object.assign(
      emitted,
      cached(inputs, (dependOn) => runTsc(compiler, project, root, dependOn)),
    );
  }
  if (emitted[file]?.source === source) return emitted[file];
  throw new Error(`tsc wrote nothing for it. ${BUILD_FIRST}`);
}

const BUILD_FIRST = 'Build the project with npx tsc, then: callsight run BUILT_FILE';

function findCompiler(file: string): Compiler {
  // It may be installed beside callsight.
  for (const { resolve: find } of [createRequire(file), require]) {
    try {
      const manifest = find('typescript/package.json');
      return { folder: dirname(manifest), version: (JSON.parse(readText(manifest)) as Compiler).version };
    } catch {
      continue;
    }
  }
  throw new Error('that package is not installed. Run: npm install --save-dev typescript');
}

/** Imports stay as they are, and the output is for this Node.js and stands alone. */
function overrides({ version }: Compiler, options: CompilerOptions): Record<string, string | boolean> {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const isAtLeast = (wanted: number): boolean => major * 100 + minor >= wanted;
  return {
    target: 'es2022',
    module: isAtLeast(504) ? 'preserve' : 'esnext',
    moduleResolution: isAtLeast(500) ? 'bundler' : 'node',
    jsx: usesClassicJsx(options) ? 'react' : 'react-jsx',
    useDefineForClassFields: definesClassFields(options),
    preserveConstEnums: true,
    sourceMap: true,
    inlineSourceMap: false,
    importHelpers: false,
    noEmitHelpers: false,
    ...(isAtLeast(506) && { noCheck: true }),
  };
}

function transpile(compiler: Compiler, file: string, source: string, options: CompilerOptions): Stripped {
  const typescript = createRequire(file)(compiler.folder) as typeof TypeScript;
  const json = { ...options, ...overrides(compiler, options) };
  const compilerOptions = typescript.convertCompilerOptionsFromJson(json, '.').options;
  const { outputText, sourceMapText } = typescript.transpileModule(source, {
    fileName: file,
    compilerOptions,
  });
  return { code: outputText, mappings: (JSON.parse(sourceMapText!) as Stripped).mappings };
}

const ONLY_CODE =
  `--noEmit false --noEmitOnError false --declaration false --declarationMap false --declarationDir null
  --emitDeclarationOnly false --composite false --incremental false --tsBuildInfoFile null --emitBOM false
  --inlineSources --listFiles --pretty false`.split(/\s+/);

function runTsc(compiler: Compiler, project: Project, root: string | undefined, dependOn: DependOn): Emitted {
  const folder = mkdtempSync(join(tmpdir(), 'callsight-tsc-'));
  try {
    const config = root ? join(folder, 'tsconfig.json') : project.path!;
    if (root) writeFileSync(config, JSON.stringify({ extends: project.path, files: [root], include: [] }));
    const top = parse(root ?? config).root;
    const flags = Object.entries({
      ...overrides(compiler, project.options),
      project: config,
      outDir: folder,
      rootDir: top,
    });
    const args = [
      join(compiler.folder, 'bin/tsc'),
      ...ONLY_CODE,
      ...flags.flatMap(([name, value]) => [`--${name}`, String(value)]),
    ];
    // Only what Yarn needs to find packages is passed on.
    const NODE_OPTIONS = process.versions.pnp ? withoutPreload(process.env.NODE_OPTIONS ?? '') : '';
    const env = { ...process.env, NODE_OPTIONS, NODE_V8_COVERAGE: '' };
    const { stdout, stderr } = untracedSpawnSync(process.execPath, args, {
      env,
      encoding: 'utf8',
      maxBuffer: Infinity,
      windowsHide: true,
    });
    const result: Emitted = {};
    for (const line of stdout
      .split(/\r?\n/)
      .filter((text) => isAbsolute(text) && /\.([cm]?[jt]sx?|json)$/.test(text))) {
      // A package changes as a whole.
      dependOn(line.replace(/^(.*\/node_modules\/(@[^/]+\/)?[^/]+)\/.*/, '$1/package.json'));
      const output = join(folder, relative(top, line)).replace(/\.([cm]?)(tsx?|jsx)$/, '.$1js');
      if (!existsSync(`${output}.map`)) continue;
      const { mappings, sourcesContent } = JSON.parse(readText(`${output}.map`)) as Stripped & {
        sourcesContent: [string];
      };
      result[resolve(line)] = {
        code: readText(output),
        mappings,
        source: sourcesContent[0].replace(/^\uFEFF/, ''),
      };
    }
    if (Object.keys(result).length > 0) return result;
    throw new Error(`tsc failed (${`${stdout}${stderr}`.trim().split('\n')[0]}). ${BUILD_FIRST}`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
