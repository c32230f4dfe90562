// The source of a call's function, as it was when it ran, or why there is none.
import type { Dirent } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Call } from '../../core/model/call.js';
import { hashOfSource } from '../../core/runtime/digest.js';
import { foldersUpFrom, LINE_BREAK, textIn } from '../../core/runtime/files.js';
import { existsSync, readdirSync, statSync } from '../../core/runtime/fs.js';
import { redactSource } from '../../values/secrets/source.js';
import type { Source, StoredSource } from '../query/function-source.js';

const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_MAP_BYTES = 128 * 2 ** 20;
const MAX_FOLDERS = 300;

/** `stored` is asked first. `files` keeps each file's lines by its hash, for one who reads many functions. */
export function readSource(call: Call, stored?: StoredSource, files = new Map<string, Source>()): Source {
  const lines = stored?.(call);
  if (lines) return { lines };
  const { file, sourceHash, line, endLine } = call;
  if (file === undefined || !sourceHash || !line || !endLine) return { lacking: 'not recorded' };
  const whole = files.get(sourceHash) ?? readWhole(file, sourceHash);
  files.set(sourceHash, whole);
  if ('lacking' in whole) return whole;
  return { lines: redactSource(whole.lines.slice(line - 1, endLine).join('\n')).split('\n') };
}

function readWhole(file: string, hash: string): Source {
  const text = readText(file) ?? textInMaps(file, hash);
  if (text === undefined) return { lacking: 'missing' };
  return hashOfSource(text) === hash ? { lines: text.split(LINE_BREAK) } : { lacking: 'changed' };
}

/** A package often ships its sources only within its source maps. The hash tells whether one is the file that ran. */
function textInMaps(file: string, hash: string): string | undefined {
  const root = foldersUpFrom(dirname(file)).find((folder) => existsSync(join(folder, 'package.json')));
  if (!root) return undefined;
  const folders = [root];
  let room = MAX_MAP_BYTES;
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && !/^(node_modules|\.git)$/.test(entry.name) && folders.length < MAX_FOLDERS)
        folders.push(path);
      const map = /\.[cm]?js\.map$/.test(entry.name) && room > 0 ? (readText(path) ?? '') : '';
      room -= map.length;
      const text =
        map.includes(`${basename(file)}"`) && sourcesIn(map).find((source) => hashOfSource(source) === hash);
      if (text) return text;
    }
  }
  return undefined;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function sourcesIn(map: string): string[] {
  try {
    return (JSON.parse(map) as { sourcesContent: unknown[] }).sourcesContent.filter(
      (text) => typeof text === 'string',
    );
  } catch {
    return [];
  }
}

function readText(file: string): string | undefined {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size <= MAX_FILE_BYTES ? textIn(file) : undefined;
  } catch {
    return undefined;
  }
}
