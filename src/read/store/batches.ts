import type { Stats } from 'node:fs';
import { createReadStream, fstatSync, statSync } from '../../core/runtime/fs.js';
import type { SavedBatch } from '../../core/model/saved.js';
import { CommandError } from '../../core/runtime/warn.js';
import { toUtf8, type Decoding } from './bytes.js';
import type { Document, RecordReader } from './document.js';
import { readRecord, toBatches, type Batch, type SavedRecord } from './otlp.js';
import { atLine, InputProblem } from './problem.js';
import { counted } from '../text/wording.js';
import { Scanner } from './scanner.js';

export const STDIN = '-';

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder, not a trace file',
  EACCES: 'permission to read it is denied',
};

export const inputName = (file: string): string => (file === STDIN ? 'stdin' : file);

export function inputStats(file: string): Stats | undefined {
  try {
    return file === STDIN ? fstatSync(0) : statSync(file);
  } catch {
    return undefined;
  }
}

/** The one file that a command was given. With none, a pipe is read. */
export function onlyInput(positionals: string[], command: string): string {
  if (positionals.length === 0 && !process.stdin.isTTY && !inputStats(STDIN)?.isCharacterDevice())
    return STDIN;
  if (positionals.length === 1) return positionals[0]!;
  throw new CommandError(`${command} takes one trace file, or - for stdin: callsight ${command} trace.jsonl`);
}

export interface ReadListeners {
  warn(message: string): void;
  /** Told how many of the file's own bytes each step has read. */
  onRead?(bytes: number): void;
  /** Sees each record as soon as it is read, and may refuse it with an `InputProblem`. */
  onRecord?(record: SavedRecord): void;
}

/** Streams a trace file. */
export function readBatches(file: string, listeners: ReadListeners): AsyncGenerator<SavedBatch> {
  const read: RecordReader<SavedRecord>['read'] = (kind, json) => {
    const record = readRecord(kind, json);
    listeners.onRecord?.(record);
    return record;
  };
  return scanBatches(file, { read }, listeners) as AsyncGenerator<SavedBatch>;
}

interface ScanListeners extends Omit<ReadListeners, 'onRecord'> {
  /** Sees the UTF-8 to which the records' offsets refer. */
  onText?(chunk: Buffer, isDecoded: boolean): void;
}

/** Streams a trace file, with its records in the form that `reader` gives them. */
export async function* scanBatches<T>(
  file: string,
  reader: RecordReader<T>,
  { warn, onRead, onText }: ScanListeners,
): AsyncGenerator<Batch<T>> {
  const name = inputName(file);
  const scanner = new Scanner(reader);
  const decoding: Decoding = {};
  let records = 0;
  function* unpack(documents: Iterable<Document<T>>): Generator<Batch<T>> {
    for (const document of documents) {
      records += document.records.length;
      yield* atLine(document.line, () => toBatches(document));
    }
  }
  let size = 0;
  try {
    for await (const chunk of toUtf8(readFile(file, onRead), decoding)) {
      onText?.(chunk, decoding.isDecoded!);
      size += chunk.length;
      yield* unpack(scanner.push(chunk));
    }
    yield* unpack(scanner.end());
    const { cutLines, endsCut } = scanner;
    if (records === 0) {
      if (cutLines.length > 0 || decoding.isCut)
        throw new InputProblem('it is cut short before its first whole span', cutLines[0]);
      throw new InputProblem(size === 0 ? 'it is empty' : 'it holds no spans and no log records');
    }
    const [first, ...later] = cutLines;
    if (first) {
      const subject = endsCut && later.length === 0 ? 'the last line is' : 'the line is';
      const others = later.length > 0 ? `, like ${counted(later.length, 'later line')}` : '';
      warn(`${name}:${first}: ${subject} cut short${others}. All that is whole was read.`);
    } else if (decoding.isCut) warn(`${name}: the gzip data is cut short. All that is whole was read.`);
  } catch (error) {
    if (!(error instanceof InputProblem)) throw error;
    throw new CommandError(`${name}${error.line ? `:${error.line}` : ''}: ${error.message}.`, {
      cause: error,
    });
  }
}

async function* readFile(file: string, onRead?: (bytes: number) => void): AsyncGenerator<Buffer> {
  try {
    const stream = file === STDIN ? process.stdin : createReadStream(file, { highWaterMark: 256 * 1024 });
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      onRead?.(chunk.length);
      yield chunk;
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputProblem(SYSTEM_CAUSES[code] ?? `it cannot be read (${code || message})`);
  }
}
