// Runs that are kept for later questions. Each is a folder, `<cache>/runs/<project>/<run>/`, that holds the trace,
// what is known of the command, and the source of the traced functions. Many processes use the store at once and
// any may be killed, so nothing is locked: a small file is replaced whole, and a large one is only added to.
import { dirname, join, resolve } from 'node:path';
import { FILES } from '../../core/model/kept-run.js';
import { cacheFolder } from '../../core/runtime/cache-folder.js';
import { digest } from '../../core/runtime/digest.js';
import * as fs from '../../core/runtime/fs.js';
import { foldersUpFrom, namesIn } from '../../core/runtime/files.js';
import { CONFIG_FILE } from '../../core/settings/config-file.js';

export interface RunEnding {
  status: number | null;
  signal: string | null;
  timedOut?: boolean;
}

export interface RunFacts {
  /** As it would be typed after `callsight`, such as `run shop.js`, with secrets hidden. */
  command: string;
  cwd: string;
  /** In milliseconds since 1970. */
  started: number;
  /** Of the process that supervises the run. */
  pid: number;
  host: string;
  ending?: RunEnding & { time: number };
}

export interface KeptRun extends RunFacts {
  folder: string;
  /** The path of its trace file. */
  trace: string;
  /** `killed` when its supervisor is gone, and did not see the end. */
  state: 'running' | 'ended' | 'killed';
}

const ROOT_SIGNS = ['package.json', CONFIG_FILE, '.git'];
const RUN_NAME = /^\d{15}-/;

const os = () => process.getBuiltinModule('node:os');

function markedRoot(cwd: string): string | undefined {
  const isRoot = (folder: string): boolean => ROOT_SIGNS.some((sign) => fs.existsSync(join(folder, sign)));
  return foldersUpFrom(cwd).find(isRoot);
}

function storeOf(root: string): string | undefined {
  const runs = cacheFolder('runs');
  return runs && join(runs, digest(root).slice(0, 16));
}

export const projectRoot = (cwd: string): string => markedRoot(cwd) ?? resolve(cwd);

/** Where the runs of the project that `cwd` lies in are written. */
export const projectStore = (cwd: string): string | undefined => storeOf(projectRoot(cwd));

/** Where they are read. Loose scripts have no root, so there the nearest folder that has runs is the project. */
export function storeToRead(cwd: string): string | undefined {
  if (markedRoot(cwd)) return projectStore(cwd);
  return foldersUpFrom(cwd)
    .map(storeOf)
    .find((store) => store && runFolders(store).length > 0);
}

/** The newest first. */
export function runFolders(store: string): string[] {
  const names = namesIn(store).filter((name) => RUN_NAME.test(name));
  return names
    .sort()
    .reverse()
    .map((name) => join(store, name));
}

/** The project's runs, the newest first. */
export function listRuns(cwd: string = process.cwd()): KeptRun[] {
  const store = storeToRead(cwd);
  return store ? runFolders(store).flatMap((folder) => readRun(folder) ?? []) : [];
}

/** Undefined for a folder that holds no run. */
export function readRun(folder: string): KeptRun | undefined {
  try {
    const facts = JSON.parse(fs.readFileSync(join(folder, FILES.about), 'utf8')) as RunFacts;
    if (typeof facts.command !== 'string' || !Number.isFinite(facts.started)) return undefined;
    const state = facts.ending ? 'ended' : isSupervised(facts) ? 'running' : 'killed';
    return { ...facts, folder, trace: join(folder, FILES.trace), state };
  } catch {
    return undefined;
  }
}

/** The kept run that a trace file belongs to, if it does. */
export function runOfTrace(file: string): KeptRun | undefined {
  const run = readRun(dirname(resolve(file)));
  return run?.trace === resolve(file) ? run : undefined;
}

function isSupervised({ pid, host, started }: RunFacts): boolean {
  // After a restart of the machine, the id belongs to another process.
  const bootTime = Date.now() - (os().uptime() + 60) * 1000;
  try {
    return host === os().hostname() && started > bootTime && pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

export function makeFolder(path: string): boolean {
  try {
    fs.mkdirSync(path, { recursive: true, mode: 0o700 });
    return true;
  } catch {
    return false;
  }
}

/** A reader sees the old text or the new, never a part. */
export function replaceFile(path: string, text: string): void {
  const draft = `${path}.${process.pid}.${Math.random().toString(36).slice(2)}`;
  try {
    fs.writeFileSync(draft, text, { mode: 0o600, flag: 'wx' });
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

export function remove(path: string): void {
  try {
    fs.rmSync(path, { recursive: true, force: true, maxRetries: 2 });
  } catch {
    // A process that outlives its run is still writing there. The next run removes it.
  }
}
