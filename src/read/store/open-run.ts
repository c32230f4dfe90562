// A trace file as a run. The first question reads it whole and leaves an index; later ones read only that, and the
// records that they look at.
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Call } from '../../core/model/call.js';
import type { LogRecord, Records, SpanRecord } from '../../core/model/records.js';
import type { SavedLog, SavedSpan } from '../../core/model/saved.js';
import { VERSION } from '../../core/model/wire.js';
import { cacheFolder } from '../../core/runtime/cache-folder.js';
import { closeSync, openSync } from '../../core/runtime/fs.js';
import { countLeading } from '../../core/runtime/lists.js';
import { CommandError } from '../../core/runtime/warn.js';
import { linkFailures } from '../query/failures.js';
import type { CallId, CallTable, Run } from '../query/run.js';
import { assemble } from './assemble.js';
import { inputName, inputStats, scanBatches, STDIN } from './batches.js';
import type { ListKind } from './document.js';
import { contentsOfLog, entriesIn, type Entry } from './entries.js';
import { IndexWriter, loadIndex, readAt } from './index-file.js';
import { Indexer, type Index, type ByteRanges } from './indexer.js';
import { parseJson } from './json.js';
import { readRecord, type SavedRecord } from './otlp.js';
import { InputProblem } from './problem.js';
import { orphanWarning, toLogRecord, toSpanRecord } from './records.js';

/** Raise it whenever `Index`, or a rule by which it is made, changes. */
const INDEX_VERSION = 6;
const PAGE_BYTES = 128 * 1024;
const MAX_PAGES = 32;

export interface OpenOptions {
  /** Where the index is kept, if not in the user's cache. */
  indexFolder?: string;
  /** Told how much of the file has been indexed, from 0 to 1, where its size is known. */
  onProgress?(share: number | undefined): void;
}

/** `file` is anything that `view` reads. Throws a `CommandError`. */
export async function openRun(file: string, options: OpenOptions = {}): Promise<FileRun> {
  const stats = inputStats(file);
  const folder = options.indexFolder ?? cacheFolder('index');
  const isFile = file !== STDIN && stats?.isFile() === true;
  const path = isFile && folder && join(folder, `${crc32(resolve(file)).toString(16)}.index`);
  const stamp = [
    VERSION,
    INDEX_VERSION,
    resolve(file),
    stats?.ino,
    stats?.size,
    stats?.mtimeMs,
    stats?.ctimeMs,
  ].join();
  const stored = path && loadIndex(path, stamp);
  if (stored) return new FileRun(file, stored.index, stored.descriptor ?? openText(file));

  const warnings: string[] = [];
  const indexer = new Indexer();
  let copy: IndexWriter | undefined;
  let bytesRead = 0;
  try {
    const batches = scanBatches(file, indexer, {
      warn: (message) => warnings.push(message.slice(inputName(file).length)),
      onRead: (bytes) => options.onProgress?.(isFile ? (bytesRead += bytes) / stats.size : undefined),
      onText(chunk, isDecoded) {
        if (isDecoded || !isFile) (copy ??= new IndexWriter(folder ?? tmpdir())).add(chunk);
      },
    });
    for await (const batch of batches) indexer.addBatch(batch);
    const index = indexer.finish();
    index.table.warnings = warnings;
    const run = new FileRun(file, index, copy?.descriptor ?? openText(file));
    linkFailures(run);
    if (path) save(copy, folder, (writer) => writer.finish(path, stamp, index));
    return run;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (copy) closeSync(copy.descriptor);
    if (!syscall) throw error;
    const where = folder ?? tmpdir();
    throw new CommandError(`cannot put a plain copy of ${inputName(file)} in ${where} (${code}).`, {
      cause: error,
    });
  } finally {
    copy?.unlink();
  }
}

function save(copy: IndexWriter | undefined, folder: string, finish: (writer: IndexWriter) => void): void {
  let own: IndexWriter | undefined;
  try {
    finish(copy ?? (own = new IndexWriter(folder)));
  } catch {
    // With a full disk, the next question is as slow as this one.
  } finally {
    if (own) closeSync(own.descriptor);
    own?.unlink();
  }
}

function openText(file: string): number {
  try {
    return openSync(file, 'r');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new CommandError(`${file}: it cannot be read (${code}).`, { cause: error });
  }
}

export class FileRun implements Run {
  readonly table: CallTable;
  /** Sees each record that is read, and may refuse it with an `InputProblem`. */
  onRecord: ((record: SavedRecord) => void) | undefined;
  private readonly pages = new Map<number, { bytes: Buffer; room: Buffer }>();
  private servicesCrossed: Set<CallId> | undefined;

  constructor(
    private readonly file: string,
    private readonly index: Index,
    private readonly descriptor: number,
  ) {
    const warnings = index.table.warnings.map((rest) => inputName(file) + rest);
    if (index.orphans > 0) warnings.push(orphanWarning(file, index.orphans));
    this.table = { ...index.table, warnings };
  }

  call(id: CallId): Call {
    const records = this.recordsOf(id);
    const call = assemble(records).calls[0]!;
    const { service } = records.spans[0]!;
    if (service !== undefined && this.entersService(id)) call.service = service;
    return call;
  }

  mayHold(id: CallId, pattern: RegExp): boolean {
    const { spans, logs } = this.index;
    const holds = (ranges: ByteRanges, at: number) =>
      pattern.test(this.bytesAt(ranges, at).toString('latin1'));
    if (holds(spans, id)) return true;
    for (let at = this.firstLogOf(id); logs.owner[at] === id; at++) if (holds(logs, at)) return true;
    return false;
  }

  *outside(): Iterable<Entry> {
    for (const log of this.logsOf(0)) yield* entriesIn(contentsOfLog(log));
  }

  /** A call's span, and its log records. */
  recordsOf(id: CallId): Records {
    const { spans, emitters } = this.index;
    const saved = this.read('spans', spans, id) as SavedSpan;
    const span: SpanRecord = toSpanRecord(saved, emitters[spans.emitter[id]!]!);
    return { spans: [span], logs: [...this.logsOf(id)], dropped: 0 };
  }

  *logsOf(id: CallId): Iterable<LogRecord> {
    const { logs, emitters } = this.index;
    for (let at = this.firstLogOf(id); logs.owner[at] === id; at++)
      yield toLogRecord(this.read('logs', logs, at) as SavedLog, emitters[logs.emitter[at]!]!);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** It is in another service than its caller, or is the top of a tree in which such a call lies. */
  private entersService(id: CallId): boolean {
    const { table, spans, emitters } = this.index;
    if (!this.servicesCrossed) {
      const found = (this.servicesCrossed = new Set<CallId>());
      if (emitters.every(({ service }) => service === emitters[0]!.service)) return false;
      const serviceOf = (at: CallId) => emitters[spans.emitter[at]!]!.service;
      table.parent.forEach((parent, at) => {
        if (parent === 0 || serviceOf(at) === undefined || serviceOf(at) === serviceOf(parent)) return;
        while (table.parent[parent]! > 0) parent = table.parent[parent]!;
        found.add(at).add(parent);
      });
    }
    return this.servicesCrossed.has(id);
  }

  private firstLogOf(id: CallId): number {
    return countLeading(this.index.logs.owner, (owner) => owner < id);
  }

  private read(kind: ListKind, ranges: ByteRanges, at: number): SavedRecord {
    let record: SavedRecord | undefined;
    try {
      record = readRecord(
        kind,
        parseJson(this.bytesAt(ranges, at), () => 0),
      );
      this.onRecord?.(record);
      return record;
    } catch (error) {
      if (!(error instanceof InputProblem)) throw error;
      const hint = record ? '' : ` (at byte ${ranges.offset[at]}). If the file has just changed, ask again`;
      throw new CommandError(`${inputName(this.file)}: ${error.message}${hint}.`, { cause: error });
    }
  }

  /** Good until the next read. Calls that start together lie near each other, so a few pages spare most reads. */
  private bytesAt(ranges: ByteRanges, at: number): Buffer {
    const [offset, length] = [ranges.offset[at]!, ranges.length[at]!];
    const [number, from] = [Math.floor(offset / PAGE_BYTES), offset % PAGE_BYTES];
    if (from + length > PAGE_BYTES) return readAt(this.descriptor, Buffer.allocUnsafe(length), offset);
    let page = this.pages.get(number);
    if (!page) {
      const [oldest] = this.pages.size < MAX_PAGES ? [] : this.pages;
      const room = oldest?.[1].room ?? Buffer.allocUnsafeSlow(PAGE_BYTES);
      if (oldest) this.pages.delete(oldest[0]);
      this.pages.set(number, (page = { room, bytes: readAt(this.descriptor, room, number * PAGE_BYTES) }));
    }
    return page.bytes.subarray(from, from + length);
  }
}
