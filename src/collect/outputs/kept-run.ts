// Writes this thread's part of a kept run: a trace file like any other, but which stops growing when its room is
// used up. From then on it takes only what explains an end: the calls that were open then, and those that fail.
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { FILES, LEFT_OUT_PREFIX, LIMITS } from '../../core/model/kept-run.js';
import { ATTR, SEVERITY, STATUS_ERROR } from '../../core/model/wire.js';
import { existsSync, statSync, writeFileSync } from '../../core/runtime/fs.js';
import { lazy } from '../../core/runtime/shared.js';
import type * as Room from '../../read/store/kept-room.js';
import { toMilliseconds } from '../spans/records.js';
import { appendToJsonl } from './jsonl-file.js';
import { copySource } from './kept-source.js';
import { byTest, type IsOpenTest } from './kept-tests.js';
import type { Output } from './output.js';

const RECORDS_BETWEEN_CHECKS = 16;
const CALLS_BETWEEN_COUNTS = 10_000;

const room = lazy(() => require('../../read/store/kept-room.js') as typeof Room);

export const createKeptOutput = (folder: string): Output =>
  byTest(folder, (isOpenTest) => createWriter(folder, isOpenTest));

function createWriter(folder: string, isOpenTest: IsOpenTest): Output {
  // A process may outlive its run by so long that the run is no longer kept.
  if (!existsSync(join(folder, FILES.about)))
    return { spanEnded() {}, logEmitted() {}, flushSync() {}, close() {} };
  const file = appendToJsonl(join(folder, FILES.trace), isOpenTest);
  const space = new Space(folder);
  const keepSourceOf = copySource(folder);
  let lastStart = 0;
  return {
    spanStarted(span) {
      if (space.isFull) return;
      lastStart = Math.max(lastStart, toMilliseconds(span.startTime));
      keepSourceOf(span);
    },
    spanEnded(span, tree) {
      const explainsEnd = (): boolean =>
        toMilliseconds(span.startTime) <= lastStart ||
        span.status.code === STATUS_ERROR ||
        ATTR.unfinished in span.attributes;
      if (!space.admits(explainsEnd)) return space.leaveOutCall();
      // A function that is both wrapped and rewritten names its source only once it has begun.
      keepSourceOf(span);
      file.spanEnded(span, tree);
    },
    logEmitted(log, tree) {
      if (space.admits(() => (log.severityNumber ?? 0) >= SEVERITY.error)) file.logEmitted(log, tree);
    },
    flushSync(ending) {
      file.flushSync(ending);
      space.writeCount();
    },
    close() {
      space.writeCount();
      return file.close();
    },
  };
}

/** Room is granted half a step at a time, and the other half is in reserve for when no more is. */
class Space {
  isFull = false;
  private hasReserve = true;
  private granted = LIMITS.step / 2;
  private records = 0;
  private leftOut = 0;

  constructor(private readonly folder: string) {}

  admits(isUrgent: () => boolean): boolean {
    if (this.isFull && !(this.hasReserve && isUrgent())) return false;
    if (this.records++ % RECORDS_BETWEEN_CHECKS === 0) this.check();
    return !this.isFull || (this.hasReserve && isUrgent());
  }

  leaveOutCall(): void {
    if (this.leftOut++ % CALLS_BETWEEN_COUNTS === 0) this.writeCount();
  }

  writeCount(): void {
    if (!this.isFull) return;
    try {
      const path = join(this.folder, `${LEFT_OUT_PREFIX}${process.pid}-${threadId}`);
      writeFileSync(path, String(this.leftOut), { mode: 0o600 });
    } catch {
      // The run is no longer kept, or the disk is full, which the trace file has reported.
    }
  }

  /** The size on disk counts what the run's other processes have written too. */
  private check(): void {
    const size = statSync(join(this.folder, FILES.trace), { throwIfNoEntry: false })?.size ?? Infinity;
    if (size < this.granted) return;
    if (!this.isFull && size < LIMITS.run - LIMITS.step && this.growsPast(size)) return;
    this.hasReserve = size < this.granted + LIMITS.step / 4;
    this.isFull = true;
    this.writeCount();
  }

  /** Making room takes a look at all that is kept, so the first process to need a grant leaves a mark for the rest. */
  private growsPast(size: number): boolean {
    const grants = Math.floor(size / (LIMITS.step / 2));
    const mark = join(this.folder, `granted.${grants}`);
    if (!existsSync(mark)) {
      if (!room().makeRoom()) return false;
      writeFileSync(mark, '', { mode: 0o600 });
    }
    this.granted = (grants + 1) * (LIMITS.step / 2);
    return true;
  }
}
