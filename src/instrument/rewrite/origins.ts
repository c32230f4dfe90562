// Where the code that is being rewritten came from: the file itself, or what its source map leads back to.
import {
  decodedMappings,
  originalPositionFor,
  sourceContentFor,
  isIgnored,
  TraceMap,
  type DecodedSourceMap,
  type EncodedSourceMap,
} from '@jridgewell/trace-mapping';
import type { Node } from 'oxc-parser';
import { hashOfSource } from '../../core/runtime/digest.js';
import { countLeading } from '../../core/runtime/lists.js';
import { MappedNames } from '../../record/call/source/mapped-names.js';
import { scriptPath } from '../../record/call/source/script-path.js';
import { nameOf, wrapperName } from './names.js';
import { headOf, writtenFunctions, type WrittenFunction } from './origins-in-source.js';
import type { Parsed, Point } from './parse.js';
import { targetsOf, type AnyFunction, type Path } from './syntax.js';
import { compilerGlue, untracedRanges, within, type IsUntraced } from './untraced-ranges.js';

/** Its `sources` are URLs. Those in its `ignoreList` are left untraced. */
export type InputMap = EncodedSourceMap | DecodedSourceMap;

export interface Origin {
  file: string;
  line: number;
  /** Of the file's text. */
  sourceHash: string | undefined;
}

export interface Origins {
  /** Undefined for what a compiler added, for what a comment exempts, and for a package inside a bundle. */
  at(offset: number): Origin | undefined;
  /** Undefined for a function that nobody wrote, or that is to be left alone. */
  ofFunction(path: Path<AnyFunction>): FunctionOrigin | undefined;
}

export interface FunctionOrigin extends Origin {
  name: string;
  /** What the source calls the parameters that a minifier has renamed. */
  renamed?: ReadonlyMap<string, string>;
}

export interface MapOptions {
  /** The URLs of sources that are left untraced, though they are the user's. */
  leftOut?: readonly string[];
  /** The map gives places to the bundler's own functions too, so each function is looked up in its source. */
  hasGlue?: boolean;
}

interface Source extends Omit<Origin, 'line'> {
  isUntraced: IsUntraced;
  functions?: WrittenFunction[];
}

export function ownOrigins(file: string, source: string, locate: Parsed['locate']): Origins {
  const sourceHash = hashOfSource(source);
  const at = (offset: number): Origin => ({ file, line: locate(offset).line, sourceHash });
  return { at, ofFunction: (path) => ({ ...at(headOf(path).start), name: nameOf(path) }) };
}

export class MappedOrigins implements Origins {
  private readonly map: TraceMap;
  private readonly names: MappedNames;
  private readonly isGlue: IsUntraced;
  private readonly sources = new Map<string, Source>();

  constructor(
    map: InputMap,
    code: string,
    private readonly locate: Parsed['locate'],
    private readonly options: MapOptions,
  ) {
    this.map = new TraceMap(map);
    this.names = new MappedNames(this.map);
    this.isGlue = compilerGlue(code);
  }

  at(offset: number): Origin | undefined {
    const point = this.locate(offset);
    const found = originalPositionFor(this.map, point);
    if (found.source === null || this.isGlue(point)) return undefined;
    const { file, sourceHash, isUntraced } = this.sourceAt(found.source);
    return isUntraced(found) ? undefined : { file, line: found.line, sourceHash };
  }

  ofFunction(path: Path<AnyFunction>): FunctionOrigin | undefined {
    return this.options.hasGlue ? this.writtenOrigin(path) : this.mappedOrigin(path);
  }

  private mappedOrigin(path: Path<AnyFunction>): FunctionOrigin | undefined {
    const origin = this.at(headOf(path).start);
    return origin && { ...origin, name: this.nameOf(path), renamed: this.renamedParameters(path.node) };
  }

  /** A function is the author's if a part of its head comes from the head of one in the source. */
  private writtenOrigin(path: Path<AnyFunction>): FunctionOrigin | undefined {
    for (const { url, point } of this.placesIn(headOf(path).start, path.node.body!.start)) {
      const { file, sourceHash, isUntraced, functions } = this.sourceAt(url);
      if (isUntraced(point)) return undefined;
      if (!functions) return this.mappedOrigin(path);
      const written = functions.findLast(({ head }) => within([head])(point));
      if (!written) continue;
      const renamed = this.renamedParameters(path.node, written.parameters);
      return { file, line: written.line, sourceHash, name: written.name, renamed };
    }
    return undefined;
  }

  /** The places that the map gives for exactly the code between two offsets. */
  private *placesIn(start: number, end: number): Iterable<{ url: string; point: Point }> {
    const [from, to] = [this.locate(start), this.locate(end)];
    for (let line = from.line; line <= to.line; line++) {
      const segments = decodedMappings(this.map)[line - 1] ?? [];
      // A minified bundle has all of its segments on one line, too many to walk for each function.
      const first = line === from.line ? countLeading(segments, ([column]) => column < from.column) : 0;
      for (let index = first; ; index++) {
        const segment = segments[index];
        if (!segment || (line === to.line && segment[0] >= to.column)) break;
        if (segment.length === 1) continue;
        yield {
          url: this.map.resolvedSources[segment[1]]!,
          point: { line: segment[2] + 1, column: segment[3] },
        };
      }
    }
  }

  /** A map has no name for the `b` of `{ a: b }`. Its place among the `written` ones tells, if none was dropped. */
  private renamedParameters(fn: AnyFunction, written: readonly string[] = []): Map<string, string> {
    const renamed = new Map<string, string>();
    const targets = fn.params.flatMap(targetsOf);
    for (const [index, target] of targets.entries()) {
      if (target.type !== 'Identifier') continue;
      const { line, column } = this.locate(target.start);
      const mapped =
        target.start === fn.start
          ? this.names.ofLoneParameter(line, column)
          : this.names.ofIdentifier(line, column);
      const name = mapped ?? (written.length === targets.length ? written[index] : undefined);
      if (name && name !== target.name) renamed.set(target.name, name);
    }
    return renamed;
  }

  /** Puts back what a bundler or minifier has renamed. */
  private nameOf(path: Path<AnyFunction>): string {
    const { line, column } = this.locate(path.node.start);
    const own = this.names.ofFunction(line, column);
    const name = nameOf(path, own);
    if (name === own || wrapperName(path) !== undefined) return name;
    const first = /^[\w$]*/.exec(name)![0];
    const declared = declarationAround(path, first);
    const point = declared && this.locate(declared.start);
    const original = point && this.names.ofIdentifier(point.line, point.column);
    return original ? original + name.slice(first.length) : name;
  }

  private sourceAt(url: string): Source {
    if (!this.sources.has(url)) this.sources.set(url, this.describe(url));
    return this.sources.get(url)!;
  }

  private describe(url: string): Source {
    const file = scriptPath(url);
    if (isIgnored(this.map, url) || this.options.leftOut?.includes(url))
      return { file, sourceHash: undefined, isUntraced: () => true };
    const text = sourceContentFor(this.map, url);
    return {
      file,
      sourceHash: text ? hashOfSource(text) : undefined,
      isUntraced: untracedRanges(file, text ?? ''),
      functions: text && this.options.hasGlue ? writtenFunctions(file, text) : undefined,
    };
  }
}

/** The function, class or variable of that name which the node is, or is part of. */
function declarationAround({ node, parent }: Path, name: string): Node | undefined {
  if ('id' in node && node.id?.type === 'Identifier' && node.id.name === name) return node.id;
  return parent && declarationAround(parent, name);
}
