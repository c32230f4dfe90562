import { type Comment, parseSync, type Program } from 'oxc-parser';
import { countLeading } from '../../core/runtime/lists.js';

export type Language = 'js' | 'jsx' | 'ts' | 'tsx';
export type Format = 'module' | 'commonjs';

/** A line from 1 and a column from 0. */
export interface Point {
  line: number;
  column: number;
}

export interface Parsed {
  program: Program;
  comments: Comment[];
  locate(offset: number): Point;
}

export function languageOf(file: string): Language {
  if (/\.[cm]?ts$/i.test(file)) return 'ts';
  if (/\.tsx$/i.test(file)) return 'tsx';
  return /\.jsx$/i.test(file) ? 'jsx' : 'js';
}

/** Throws a SyntaxError. Early errors count, because moving a body into a block would hide some of them. */
export function parse(source: string, lang: Language, format?: Format): Parsed {
  const result = parseSync('', source, {
    lang,
    sourceType: format ?? 'unambiguous',
    showSemanticErrors: true,
  });
  const locate = locator(source);
  const error = result.errors.find(({ severity }) => severity === 'Error');
  if (error) throw new SyntaxError(`${error.message} (line ${locate(error.labels[0]?.start ?? 0).line})`);
  return { program: result.program, comments: result.comments, locate };
}

export function locator(source: string): Parsed['locate'] {
  const starts = [0];
  for (const match of source.matchAll(/\r\n|[\n\r\u2028\u2029]/g)) starts.push(match.index + match[0].length);
  return (offset) => {
    const line = countLeading(starts, (start) => start <= offset);
    return { line, column: offset - starts[line - 1]! };
  };
}
