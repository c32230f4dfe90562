import { foldersUpFrom } from '../runtime/files.js';
import { existsSync, readFileSync } from '../runtime/fs.js';
import { withOwnFs } from '../runtime/shared.js';
import { join, resolve } from 'node:path';
import type * as Jsonc from 'jsonc-parser';

export const CONFIG_FILE = 'callsight.config.json';

export interface ConfigFile {
  /** With its byte-order mark, if it has one. */
  text: string;
  encoding: 'utf-8' | 'utf-16le' | 'utf-16be';
  /** Settings by name, and under `services` a section of them for each service name. */
  data: Record<string, unknown>;
}

/** The nearest settings file from `start` up to the package's root; else where a new one belongs. */
export function configPath(start = process.cwd()): string {
  const isRoot = (folder: string): boolean =>
    existsSync(join(folder, CONFIG_FILE)) || existsSync(join(folder, 'package.json'));
  return resolve(foldersUpFrom(start).find(isRoot) ?? start, CONFIG_FILE);
}

/** Undefined when there is no such file. A broken one throws an Error that names the file and line. */
export function readConfigFile(path: string): ConfigFile | undefined {
  if (!existsSync(path)) return undefined;
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Error(`${path}: cannot be read (${(error as NodeJS.ErrnoException).code})`, { cause: error });
  }
  const encoding = encodingOf(bytes);
  const text = decode(path, bytes, encoding);
  return { text, encoding, data: parseConfig(path, text) };
}

export function isSection(data: unknown): data is Record<string, unknown> {
  return typeof data === 'object' && data !== null && !Array.isArray(data);
}

export function parseConfig(path: string, text: string): ConfigFile['data'] {
  const bare = blankComments(text);
  if (bare.trim() === '') return {};
  let data: unknown;
  try {
    data = JSON.parse(bare.replace(STRING_OR_TRAILING_COMMA, (found) => (found === ',' ? ' ' : found)));
  } catch (error) {
    const { offset, cause } = locateFault(bare, error as Error);
    throw new Error(`${path}:${lineAt(text, offset)}: ${cause}`, { cause: error });
  }
  if (isSection(data)) return data;
  throw new Error(`${path}:${lineAt(text, bare.search(/\S/))}: expected an object of settings`);
}

// Every program reads this file at its first call, even with tracing off, so a sound file loads no parser.
const STRING_OR_IGNORED = /"(?:[^"\\\r\n]|\\.)*"|\/\/[^\r\n]*|\/\*[^]*?\*\/|[^\S \t\r\n]/g;
const STRING_OR_TRAILING_COMMA = /"(?:[^"\\]|\\.)*"|,(?<![[{,]\s*,)(?=\s*[\]}])/g;

/** Turns comments, a byte-order mark and pasted no-break spaces into spaces. Everything else keeps its offset. */
export function blankComments(text: string): string {
  return text.replace(STRING_OR_IGNORED, (found) =>
    found[0] === '"' ? found : found.replace(/[^\r\n]/g, ' '),
  );
}

function locateFault(bare: string, error: Error): { offset: number; cause: string } {
  try {
    const jsonc = withOwnFs(() => require('jsonc-parser') as typeof Jsonc);
    const faults: Jsonc.ParseError[] = [];
    jsonc.parse(bare, faults, { allowTrailingComma: true });
    const cause = jsonc.printParseErrorCode(faults[0]!.error).replace(/\B[A-Z]/g, ' $&');
    return { offset: faults[0]!.offset, cause: cause.toLowerCase() };
  } catch {
    // That parser does not survive bundling. V8 gives the position of most faults.
    return {
      offset: Number(/position (\d+)/.exec(error.message)?.[1] ?? bare.length),
      cause: 'not valid JSON',
    };
  }
}

const lineAt = (text: string, offset: number): number => text.slice(0, offset).split(/\r\n?|\n/).length;

/** JSON starts with an ASCII character, so a zero byte gives UTF-16 away even with no byte-order mark. */
function encodingOf([first, second]: Buffer): ConfigFile['encoding'] {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** A legacy code page cannot be told from another, and a guess would change a path or a secret's name. */
function decode(path: string, bytes: Buffer, encoding: ConfigFile['encoding']): string {
  const text = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  if (encodeText(text, encoding).equals(bytes) && !text.includes('\0')) return text;
  const line = lineAt(text, Math.max(0, text.replaceAll('\0', '\ufffd').indexOf('\ufffd')));
  throw new Error(`${path}:${line}: not UTF-8 or UTF-16 text; save the file as UTF-8`);
}

export function encodeText(text: string, encoding: ConfigFile['encoding']): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  const bytes = Buffer.from(text, 'utf16le');
  return encoding === 'utf-16le' ? bytes : bytes.swap16();
}
