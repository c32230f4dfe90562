// The text log: the first text file among the outputs. `callsight log` and the web panel work on it.
import { createReadStream, existsSync, readdirSync, statSync, truncateSync } from '../../core/runtime/fs.js';
import { join, parse, resolve, sep } from 'node:path';
import { createInterface } from 'node:readline';
import type { Note } from '../../core/model/call.js';
import { workingFolder } from '../../core/runtime/working-folder.js';
import { entryRows } from '../../read/text/entry-rows.js';
import { layOut } from '../../read/text/layout.js';
import { safeText } from '../../read/text/safe-text.js';
import { painter } from '../../read/text/text-tree.js';
import { currentEncoder } from '../../values/current-encoder.js';
import { openOutputFile } from '../../core/runtime/output-file.js';
import { outputKind, outputPath } from '../../core/settings/output-path.js';
import { escapeRegExp } from '../../core/settings/patterns.js';
import { Secrets } from '../../values/secrets/secrets.js';

const FILLED: Record<string, string> = {
  '{time}': String.raw`\d{4}-\d\d-\d\dT[\d-]+Z`,
  '{script}': String.raw`[\p{L}\p{N}._\-]+`,
  '{pid}': String.raw`\d+`,
};
const PLACEHOLDER = /(\{(?:time|script|pid)\})/;

export interface TextLog {
  /** As the setting has it, with any placeholders. */
  output: string;
  /** The newest file that matches; if there is none, the file that a write creates. */
  path: string;
  exists: boolean;
}

/** Undefined when no output is a text file. */
export function findTextLog(outputs: readonly string[]): TextLog | undefined {
  const output = outputs.find((candidate) => outputKind(candidate) === 'text');
  if (output === undefined) return undefined;
  const [newest] = filesMatching(resolve(output))
    .map((path) => ({ path, stats: statSync(path, { throwIfNoEntry: false }) }))
    .filter(({ stats }) => stats?.isFile())
    .sort((a, b) => b.stats!.mtimeMs - a.stats!.mtimeMs || b.path.localeCompare(a.path));
  return { output, path: newest?.path ?? outputPath(output), exists: newest !== undefined };
}

/**
 * The log's lines, made inert, since another program may have added to the file. With `lastBytes`, only the whole
 * lines within that many bytes of the end. Throws what the system reports.
 */
export async function* readTextLog(log: TextLog, lastBytes = Infinity): AsyncGenerator<string> {
  if (!log.exists) return;
  // Starting one byte early makes the first line one to drop, whether or not the cut falls between two lines.
  const start = statSync(log.path).size - lastBytes - 1;
  const input = createReadStream(log.path, { start: Math.max(0, start) });
  let isCut = start >= 0;
  try {
    for await (const line of createInterface({ input, crlfDelay: Infinity })) {
      if (!isCut) yield safeText(line.replace(/^\ufeff/, ''));
      isCut = false;
    }
  } finally {
    input.destroy();
  }
}

/** Empties the file in place, so that a program that has it open goes on writing to it. */
export function clearTextLog(log: TextLog): void {
  if (log.exists) truncateSync(log.path);
}

/** Adds a line that a person wrote, whatever the switch and the threshold say. False after a failure. */
export function writeToTextLog(log: TextLog, text: string): boolean {
  const shown = currentEncoder().text(text, new Secrets());
  return appendToLog(log.path, { kind: 'diagnostic', text: shown, time: Date.now() });
}

/**
 * Appends one stamped line; the note's secrets are hidden already. After a failure, which gives one warning, it
 * returns false. The file is opened for each line, so it can be rotated, and no descriptor is held.
 */
export function appendToLog(path: string, note: Note): boolean {
  const file = openOutputFile(path);
  const written = file.write(logLine(note));
  file.close();
  return written;
}

/** A placeholder may stand in a folder's name too. */
function filesMatching(pattern: string): string[] {
  const { root } = parse(pattern);
  let paths = [root];
  for (const segment of pattern.slice(root.length).split(sep)) {
    paths = paths.flatMap((folder) => namesMatching(folder, segment).map((name) => join(folder, name)));
  }
  return paths;
}

function namesMatching(folder: string, segment: string): string[] {
  if (!PLACEHOLDER.test(segment)) return existsSync(join(folder, segment)) ? [segment] : [];
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const source = segment
    .split(PLACEHOLDER)
    .map((part, index) => (index % 2 ? FILLED[part] : escapeRegExp(part)));
  const matcher = new RegExp(`^${source.join('')}$`, 'u');
  return readdirSync(folder).filter((name) => matcher.test(name));
}

/** One inert line, with its break, as a text file among the outputs has it: time, source, text and position. */
export function logLine(note: Note): string {
  const [row] = entryRows(note, 0, undefined, { cwd: workingFolder() });
  return `${new Date(note.time).toISOString()} ${layOut(row!, painter(false))}\n`;
}
