// TypeScript to JavaScript by oxc, with imports and exports left as they are.
import { transformSync, type OxcError, type TransformOptions } from 'oxc-transform';
import type { Stripped } from './project-compiler.js';
import type { Need } from './survey.js';
import { definesClassFields, usesClassicJsx, type CompilerOptions } from './tsconfig.js';

/** What `experimentalDecorators` and `emitDecoratorMetadata` compile to. */
const HELPERS = {
  decorate: `(decorators, target, key, descriptor) => {
    if (key === undefined) return decorators.reduceRight((made, decorator) => (decorator && decorator(made)) || made, target);
    const first = descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : descriptor;
    const last = decorators.reduceRight((made, decorator) => (decorator && decorator(target, key, made)) || made, first);
    if (last) Object.defineProperty(target, key, last);
    return last;
  }`,
  decorateParam: '(index, decorator) => (target, key) => void decorator(target, key, index)',
  decorateMetadata: '(key, value) => Reflect.metadata?.(key, value)',
};

/** Where oxc cannot see what a type is, the metadata that it writes has `Object` in it. */
const GUESSED_METADATA = /babelHelpers\.decorateMetadata\([^;]*\bObject\b/;

/** Throws a SyntaxError that names the line. */
export function strip(file: string, source: string, options: CompilerOptions): Stripped & { need?: Need } {
  const { code, map, errors, helpersUsed } = transformSync(file, source, oxcOptions(options));
  const error = errors.find(({ severity }) => String(severity) === 'Error');
  if (error) throw syntaxError(file, source, error);
  const helpers = Object.keys(helpersUsed);
  const members = Object.entries(HELPERS).map(([name, text]) => `${name}: ${text.replace(/\s+/g, ' ')}`);
  const prelude = helpers.length > 0 ? `const babelHelpers = { ${members.join(', ')} };` : '';
  const stripped = { code, mappings: map!.mappings, prelude };
  const cause =
    errors.find(({ message }) => /not supported/i.test(message))?.message.split(' are not')[0] ??
    helpers.find((helper) => !(helper in HELPERS));
  if (cause) return { ...stripped, need: { cause, without: 'fails' } };
  if (GUESSED_METADATA.test(code))
    return { ...stripped, need: { cause: 'emitDecoratorMetadata', without: 'differs' } };
  return stripped;
}

function oxcOptions(options: CompilerOptions): TransformOptions {
  const assignsFields = !definesClassFields(options);
  return {
    sourceType: 'unambiguous',
    sourcemap: true,
    helpers: { mode: 'External' as NonNullable<TransformOptions['helpers']>['mode'] },
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      onlyRemoveTypeImports: options.verbatimModuleSyntax === true,
      removeClassFieldsWithoutInitializer: assignsFields,
    },
    decorator: {
      legacy: options.experimentalDecorators === true,
      emitDecoratorMetadata: options.emitDecoratorMetadata === true,
    },
    jsx: usesClassicJsx(options)
      ? { runtime: 'classic', pragma: options.jsxFactory, pragmaFrag: options.jsxFragmentFactory }
      : { runtime: 'automatic', importSource: options.jsxImportSource },
  };
}

function syntaxError(file: string, source: string, { message, labels }: OxcError): SyntaxError {
  // oxc counts bytes.
  const before = Buffer.from(source).subarray(0, labels[0]?.start ?? 0);
  const line = before.toString().split(/\r\n?|\n/).length;
  const error = new SyntaxError(`${file}:${line}: ${message}`);
  // Frames inside callsight would only hide the place in the user's file.
  error.stack = `SyntaxError: ${error.message}\n    at ${file}:${line}`;
  return Object.assign(error, { code: 'ERR_INVALID_TYPESCRIPT_SYNTAX' });
}
