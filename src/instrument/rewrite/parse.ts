import { type Comment, parseSync, type ParserOptions, type Program } from 'oxc-parser';

export interface Parsed {
  program: Program;
  comments: Comment[];
  /** The line (from 1) and column (from 0) of an offset. */
  locate(offset: number): { line: number; column: number };
}

export function languageOf(file: string): ParserOptions['lang'] {
  if (/\.[cm]?ts$/i.test(file)) return 'ts';
  if (/\.tsx$/i.test(file)) return 'tsx';
  return /\.jsx$/i.test(file) ? 'jsx' : 'js';
}

/** Throws a SyntaxError. Early errors count, because moving a body into a block would hide some of them. */
export function parse(
  source: string,
  file: string,
  options: Pick<ParserOptions, 'lang' | 'sourceType'>,
): Parsed {
  const result = parseSync(file, source, { ...options, showSemanticErrors: true });
  const locate = locator(source);
  const error = result.errors.find(({ severity }) => severity === 'Error');
  if (error) throw new SyntaxError(`${error.message} (line ${locate(error.labels[0]?.start ?? 0).line})`);
  return { program: result.program, comments: result.comments, locate };
}

function locator(source: string): Parsed['locate'] {
  const starts = [0];
  for (const match of source.matchAll(/\r\n|[\n\r\u2028\u2029]/g)) starts.push(match.index + match[0].length);
  return (offset) => {
    let low = 0;
    for (let high = starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - starts[low]! };
  };
}
