import { writeSync } from 'node:fs';

const pause = new Int32Array(new SharedArrayBuffer(4));

/** Writes all of `text` before it returns, waiting while a pipe is full. Throws what the system reports. */
export function writeAll(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

/** Goes round `process.stderr`, whose errors and buffering belong to the program. False if it is closed. */
export function writeStderr(text: string): boolean {
  try {
    writeAll(2, text);
    return true;
  } catch {
    return false;
  }
}
