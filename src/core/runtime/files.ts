// Looking at files that may be missing, or that another process may remove at any time.
import { dirname, resolve } from 'node:path';
import { hashOfSource } from './digest.js';
import { readdirSync, readFileSync } from './fs.js';

/** Without a byte-order mark. Undefined when the file cannot be read. */
export function textIn(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  } catch {
    return undefined;
  }
}

/** Undefined unless the file is still the version that has this hash. */
export function sourceWithHash(file: string, hash: string): string | undefined {
  const text = textIn(file);
  return text !== undefined && hashOfSource(text) === hash ? text : undefined;
}

/** Empty when the folder cannot be read. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** The folder itself, and each one above it. */
export function foldersUpFrom(start: string): string[] {
  const folder = resolve(start);
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUpFrom(dirname(folder))];
}

/** What ends a line of JavaScript. */
export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;
