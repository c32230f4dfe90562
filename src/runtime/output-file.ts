import { closeSync, fstatSync, ftruncateSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { warnOnce } from './warn.js';
import { writeAll } from './write.js';

export interface OutputFile {
  /** Appends `text` in one piece. After a failure, which gives one warning, it returns false. */
  write(text: string): boolean;
  close(): void;
}

export interface OutputFileOptions {
  /** A new run empties the file, and its child processes and threads add to it. */
  replace?: boolean;
  /** Written first, when the file is empty. */
  header?: string;
}

/** Opens a file that only its owner can read. It never throws. */
export function openOutputFile(path: string, { replace, header }: OutputFileOptions = {}): OutputFile {
  let descriptor: number | undefined;
  const attempt = (action: () => void): boolean => {
    try {
      action();
      return true;
    } catch (error) {
      warnOnce(`cannot write ${path} (${(error as NodeJS.ErrnoException).code}).`, `file: ${path}`);
      return false;
    }
  };
  attempt(() => {
    mkdirSync(dirname(path), { recursive: true });
    descriptor = openSync(path, 'a', 0o600);
    if (replace && fstatSync(descriptor).isFile()) ftruncateSync(descriptor);
    if (header && fstatSync(descriptor).size === 0) writeAll(descriptor, header);
  });
  return {
    write: (text) => descriptor !== undefined && attempt(() => writeAll(descriptor!, text)),
    close() {
      if (descriptor !== undefined) attempt(() => closeSync(descriptor!));
      descriptor = undefined;
    },
  };
}
