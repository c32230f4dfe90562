// Makes the index of a trace in one pass: the table of its calls, and where each record lies in the text.
import type { SavedLog, SavedSpan } from '../../core/model/saved.js';
import { ATTR } from '../../core/model/wire.js';
import { flagsOf, type CallTable } from '../query/run.js';
import { inverse, reordered, TableMaker } from '../query/table.js';
import { expectsParent } from './assemble.js';
import type { ListKind, RecordReader } from './document.js';
import { asText, contentsOfLog, type Contents } from './entries.js';
import {
  breakRings,
  CALLER,
  hashOfTraceId,
  ID_WORDS,
  OWN,
  PARENT,
  setId,
  SpanIndex,
  TRACE,
} from './links.js';
import { IS_REMOTE, readRecord, type Batch } from './otlp.js';
import { emitterOf, toLogRecord, toSpanRecord, type Emitter } from './records.js';
import { PLAIN_SPAN } from './skim.js';
import { endOf, isUnfinished, spanToCall } from './span-to-call.js';

/** Where records lie in the text, and which of `Index.emitters` each has. */
export interface ByteRanges {
  offset: Float64Array;
  length: Int32Array;
  emitter: Int32Array;
}

export interface Index {
  table: CallTable;
  /** By id. */
  spans: ByteRanges;
  /** In the order of the calls that they belong to, and then of the file. */
  logs: ByteRanges & { owner: Int32Array };
  emitters: Emitter[];
  /** How many calls are top-level only because their parent is missing. */
  orphans: number;
}

const [EXPECTS_PARENT, UNFINISHED] = [1, 2];
const NO_EMITTER = { scope: '' };

/** Columns that grow together. Row 0 stays empty. */
class Rows {
  count = 0;
  private room = 1024;
  ids = new Int32Array(this.room * ID_WORDS);
  offset = new Float64Array(this.room);
  length = new Int32Array(this.room);
  emitter = new Int32Array(this.room);
  site = new Int32Array(this.room);
  flags = new Uint8Array(this.room);
  marks = new Uint8Array(this.room);
  start = new Float64Array(this.room);
  end = new Float64Array(this.room);
  reportedId = new Int32Array(this.room);

  add(offset: number, length: number, traceId = '', spanId = ''): number {
    const row = ++this.count;
    if (row === this.room) this.grow();
    this.offset[row] = offset;
    this.length[row] = length;
    this.ids[row * ID_WORDS + TRACE] = hashOfTraceId(traceId);
    setId(this.ids, row * ID_WORDS + OWN, spanId);
    return row;
  }

  copy(from: number, to: number): void {
    this.ids.copyWithin(to * ID_WORDS, from * ID_WORDS, (from + 1) * ID_WORDS);
    for (const name of COLUMNS) this[name][to] = this[name][from]!;
  }

  rangesOf(rows: Int32Array): ByteRanges {
    const { offset, length, emitter } = this;
    return {
      offset: reordered(offset, rows),
      length: reordered(length, rows),
      emitter: reordered(emitter, rows),
    };
  }

  private grow(): void {
    this.room *= 2;
    for (const name of ['ids', ...COLUMNS] as const) {
      const old = this[name];
      const larger = new (old.constructor as typeof Int32Array)(old.length * 2);
      larger.set(old);
      Object.assign(this, { [name]: larger });
    }
  }
}

const COLUMNS = [
  'offset',
  'length',
  'emitter',
  'site',
  'flags',
  'marks',
  'start',
  'end',
  'reportedId',
] as const;

/** Reads each record as the number of its row. */
export class Indexer implements RecordReader<number> {
  private readonly spans = new Rows();
  private readonly logs = new Rows();
  private readonly maker = new TableMaker();
  private readonly emitters = new Map<string, [number, Emitter]>();
  /** Sites by the text that they are written as. */
  private readonly skimmed = new Map<string, number>();
  /** By row, since a span that was written twice counts once. */
  private readonly skipped = new Map<number, Contents['skipped']>();

  read(kind: ListKind, json: unknown, offset: number, length: number): number {
    const record = readRecord(kind, json);
    if (kind === 'logs') return this.addLog(record as SavedLog, offset, length);
    const { spans } = this;
    const span = toSpanRecord(record as SavedSpan, NO_EMITTER);
    const call = spanToCall(span);
    const row = spans.add(offset, length, span.traceId, span.spanId);
    const caller = asText(span.attributes[ATTR.caller]);
    if (span.parentSpanId) setId(spans.ids, row * ID_WORDS + PARENT, span.parentSpanId);
    if (caller) setId(spans.ids, row * ID_WORDS + CALLER, caller);
    spans.marks[row] = (expectsParent(span) ? EXPECTS_PARENT : 0) | (isUnfinished(span) ? UNFINISHED : 0);
    spans.site[row] = this.maker.siteNumber(call);
    spans.flags[row] = flagsOf(call);
    spans.start[row] = call.time;
    spans.end[row] = endOf(call);
    spans.reportedId[row] = call.reportedId ?? 0;
    if (call.skipped) this.skipped.set(row, call.skipped);
    return row;
  }

  skim(text: string, at: number, offset: number): { record: number; length: number } | undefined {
    PLAIN_SPAN.lastIndex = at;
    const match = PLAIN_SPAN.exec(text);
    if (!match) return undefined;
    const { spans } = this;
    const { length } = match[0];
    const key = match[5]! + match[10]!;
    const site = this.skimmed.get(key);
    if (site === undefined) {
      const row = this.read('spans', JSON.parse(Buffer.from(match[0], 'latin1').toString()), offset, length);
      this.skimmed.set(key, spans.site[row]!);
      return { record: row, length };
    }
    const row = spans.add(offset, length, match[1], match[2]);
    if (match[4] !== undefined) {
      setId(spans.ids, row * ID_WORDS + PARENT, match[4]);
      spans.marks[row] = Number(match[3]) & IS_REMOTE ? 0 : EXPECTS_PARENT;
    }
    const start = Number(match[6]) * 1000 + Number(match[7]) / 1e6;
    const end = Number(match[8]) * 1000 + Number(match[9]) / 1e6;
    spans.site[row] = site;
    spans.start[row] = start;
    spans.end[row] = start + Math.max(0, Math.round((end - start) * 1000) / 1000);
    return { record: row, length };
  }

  private addLog(log: SavedLog, offset: number, length: number): number {
    const row = this.logs.add(offset, length, log.traceId, log.spanId);
    const contents = contentsOfLog(toLogRecord(log, NO_EMITTER));
    this.logs.flags[row] = flagsOf(contents);
    this.maker.addLeftOut(contents.skipped);
    return row;
  }

  addBatch(batch: Batch<number>): void {
    const emitter = emitterOf(batch);
    const key = JSON.stringify(emitter);
    if (!this.emitters.has(key)) this.emitters.set(key, [this.emitters.size, emitter]);
    const [number] = this.emitters.get(key)!;
    for (const row of batch.spans) this.spans.emitter[row] = number;
    for (const row of batch.logs) this.logs.emitter[row] = number;
  }

  finish(): Index {
    const { spans, logs } = this;
    const byId = this.mergeTwins();
    const parent = new Int32Array(spans.count + 1);
    const [ids, size] = [spans.ids, parent.length];
    let orphans = 0;
    for (let row = 1; row < size; row++) {
      const [base, trace] = [row * ID_WORDS, ids[row * ID_WORDS + TRACE]];
      // The app's own span may have begun another trace.
      parent[row] =
        byId.find(ids, base + PARENT, trace) ||
        byId.find(ids, base + CALLER, trace) ||
        byId.find(ids, base + CALLER);
      if (!parent[row] && spans.marks[row]! & EXPECTS_PARENT) orphans++;
    }
    orphans += breakRings(parent, spans.start);
    const owners = new Int32Array(logs.count + 1);
    for (let row = 1; row <= logs.count; row++) {
      owners[row] = byId.find(logs.ids, row * ID_WORDS + OWN, logs.ids[row * ID_WORDS + TRACE]);
      spans.flags[owners[row]!]! |= logs.flags[row]!;
    }
    for (const [row, list] of this.skipped) this.maker.addLeftOut(list, this.nameAt(row));

    const { site, flags, start, end, reportedId } = spans;
    const { table, rows } = this.maker.finish(
      { parent, site, flags, start: start.subarray(0, size), end, reportedId },
      0,
    );
    const owner = reordered(inverse(rows), owners);
    const logRows = new Int32Array(logs.count).map((_zero, at) => at + 1);
    logRows.sort((a, b) => owner[a]! - owner[b]! || a - b);
    return {
      table,
      spans: spans.rangesOf(rows),
      logs: { ...logs.rangesOf(logRows), owner: reordered(owner, logRows) },
      emitters: [...this.emitters.values()].map(([, emitter]) => emitter),
      orphans,
    };
  }

  private nameAt(row: number): string {
    return this.maker.sites[this.spans.site[row]!]!.name;
  }

  /** A span that was written twice is one call. Different spans with one id all stay, and the first has the id. */
  private mergeTwins(): SpanIndex {
    const { spans, skipped } = this;
    const byId = new SpanIndex(spans.ids, spans.count);
    let kept = 0;
    for (let row = 1; row <= spans.count; row++) {
      const twin = byId.find(spans.ids, row * ID_WORDS + OWN, spans.ids[row * ID_WORDS + TRACE]);
      const isSame =
        twin > 0 && spans.start[twin] === spans.start[row] && this.nameAt(twin) === this.nameAt(row);
      const isOutdated = isSame && spans.marks[row]! & ~spans.marks[twin]! & UNFINISHED;
      const place = isSame ? twin : ++kept;
      if (isSame) spans.reportedId[row] = spans.reportedId[twin] ||= spans.reportedId[row]!;
      if (place !== row) {
        if (!isOutdated) {
          spans.copy(row, place);
          if (skipped.has(row) || skipped.has(place)) skipped.set(place, skipped.get(row));
        }
        skipped.delete(row);
      }
      if (!twin) byId.add(place);
    }
    spans.count = kept;
    return byId;
  }
}
