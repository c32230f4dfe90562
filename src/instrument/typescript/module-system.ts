// Whether a compiled file runs as CommonJS or as an ES module. docs/run.md has the table.
import { tokTypes, type Program, type Token } from 'acorn';
import type * as Sucrase from 'sucrase';
import type { Node } from 'oxc-parser';
import { lazy } from '../../core/runtime/shared.js';
import { isValidCommonJs } from '../loader/format.js';
import type { Format } from '../rewrite/parse.js';
import { declaredBy } from '../rewrite/scopes.js';
import type { CompilerOptions } from './tsconfig.js';

export interface Loading {
  options: CompilerOptions;
  declared: Format | undefined;
  /** How the file is reached. That settles the module system where nothing else does. */
  reachedBy: 'entry' | 'import' | 'importInCommonJs' | 'require';
  /** Node passes what a required ES module imports through callsight's hooks. */
  hooksFollowRequire: boolean;
}

interface Parsed {
  code: string;
  program: Program;
  tokens: readonly Token[];
}

/** For a file that was written to be compiled to CommonJS, but is imported by an ES module. */
const STAND_INS: Record<string, string> = {
  __dirname: 'import.meta.dirname',
  __filename: 'import.meta.filename',
  require: "process.getBuiltinModule('node:module').createRequire(import.meta.url)",
};

/** `written` is what the syntax says. `parsed` is of the same code, however it is laid out. No line moves. */
export function settleModuleSystem(
  job: Loading,
  code: string,
  written: Format,
  parsed: Parsed,
): { code: string; format: Format } {
  const mayBeCommonJs = job.declared !== 'module';
  const requiresOwnFiles = mayBeCommonJs && targetsCommonJs(job.options) && IMPORT_OF_OWN_FILE.test(code);
  if (written === 'commonjs' && mayBeCommonJs)
    return { code: requiresOwnFiles ? toCommonJs(code, true) : code, format: 'commonjs' };
  const names = mayBeCommonJs ? undeclaredCommonJsNames(parsed) : [];
  if (prefersCommonJs(job, parsed.program, names)) {
    const converted = toCommonJs(code, requiresOwnFiles);
    // `import.meta` and a top-level `await` exist only in an ES module.
    if (isValidCommonJs(converted)) return { code: converted, format: 'commonjs' };
  }
  const standIns = names
    .filter((name) => name in STAND_INS)
    .map((name) => `const ${name} = ${STAND_INS[name]};`);
  return { code: standIns.join('') + code, format: 'module' };
}

function prefersCommonJs(job: Loading, program: Program, commonJsNames: readonly string[]): boolean {
  const { declared, reachedBy, options } = job;
  const sources = program.body.flatMap((node) =>
    'source' in node && node.source ? [String(node.source.value)] : [],
  );
  if (declared === 'module')
    return (
      reachedBy === 'require' && !job.hooksFollowRequire && sources.some((source) => source.startsWith('.'))
    );
  if (declared === 'commonjs' || reachedBy === 'require') return true;
  // These two have no stand-in in an ES module.
  if (commonJsNames.includes('module') || commonJsNames.includes('exports')) return true;
  if (reachedBy === 'import') return false;
  return emitsCommonJs(options) || (reachedBy === 'entry' && commonJsNames.length > 0);
}

const targetsCommonJs = ({ module }: CompilerOptions): boolean => module === 'commonjs';

/** What tsc does where package.json has no `type`. With `verbatimModuleSyntax` it converts no `import`. */
function emitsCommonJs(options: CompilerOptions): boolean {
  const followsNode = /^node(\d+|next)$/i.test(options.module ?? '');
  return targetsCommonJs(options) || (followsNode && !options.verbatimModuleSyntax);
}

const COMMONJS_USES: Record<string, RegExp> = {
  module: /(^| )(?<!\. )module \. exports |require \. main [=!]==? module/,
  exports: /(^| )(?<!\. )exports \. \S+ = /,
  require: /(^| )(?<!\. )require [(.]/,
  __dirname: /(^| )(?<!\. )__dirname /,
  __filename: /(^| )(?<!\. )__filename /,
};

/** Those of `require`, `__dirname` and so on that the code uses and does not declare. */
function undeclaredCommonJsNames({ code, program, tokens }: Parsed): string[] {
  const isText = ({ type }: Token): boolean =>
    [tokTypes.string, tokTypes.template, tokTypes.regexp].includes(type);
  const words = tokens.map((token) => (isText(token) ? '"' : code.slice(token.start, token.end))).join(' ');
  // Both parsers make ESTree.
  const declared = declaredBy(program as Node);
  return Object.keys(COMMONJS_USES).filter(
    (name) => COMMONJS_USES[name]!.test(words) && !declared.includes(name),
  );
}

const sucrase = lazy(() => require('sucrase') as typeof Sucrase);

const OWN_FILE = /\s*["'`]\.[^"'`]*(?<!\.m[jt]s)["'`]/.source;
const IMPORT_OF_OWN_FILE = new RegExp(`\\bimport\\s*\\(${OWN_FILE}`);
const OTHER_IMPORT = new RegExp(`\\bimport(?=\\s*\\((?!${OWN_FILE}))`, 'g');
/** Hides an `import()` from the converter. It is put back wherever it stood, so text and comments are unharmed. */
const MASK = '__callsightImport';

/**
 * Keeps every line's number. `requiresOwnFiles` turns `import('./x')` into `require`, as tsc does, because a real
 * one would hide the default export. Any other `import()` stays, since it may need to load an ES module.
 */
function toCommonJs(code: string, requiresOwnFiles: boolean): string {
  const converted = sucrase().transform(code.replace(OTHER_IMPORT, MASK), {
    transforms: ['imports'],
    disableESTransforms: true,
    preserveDynamicImport: !requiresOwnFiles,
    keepUnusedImports: true,
  });
  return converted.code.replaceAll(MASK, 'import');
}
