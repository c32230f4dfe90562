// Each record is written as it comes. Only a flood of them is gathered into longer lines, and then a second
// thread sees to it that the last ones do not wait for the program.
import { performance } from 'node:perf_hooks';
import { isMainThread, type Worker } from 'node:worker_threads';
import type { ReadableLogRecord } from '@opentelemetry/sdk-logs';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { openOutputFile, type OutputFile } from '../../core/runtime/output-file.js';
import { runAt } from '../../core/runtime/place.js';
import { isExiting } from '../exit/exit.js';
import { LINE_END, LINE_LENGTH, logJson, logLineOpening, spanJson, spanLineOpening } from './json-lines.js';
import { startThread } from '../thread.js';
import { source, type WriterData } from './jsonl-file.worker.js';
import type { Output } from './output.js';
import { PendingLines } from './pending-lines.js';

/** So many records in a row are written one by one, and after that so many a millisecond. */
const SINGLE_WRITES = { burst: 1000, rate: 0.02 };

type MayWait = (tree: string | undefined) => boolean;

const elapsed = performance.now.bind(performance);

export function createJsonlOutput(path: string): Output {
  const isCompressed = /\.gz$/i.test(path);
  // A file of no bytes is not gzip, so one begins with an empty member.
  const header = isCompressed ? '' : undefined;
  return new JsonlOutput(openOutputFile(path, { replace: true, isCompressed, header }), isCompressed);
}

/** For a file that is this run's alone. The records of a tree for which `mayWait` holds wait until another is written. */
export const appendToJsonl = (path: string, mayWait: MayWait): Output =>
  new JsonlOutput(openOutputFile(path), false, mayWait);

class JsonlOutput implements Output {
  private readonly memory = PendingLines.allocate(LINE_LENGTH);
  private readonly pending = new PendingLines(this.memory, 1);
  /** That of the last pending line, which has no end yet. */
  private opening = '';
  private singleWrites = SINGLE_WRITES.burst;
  private countedAt = elapsed();
  private writer: Worker | undefined;
  private mayGather = true;

  constructor(
    private readonly file: OutputFile,
    private readonly isCompressed: boolean,
    private readonly mayWait: MayWait = () => false,
  ) {}

  spanEnded(span: ReadableSpan, tree: string): void {
    if (this.file.descriptor === undefined) return;
    this.add(spanLineOpening(span), spanJson(span), tree, tree === span.spanContext().spanId);
  }

  logEmitted(log: ReadableLogRecord, tree: string | undefined): void {
    if (this.file.descriptor !== undefined)
      this.add(logLineOpening(log), logJson(log), tree, tree === undefined);
  }

  flushSync(): void {
    this.pending.lock();
    try {
      this.writePending();
    } finally {
      this.pending.unlock();
    }
  }

  close(): void {
    this.flushSync();
    this.file.close();
    void this.writer?.terminate();
  }

  private add(opening: string, record: string, tree: string | undefined, isTopLevel: boolean): void {
    // A worker thread can be terminated with no notice, most often just after it has finished a job.
    const isUrgent = isTopLevel && (!isMainThread || isExiting());
    const gather = !isUrgent && (this.mayWait(tree) || (this.isFlooded() && this.startWriter()));
    const { pending } = this;
    pending.lock();
    try {
      const separator = pending.length === 0 ? opening : opening === this.opening ? ',' : LINE_END + opening;
      if (!pending.add(separator + record)) {
        this.writePending();
        if (!pending.add(opening + record)) this.file.write(opening + record + LINE_END);
      }
      this.opening = opening;
      if (!gather) this.writePending();
    } finally {
      pending.unlock();
    }
  }

  private writePending(): void {
    if (this.pending.length === 0) return;
    this.file.write(this.pending.read(LINE_END));
    this.pending.clear();
  }

  private isFlooded(): boolean {
    const time = elapsed();
    const earned = (time - this.countedAt) * SINGLE_WRITES.rate;
    this.countedAt = time;
    this.singleWrites = Math.min(SINGLE_WRITES.burst, this.singleWrites + earned);
    if (this.singleWrites < 1) return true;
    this.singleWrites--;
    return false;
  }

  /** Where no thread can be had, every record is written by itself. */
  private startWriter(): boolean {
    if (this.writer || !this.mayGather) return this.mayGather;
    const data: WriterData = {
      memory: this.memory,
      descriptor: this.file.descriptor!,
      lineEnd: LINE_END,
      isCompressed: this.isCompressed,
    };
    try {
      this.writer = runAt(undefined, () =>
        startThread(source, { workerData: data }, () => (this.mayGather = false)),
      );
    } catch {
      this.mayGather = false;
    }
    return this.mayGather;
  }
}
