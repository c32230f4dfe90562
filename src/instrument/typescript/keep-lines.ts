// A compiler prints its output afresh. Putting each token back on the line that it came from keeps stack
// traces true with no source map, which Node would ignore unless it was switched on for the whole process.
import { encodedMap, originalPositionFor, TraceMap, type SourceMapSegment } from '@jridgewell/trace-mapping';
import { tokTypes, type Token } from 'acorn';
import { longestRising } from '../../core/runtime/lists.js';

/** A line break after or before these would change the meaning. */
const JOINED_TO_NEXT = new Set(['return', 'throw', 'yield', 'async', 'break', 'continue', 'using']);
const JOINED_TO_PREVIOUS = new Set(['=>', '++', '--', 'using']);

/** Keeps Node from quoting a line that the rewriter made, in its report of an uncaught error. */
const FOR_NODE = /\/\*node-do-not-add-exception-line\*\//;

/** `code` has all its semicolons. Its comments are dropped, but for that one. */
export function keepLines(code: string, tokens: readonly Token[], map: string): string {
  const traced = new TraceMap(map);
  const origins = tokens.map((token) => originalPositionFor(traced, token.loc!.start));
  const mapped = origins.filter((origin) => origin.line !== null);
  // This leaves out what a compiler moved, such as decorators.
  const inOrder = new Set<object>(longestRising(mapped, (origin) => origin.line));
  const textOf = (token: Token): string => code.slice(token.start, token.end);
  const pieces: string[] = [];
  let line = 1;
  for (const [index, token] of tokens.entries()) {
    const previous = tokens[index - 1];
    const { line: wanted, column } = origins[index]!;
    pieces.push(FOR_NODE.exec(code.slice(previous?.end ?? 0, token.start))?.[0] ?? '');
    const mayBreak =
      !previous ||
      !(
        isTemplateText(previous) ||
        isTemplateText(token) ||
        JOINED_TO_NEXT.has(textOf(previous)) ||
        (JOINED_TO_PREVIOUS.has(textOf(token)) && !/^[;{,(]$/.test(textOf(previous)))
      );
    if (wanted !== null && wanted > line && inOrder.has(origins[index]!) && mayBreak) {
      pieces.push('\n'.repeat(wanted - line), ' '.repeat(column));
      line = wanted;
    } else if (previous && previous.end < token.start) pieces.push(' ');
    pieces.push(textOf(token));
    line += token.loc!.end.line - token.loc!.start.line;
  }
  return pieces.join('');
}

const isTemplateText = ({ type }: Token): boolean =>
  type === tokTypes.template || type === tokTypes.invalidTemplate;

/** For a tool that measures coverage, which goes by offsets unless there is a map. Columns are only about right. */
export function mapOfKeptLines(code: string, source: string, url: string): string {
  const written = source.split(/\r?\n/);
  const mappings = code.split('\n').map((text, line) => {
    const { length } = written[line] ?? '';
    const ends = [...text.matchAll(/\b|[^\w\s]|$/g)].map(({ index }) => index);
    return length === 0
      ? []
      : ends.map((column): SourceMapSegment => [
          column,
          0,
          line,
          column === text.length ? length : Math.min(column, length - 1),
        ]);
  });
  // The range of the whole script ends after the comment that holds this map.
  const last = written.findLastIndex(Boolean);
  mappings.push([[0, 0, last, written[last]?.length ?? 0]]);
  return JSON.stringify(
    encodedMap(new TraceMap({ version: 3, names: [], sources: [url], sourcesContent: [source], mappings })),
  );
}
