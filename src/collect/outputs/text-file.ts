import { dirname } from 'node:path';
import { layOut } from '../../read/text/layout.js';
import { painter } from '../../read/text/text-tree.js';
import { existsSync, fstatSync, statSync } from '../../core/runtime/fs.js';
import { openOutputFile } from '../../core/runtime/output-file.js';
import { LiveOutput } from './live-output.js';
import { asLines } from './live-printer.js';
import type { Output } from './output.js';

const NO_STAMP = ' '.repeat('2000-01-01T00:00:00.000Z'.length);

/** Appends whole call trees to a file, beside a margin that holds the date and time. */
export function createTextFileOutput(path: string): Output {
  let file = openOutputFile(path);
  const write = (text: string): boolean => {
    if (file.descriptor !== undefined && hasMoved(file.descriptor, path)) {
      file.close();
      file = openOutputFile(path);
    }
    return file.write(text);
  };
  const paint = painter(false);
  const lines = asLines((row) => `${stampOf(row.time)} ${layOut(row, paint)}`, write);
  return new LiveOutput({ ...lines, close: () => file.close() });
}

/** A log gets deleted or rotated while its server runs. A folder that has gone is not made again. */
function hasMoved(descriptor: number, path: string): boolean {
  try {
    const [open, named] = [fstatSync(descriptor), statSync(path, { throwIfNoEntry: false })];
    return open.isFile() && open.ino !== named?.ino && existsSync(dirname(path));
  } catch {
    return false;
  }
}

function stampOf(time: number | undefined): string {
  const date = new Date(time ?? NaN);
  return Number.isNaN(date.getTime()) ? NO_STAMP : date.toISOString();
}
