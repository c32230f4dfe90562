import { fstatSync, readSync } from './fs.js';
import { sleep, writeAll } from './write.js';

const NEWLINE = 10;
/** A last line that has not grown for this many milliseconds is no longer being written. */
const SETTLED = 50;

/** For each file, the size at which it was last found cut. On a full disk it stays so. */
const cutAt = new Map<number, number>();
/** The size of the latest file if nobody else has added to it. Reading there is much quicker than asking for it. */
const expected = { descriptor: -1, size: 0 };
const last = Buffer.alloc(2);

/** A middling level takes half the time of the default, for a file that is a little larger. */
const gzip = (text: string | Uint8Array): Buffer =>
  process.getBuiltinModule('node:zlib').gzipSync(text, { level: 3 });

/** Adds lines to a file in one write, and keeps them clear of a line that a killed process left cut. */
export function appendLines(descriptor: number, lines: string | Uint8Array, isCompressed = false): void {
  // Each write is a gzip member of its own, so the file is whole at every moment, whoever else adds to it.
  if (isCompressed) return writeAll(descriptor, gzip(lines));
  const areWhole = typeof lines !== 'string' || lines.endsWith('\n');
  if (areWhole && endsInCutLine(descriptor)) writeAll(descriptor, '\n');
  writeAll(descriptor, lines);
  if (expected.descriptor === descriptor) expected.size += Buffer.byteLength(lines);
}

function endsInCutLine(descriptor: number): boolean {
  try {
    const isAsExpected =
      expected.descriptor === descriptor && readSync(descriptor, last, 0, 2, expected.size - 1) === 1;
    if (isAsExpected && last[0] === NEWLINE) return false;
    expected.descriptor = -1;
    let seen = 0;
    for (let unchanged = 0; unchanged < SETTLED; sleep(1)) {
      const stats = fstatSync(descriptor);
      if (!stats.isFile() || stats.size === 0) return false;
      Object.assign(expected, { descriptor, size: stats.size });
      if (readSync(descriptor, last, 0, 1, stats.size - 1) === 0 || last[0] === NEWLINE) return false;
      if (stats.size === cutAt.get(descriptor)) return true;
      unchanged = stats.size === seen ? unchanged + 1 : 0;
      seen = stats.size;
    }
    cutAt.set(descriptor, seen);
    return true;
  } catch {
    // The file can be written but not read.
    return false;
  }
}
