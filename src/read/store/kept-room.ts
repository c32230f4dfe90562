// Holds the kept runs and passes of all projects within one size. Whatever writes asks for room a step ahead.
import { join } from 'node:path';
import { LIMITS } from '../../core/model/kept-run.js';
import { cacheFolder } from '../../core/runtime/cache-folder.js';
import { namesIn } from '../../core/runtime/files.js';
import { lstatSync } from '../../core/runtime/fs.js';
import { readRun, remove, runFolders, storeToRead } from './kept-runs.js';

export const PASSES = 'passes';

interface Item {
  path: string;
  bytes: number;
  /** Of its last change. */
  time: number;
}

export function measure(path: string): Item {
  const item = { path, bytes: 0, time: 0 };
  try {
    const stats = lstatSync(path);
    if (!stats.isDirectory()) return { path, bytes: stats.size, time: stats.mtimeMs };
    item.time = stats.mtimeMs;
    for (const name of namesIn(path)) item.bytes += measure(join(path, name)).bytes;
  } catch {
    // Another process has just removed it.
  }
  return item;
}

const totalOf = (items: readonly Item[]): number => items.reduce((sum, { bytes }) => sum + bytes, 0);

/** Removes the oldest items until the rest take at most `room`, and gives what they take. */
function trim(items: Item[], room: number): number {
  let bytes = totalOf(items);
  for (const item of items.sort((a, b) => a.time - b.time)) {
    if (bytes <= room) break;
    remove(item.path);
    bytes -= item.bytes;
  }
  return bytes;
}

/** False when the runs that are still going leave no room for a further step of each. */
export function makeRoom(): boolean {
  const root = cacheFolder('runs');
  if (!root) return false;
  const stores = namesIn(root).map((name) => join(root, name));
  const passes = stores.flatMap((store) =>
    namesIn(join(store, PASSES)).map((name) => measure(join(store, PASSES, name))),
  );
  const over: Item[] = [];
  let room = LIMITS.all - trim(passes, LIMITS.passes);
  for (const item of stores.flatMap(runFolders).map(measure)) {
    if (readRun(item.path)?.state === 'running') room -= item.bytes + LIMITS.step;
    else over.push(item);
  }
  if (room >= 0) trim(over, room);
  return room >= 0;
}

/** Removes all that is kept of a project, but for the runs that are still going. */
export function clearProject(cwd: string): void {
  const store = storeToRead(cwd);
  if (!store) return;
  for (const path of namesIn(store).map((name) => join(store, name)))
    if (readRun(path)?.state !== 'running') remove(path);
}
