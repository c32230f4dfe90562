// Turns source into source that records its calls. See docs/rewriting.md.
import { pathToFileURL } from 'node:url';
// The package's declarations for CommonJS do not parse.
import type Remapping from '@jridgewell/remapping' with { 'resolution-mode': 'import' };
import type { Node } from 'oxc-parser';
import { digest } from '../../core/runtime/digest.js';
import { lazy } from '../../core/runtime/shared.js';
import { memberMatcher } from '../../core/settings/patterns.js';
import { readsLastMatch } from '../../record/call/source/last-match-reads.js';
import { REWRITTEN_MARK } from '../../record/hooks/protocol.js';
import { keepAssertionMessages } from './assertions.js';
import { findFunctions } from './find-functions.js';
import { rewriteFunction } from './function-body.js';
import { Insertions } from './insertions.js';
import { MappedOrigins, ownOrigins, type InputMap, type MapOptions } from './origins.js';
import { languageOf, parse, type Format, type Language } from './parse.js';
import { exposePrivateFields } from './private-fields.js';
import type { AnyFunction, Path } from './syntax.js';
import type { Unit } from './target.js';

export interface RewriteOptions extends MapOptions {
  /** An absolute path. It is only a name: nothing is read. */
  file: string;
  /** Of the source as it is given, whose types and JSX stay in place. By default, what the extension says. */
  language?: Language;
  /** By default, what the syntax says. */
  format?: Format;
  /** Patterns for the functions whose variables are followed. */
  vars: readonly string[];
  /** For compiled code. A function that the map gives no origin is the compiler's own, and is left alone. */
  inputMap?: InputMap;
  /** The new map leads only as far as the source, for a caller that adds the input map itself. */
  mapsOneStep?: boolean;
  /** Files whose text, as it is given, may not be what the code was made from. Their functions get no hash. */
  unverified?: readonly string[];
  /** The compiler that strips the types next can cope with `super()` inside a block. oxc, and so Vite, cannot. */
  mayNestSuper?: boolean;
}

export interface Rewritten {
  /** Every line has kept its number. */
  code: string;
  /** How many functions now record. */
  functions: number;
  /** The names of those whose variables are followed. */
  followed: string[];
  /** JSON, from `code` to what the user wrote. */
  map(): string;
}

const remapping = lazy(() => require('@jridgewell/remapping') as typeof Remapping);

/** Throws on a syntax error. The result depends on the arguments alone. */
export function rewrite(source: string, options: RewriteOptions): Rewritten {
  const { file, language = languageOf(file), format, vars, inputMap, unverified = [] } = options;
  const { program, comments, locate } = parse(source, language, format);
  const origins = inputMap
    ? new MappedOrigins(inputMap, source, locate, options)
    : ownOrigins(file, source, locate);
  const pinsSuper = language.startsWith('ts') && !options.mayNestSuper;
  const insertions = new Insertions(source);
  const local = unusedName(source);
  const follows = memberMatcher(vars);
  const fileMarker = digest(file + source).slice(0, 8);
  const bodies: Path[] = [];
  const followed = new Set<string>();
  const { functions, classes } = findFunctions(program, source, comments);
  const keepsLastMatch = readsLastMatch(program, source) || undefined;
  for (const found of functions) {
    const origin = origins.ofFunction(found.written);
    if (!origin || (pinsSuper && setsFieldsAfterSuper(found.written))) continue;
    const lineAt = (offset: number): number | undefined => {
      const at = origins.at(offset);
      return at?.file === origin.file ? at.line : undefined;
    };
    const unit: Unit = { source, insertions, local, lineAt };
    const { name } = origin;
    const endLine = lineAt(found.written.node.end - 1) ?? 0;
    const identity = {
      [REWRITTEN_MARK]: `${fileMarker}x${bodies.length}x`,
      name,
      file: origin.file,
      line: origin.line,
      endLine: endLine >= origin.line ? endLine : undefined,
      readsLastMatch: keepsLastMatch,
      sourceHash: unverified.includes(origin.file) ? undefined : origin.sourceHash,
    };
    const follow = follows(name);
    if (!rewriteFunction(unit, found, identity, follow, origin.renamed)) continue;
    bodies.push({ node: found.path.node.body!, parent: found.path });
    if (follow) followed.add(name);
  }
  for (const body of classes) if (origins.at(body.start)) exposePrivateFields(insertions, body);
  const hasSourceMap = inputMap !== undefined;
  const path = language === 'js' && languageOf(file) === 'js' ? file : undefined;
  keepAssertionMessages({ source, program, locate, insertions, path, hasSourceMap }, bodies);
  return {
    code: insertions.toCode(),
    functions: bodies.length,
    followed: [...followed],
    map() {
      const own = { ...insertions.toMap(pathToFileURL(file).href), version: 3 as const };
      return remapping()(inputMap && !options.mapsOneStep ? [own, inputMap] : own, () => null).toString();
    },
  };
}

/** A constructor to which a compiler may add the assignments of parameter properties and fields. */
function setsFieldsAfterSuper({ node, parent }: Path<AnyFunction>): boolean {
  if (parent!.node.type !== 'MethodDefinition' || parent!.node.kind !== 'constructor') return false;
  const { superClass, body } = parent!.parent!.parent!.node as Extract<Node, { superClass: unknown }>;
  const isSet = (part: Node): boolean =>
    part.type === 'TSParameterProperty' ||
    (part.type === 'PropertyDefinition' && !!part.value && !part.static);
  return superClass !== null && [...node.params, ...body.body].some(isSet);
}

function unusedName(source: string): string {
  let name = '__cs';
  while (source.includes(name)) name += '_';
  return name;
}
