// Results on disk, one file for each. A result is found by its inputs, and holds while the other files that
// were read to make it stay as they were.
import { dirname, join } from 'node:path';
import { VERSION } from '../../core/model/wire.js';
import { cacheFolder } from '../../core/runtime/cache-folder.js';
import { digest } from '../../core/runtime/digest.js';
import {
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from '../../core/runtime/fs.js';
import { ownFile } from '../../core/runtime/own-files.js';
import { lazy } from '../../core/runtime/shared.js';
import { inheritedRun } from '../launch/run-context.js';

const MAX_BYTES = 200 * 1024 * 1024;
const MAX_ENTRIES = 10_000;
const WRITES_BETWEEN_TRIMS = 500;

interface Entry<T> {
  result: T;
  /** By path. */
  stamps: Record<string, string>;
}

/** To be called before a file is read for a result, and for one that is looked for in vain. */
export type DependOn = (file: string) => void;

const cache = lazy(() => ({
  folder: inheritedRun()?.codeCache ?? cacheFolder('code'),
  // A checkout changes without a new version number, so its build counts too.
  versions: [VERSION, stampOf(ownFile('register.js')), process.version],
}));
let writes = 0;

/** `inputs` is all that the result depends on, apart from files, callsight itself and Node's version. */
export function cached<T>(inputs: unknown, make: (dependOn: DependOn) => T): T {
  const { folder, versions } = cache();
  if (folder === undefined) return make(() => {});
  const path = join(folder, digest(JSON.stringify([versions, inputs])));
  try {
    const { result, stamps } = JSON.parse(readFileSync(path, 'utf8')) as Entry<T>;
    if (Object.entries(stamps).every(([file, stamp]) => stampOf(file) === stamp)) return result;
  } catch {
    // It is missing or damaged.
  }
  const stamps: Entry<T>['stamps'] = {};
  const result = make((file) => (stamps[file] ??= stampOf(file)));
  store(path, JSON.stringify({ result, stamps }));
  return result;
}

function stampOf(file: string): string {
  try {
    const { size, mtimeMs, ctimeMs } = statSync(file);
    return `${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return 'missing';
  }
}

function store(path: string, text: string): void {
  const draft = `${path}.${process.getBuiltinModule('node:crypto').randomUUID()}`;
  try {
    if (writes++ % WRITES_BETWEEN_TRIMS === 0) trim(dirname(path));
    // A reader sees a whole entry or none, however many processes write it at once.
    writeFileSync(draft, text, { mode: 0o600, flag: 'wx' });
    renameSync(draft, path);
  } catch {
    // A full disk costs only the time of rewriting again. The next trim counts any draft that is left.
  }
}

/** Keeps the newest entries that fit. Version 0.1 put its own in the folder above. */
function trim(folder: string): void {
  const entries = [folder, dirname(folder)].flatMap((parent) =>
    readdirSync(parent).flatMap((name) => {
      const path = join(parent, name);
      const stats = /^([\da-f]{64}|v8-)/.test(name) ? statSync(path, { throwIfNoEntry: false }) : undefined;
      return stats ? [{ path, size: stats.size, time: stats.mtimeMs }] : [];
    }),
  );
  let bytes = 0;
  for (const [index, { path, size }] of entries.sort((a, b) => b.time - a.time).entries()) {
    bytes += size;
    if (bytes > MAX_BYTES || index >= MAX_ENTRIES) rmSync(path, { force: true });
  }
}
