// The supervisor's side of a kept run: it begins the run, tells the program where it is, and notes how it ended.
import { hostname } from 'node:os';
import { join } from 'node:path';
import { FILES, KEPT_VARIABLE } from '../../core/model/kept-run.js';
import { REDACTED } from '../../core/model/value.js';
import * as fs from '../../core/runtime/fs.js';
import type { Settings } from '../../core/settings/table.js';
import { createEncoder } from '../../values/encoder.js';
import { Secrets } from '../../values/secrets/secrets.js';
import { makeRoom } from './kept-room.js';
import {
  makeFolder,
  projectStore,
  readRun,
  remove,
  replaceFile,
  runFolders,
  type RunEnding,
  type RunFacts,
} from './kept-runs.js';

export interface BegunRun {
  folder: string;
  trace: string;
  /** With these variables, each traced process writes to the run, beside its outputs. */
  env: Record<string, string>;
  /** Notes the end, and removes the runs that are now too many. */
  end(ending: RunEnding): void;
  /** For a program that could not be started. */
  discard(): void;
}

interface KeepOptions {
  /** The words after `callsight`. */
  words: readonly string[];
  settings: Settings;
  cwd?: string;
  /** A folder to use in place of the project's store. */
  store?: string;
}

/** Undefined where nothing can be written. It never throws. */
export function beginRun(options: KeepOptions): BegunRun | undefined {
  const { words, settings, cwd = process.cwd(), store = projectStore(cwd) } = options;
  const { keep } = settings;
  if (!store || !makeFolder(store)) return undefined;
  const command = commandLine(words, settings);
  const facts: RunFacts = { command, cwd, started: Date.now(), pid: process.pid, host: hostname() };
  const folder = create(store, facts);
  if (!folder) return undefined;
  // A supervisor that is killed removes nothing, so the next one does.
  removeBeyond(store, keep + 1);
  return {
    folder,
    trace: join(folder, FILES.trace),
    env: { [KEPT_VARIABLE]: folder },
    end(ending) {
      const ended: RunFacts = { ...facts, ending: { ...ending, time: Date.now() } };
      // Before it counts as over, so that the run that has just ended is not the one to go.
      removeBeyond(store, keep);
      makeRoom();
      try {
        replaceFile(join(folder, FILES.about), JSON.stringify(ended));
      } catch {
        // The run was cleared meanwhile, or the disk is full.
      }
    },
    discard: () => remove(folder),
  };
}

function commandLine(words: readonly string[], settings: Settings): string {
  const encoder = createEncoder(settings);
  const secrets = new Secrets();
  const shown = words.map((word, index) => {
    const option = /^--?([\w-]+)$/.exec(words[index - 1] ?? '')?.[1];
    const text = option && encoder.isSecretName(option) ? REDACTED : encoder.text(word, secrets);
    return /^[\w./\\:=,@[\]-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
  });
  return shown.join(' ');
}

/** The folder gets its name when it is whole, so that no other process takes it for a broken run. */
function create(store: string, facts: RunFacts): string | undefined {
  let draft: string | undefined;
  try {
    draft = fs.mkdtempSync(join(store, 'draft-'));
    fs.writeFileSync(join(draft, FILES.about), JSON.stringify(facts), { mode: 0o600 });
    fs.writeFileSync(join(draft, FILES.trace), '', { mode: 0o600 });
    const folder = join(store, `${String(facts.started).padStart(15, '0')}-${draft.slice(-6)}`);
    fs.renameSync(draft, folder);
    return folder;
  } catch {
    if (draft) remove(draft);
    return undefined;
  }
}

function removeBeyond(store: string, count: number): void {
  for (const folder of runFolders(store).slice(count))
    if (readRun(folder)?.state !== 'running') remove(folder);
}
