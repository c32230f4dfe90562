// What an output that writes as the program runs remembers of a call, until its last row is out.
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { Call } from '../../model/call.js';
import type { EventRecord, LogRecord } from '../../model/records.js';
import { EVENT } from '../../model/wire.js';
import { addLog } from '../../report/entries.js';
import { spanToCall } from '../../report/span-to-call.js';
import { toSpanRecord } from '../records.js';

/** Something to write: a call with all that it holds, an entry of a call that is shown, or such a call's end. */
export type Step =
  | { kind: 'call' | 'end'; call: LiveCall }
  | { kind: 'event'; call: LiveCall; event: EventRecord }
  | { kind: 'log'; call: LiveCall; log: LogRecord };

/** The calls that are written under one top-level row. */
export interface LiveTree {
  steps: Step[];
  /** Calls and entries that are not written yet. */
  held: number;
  /** When its lines start to be streamed, as a reading of the clock. */
  due: number;
}

export class LiveCall {
  tree: LiveTree;
  depth: number;
  /** Those that are not yet written in full, in starting order. */
  children: Set<LiveCall> | undefined;
  ended = false;
  /** Present once its opening row is written. `number` tells it from open calls that read the same. */
  shown: { heading: string; number: number; file: string | undefined } | undefined;
  /** The name of the caller that it has outlived. */
  outlived: string | undefined;
  /** The last child that was written, if it threw. */
  failedChild: Call | undefined;
  /** Not yet written. Undefined while none was announced, as for the spans of other instrumentation. */
  events: EventRecord[] | undefined;
  logs: LogRecord[] | undefined;

  constructor(
    readonly span: ReadableSpan,
    readonly id: string,
    public parent: LiveCall | undefined,
    /** When it will have been open long enough to stream. */
    readonly due: number,
  ) {
    this.tree = parent?.tree ?? { steps: [], held: 0, due };
    this.depth = parent ? parent.depth + 1 : 0;
    if (parent) (parent.children ??= new Set()).add(this);
  }

  /** The call with nothing inside it. */
  heading(): Call {
    const call = this.toCall([]);
    delete call.skipped;
    return call;
  }

  /** The call with the entries that are not yet written, which it then forgets. It has no children. */
  take(): Call {
    const { events, logs } = this;
    // Whether an exception is the call's outcome is known only at its end.
    const isReady = (event: EventRecord) => this.ended || event.name !== EVENT.exception;
    const call = this.toCall(events?.filter(isReady) ?? (this.ended ? undefined : []));
    for (const log of logs ?? []) addLog(call, log);
    this.events = events?.filter((event) => !isReady(event));
    this.logs = undefined;
    return call;
  }

  /** Becomes the top of a tree of its own, with all that is under it. */
  leaveParent(): void {
    const tree: LiveTree = { steps: [], held: 0, due: this.due };
    const levelsUp = this.depth;
    this.outlived = this.parent?.span.name;
    this.parent = undefined;
    const family: LiveCall[] = [this];
    for (const member of family) {
      member.tree = tree;
      member.depth -= levelsUp;
      for (const child of member.children ?? []) family.push(child);
    }
  }

  private toCall(events: EventRecord[] | undefined): Call {
    const record = toSpanRecord(this.span);
    if (events) record.events = events;
    if (!this.ended) Object.assign(record, { end: undefined, status: { code: 0 } });
    return spanToCall(record);
  }
}
