// What `callsight test` remembers of each test's last pass. It lies beside the runs, and so outlives them.
import { join } from 'node:path';
import { LIMITS } from '../../core/model/kept-run.js';
import { digest } from '../../core/runtime/digest.js';
import { textIn } from '../../core/runtime/files.js';
import { makeRoom, PASSES } from './kept-room.js';
import { makeFolder, projectStore, remove, replaceFile } from './kept-runs.js';

/** By this thread, since it last made room. */
let written = 0;

export interface Passes {
  read(test: string): string | undefined;
  /** Replaces the test's last pass. False when it is too large, or cannot be written: the test then has none. */
  write(test: string, text: string): boolean;
}

/** `test` is any text that tells a test from the project's others. Any process or thread may use them at once. */
export function openPasses(cwd: string): Passes | undefined {
  const store = projectStore(cwd);
  const folder = store && join(store, PASSES);
  if (!folder || !makeFolder(folder)) return undefined;
  const pathOf = (test: string): string => join(folder, digest(test).slice(0, 32));
  return {
    read: (test) => textIn(pathOf(test)),
    write(test, text) {
      try {
        if (text.length > LIMITS.step) throw new RangeError('too large');
        replaceFile(pathOf(test), text);
        written += text.length;
        if (written > LIMITS.step) {
          written = 0;
          makeRoom();
        }
        return true;
      } catch {
        // An older pass would be taken for the last.
        remove(pathOf(test));
        return false;
      }
    },
  };
}
