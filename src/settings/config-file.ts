import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type * as Jsonc from 'jsonc-parser';

export const CONFIG_FILE = 'callsight.config.json';

export interface ConfigFile {
  text: string;
  /** Settings by name, and under `services` a section of them for each service name. */
  data: Record<string, unknown>;
}

/** The nearest settings file from `start` up to the package's root; else where a new one belongs. */
export function configPath(start = process.cwd()): string {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    const path = join(folder, CONFIG_FILE);
    if (existsSync(path) || existsSync(join(folder, 'package.json'))) return path;
    if (dirname(folder) === folder) return resolve(start, CONFIG_FILE);
  }
}

/** Undefined when there is no such file. A broken one throws an Error that names the file and line. */
export function readConfigFile(path: string): ConfigFile | undefined {
  if (!existsSync(path)) return undefined;
  let text: string;
  try {
    text = decodeText(readFileSync(path));
  } catch (error) {
    throw new Error(`${path}: cannot be read (${(error as NodeJS.ErrnoException).code})`, { cause: error });
  }
  const data = parseJson(path, text) ?? {};
  if (!isSection(data)) throw new Error(`${path}:1: expected an object of settings`);
  return { text, data };
}

export function isSection(data: unknown): data is Record<string, unknown> {
  return typeof data === 'object' && data !== null && !Array.isArray(data);
}

function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // Only a file with comments or a fault pays for loading the tolerant parser.
    const jsonc = require('jsonc-parser') as typeof Jsonc;
    const faults: Jsonc.ParseError[] = [];
    const data: unknown = jsonc.parse(text, faults, { allowTrailingComma: true, allowEmptyContent: true });
    if (!faults[0]) return data;
    const line = text.slice(0, faults[0].offset).split(/\r\n?|\n/).length;
    const cause = jsonc.printParseErrorCode(faults[0].error).replace(/\B[A-Z]/g, ' $&');
    throw new Error(`${path}:${line}: ${cause.toLowerCase()}`);
  }
}

/** JSON starts with an ASCII character, so a zero byte gives UTF-16 away even with no byte-order mark. */
function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder().decode(bytes);
}
