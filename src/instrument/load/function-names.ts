import { findFunctions } from '../rewrite/find-functions.js';
import { nameOf } from '../rewrite/names.js';
import { languageOf, parse } from '../rewrite/parse.js';
import type { Format } from './format.js';

/** The names that a file's functions have in a trace. */
export function functionNames(source: string, file: string, format: Format): string[] {
  const { program, comments } = parse(source, file, { lang: languageOf(file), sourceType: format });
  return [...new Set(findFunctions(program, source, comments).map(({ written }) => nameOf(written)))];
}
