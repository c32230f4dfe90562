// A page's data is any number of blocks after its head. Each stands alone, so several processes can append
// to one page and a cut block loses only itself. The page carries its own reader, but a child process may be
// of another release, so the layout can only be added to.
import type { Attributes, EventRecord, LogRecord, Records, SpanRecord } from '../../core/model/records.js';
import type { Value } from '../../core/model/value.js';
import type { Source } from '../query/function-source.js';

const OPENING_TAG = '<script type="application/json">';

/** By `sourceKey`. */
export type Sources = ReadonlyMap<string, Source>;

export interface RunData extends Records {
  warnings: string[];
  /** For part of a run: the ids that its calls have in the whole, in starting order. */
  ids?: number[];
  sources?: Map<string, Source>;
  /** What the page says if it has no calls. */
  whenEmpty?: string;
}

/** How two runs are compared. */
export interface Comparing {
  names: [string, string];
  ignore?: string[];
  anyOrder?: boolean;
}

/** In the page of two runs, it is run B that is the page's own. */
type PageData = RunData & { earlier?: RunData; comparing?: Comparing };

/** A position in the block's table, which holds each distinct name and value once. */
type Index = number;
/** Microseconds after the block's `epoch`. */
type Time = number;
type PackedEvent = [name: Index, time: Time, attributes: Index[]];
type PackedSpan = [fields: Index[], start: Time, end: Time | null, attributes: Index[], ...PackedEvent[]];
type PackedLog = [fields: Index[], time: Time, attributes: Index[]];

interface Block {
  /** The first time in the block, in microseconds since 1970. */
  epoch?: number;
  table: Value[];
  spans: PackedSpan[];
  logs: PackedLog[];
  dropped: number;
  warnings: string[];
  ids?: number[];
  sources?: [string, Source][];
  whenEmpty?: string;
  /** On each block of run A, in the page of two runs. */
  comparing?: Comparing;
}

type Heading = Partial<Pick<Block, 'dropped' | 'warnings' | 'ids' | 'whenEmpty' | 'comparing'>>;

const SPAN_FIELDS = [
  'traceId',
  'spanId',
  'parentSpanId',
  'remoteParent',
  'name',
  'scope',
  'droppedEvents',
] as const satisfies (keyof SpanRecord)[];
const STATUS_FIELDS = ['code', 'message'] as const satisfies (keyof SpanRecord['status'])[];
const SERVICE_FIELD = SPAN_FIELDS.length + STATUS_FIELDS.length;
const LOG_FIELDS = [
  'traceId',
  'spanId',
  'scope',
  'eventName',
  'severityText',
  'severityNumber',
  'body',
] as const satisfies (keyof LogRecord)[];

/** The index of `undefined`, which JSON cannot hold. */
const ABSENT = 0;
const FULL_BLOCK_CHARACTERS = 1_000_000;
const CHARACTERS_PER_INDEX = 4;

/** Gathers records for one block. */
export class BlockWriter {
  private readonly block: Block;
  private readonly indexes = new Map<Value | undefined, Index>([[undefined, ABSENT]]);
  private characters = 0;

  constructor({ dropped = 0, warnings = [], ...rest }: Heading = {}) {
    this.block = { table: [null], spans: [], logs: [], dropped, warnings, ...rest };
  }

  get isEmpty(): boolean {
    return this.characters === 0;
  }

  get isFull(): boolean {
    return this.characters >= FULL_BLOCK_CHARACTERS;
  }

  addSpan(span: SpanRecord): void {
    this.block.spans.push([
      [
        ...this.fields(span, SPAN_FIELDS),
        ...this.fields(span.status, STATUS_FIELDS),
        this.index(span.service),
      ],
      this.time(span.start),
      span.end === undefined ? null : this.time(span.end),
      this.attributes(span.attributes),
      ...span.events.map(({ name, time, attributes }): PackedEvent => {
        return [this.index(name), this.time(time), this.attributes(attributes)];
      }),
    ]);
  }

  addLog(log: LogRecord): void {
    this.block.logs.push([
      this.fields(log, LOG_FIELDS),
      this.time(log.time),
      this.attributes(log.attributes),
    ]);
  }

  addSource(key: string, source: Source): void {
    (this.block.sources ??= []).push([key, source]);
    this.characters += JSON.stringify(source).length;
  }

  /** With no `<` in it, no recorded text can end the element or open a comment. */
  toHtml(): string {
    return `${OPENING_TAG}${JSON.stringify(this.block).replaceAll('<', '\\u003c')}</script>\n`;
  }

  private fields<Name extends string>(from: { [_ in Name]?: Value }, names: readonly Name[]): Index[] {
    return names.map((name) => this.index(from[name]));
  }

  private attributes(attributes: Attributes): Index[] {
    const pairs: Index[] = [];
    for (const key of Object.keys(attributes)) pairs.push(this.index(key), this.index(attributes[key]));
    return pairs;
  }

  private time(milliseconds: number): Time {
    const microseconds = Math.round(milliseconds * 1000);
    this.block.epoch ??= microseconds;
    return microseconds - this.block.epoch;
  }

  private index(value: Value | undefined): Index {
    this.characters += CHARACTERS_PER_INDEX;
    let index = this.indexes.get(value);
    if (index === undefined) {
      index = this.block.table.push(value!) - 1;
      this.indexes.set(value, index);
      this.characters += (typeof value === 'string' ? value : JSON.stringify(value)).length;
    }
    return index;
  }
}

function unpack({ epoch = 0, table, spans, logs }: Block): Omit<Records, 'dropped'> {
  const time = (offset: Time) => (epoch + offset) / 1000;
  const fields = (indexes: Index[], names: readonly string[], from = 0) => {
    const record: Attributes = {};
    names.forEach((name, position) => {
      const index = indexes[from + position] ?? ABSENT;
      if (index !== ABSENT) record[name] = table[index];
    });
    return record;
  };
  const attributes = (pairs: Index[]): Attributes => {
    const entries: [string, Value][] = [];
    for (let at = 0; at < pairs.length; at += 2) {
      if (pairs[at + 1] !== ABSENT) entries.push([table[pairs[at]!] as string, table[pairs[at + 1]!]!]);
    }
    return Object.fromEntries(entries);
  };
  const event = ([name, offset, pairs]: PackedEvent): EventRecord => {
    return { name: table[name] as string, time: time(offset), attributes: attributes(pairs) };
  };
  const span = ([indexes, start, end, pairs, ...events]: PackedSpan) =>
    Object.assign(fields(indexes, SPAN_FIELDS), fields(indexes, ['service'], SERVICE_FIELD), {
      status: fields(indexes, STATUS_FIELDS, SPAN_FIELDS.length),
      start: time(start),
      end: end === null ? undefined : time(end),
      attributes: attributes(pairs),
      events: events.map(event),
    }) as unknown as SpanRecord;
  const log = ([indexes, offset, pairs]: PackedLog) =>
    ({ ...fields(indexes, LOG_FIELDS), time: time(offset), attributes: attributes(pairs) }) as LogRecord;
  return { spans: spans.map(span), logs: logs.map(log) };
}

/** Joins the texts of a page's data elements. */
export function readBlocks(texts: Iterable<string>): PageData {
  const emptyRun = (): RunData => ({ spans: [], logs: [], dropped: 0, warnings: [] });
  const all: PageData = emptyRun();
  let cut = 0;
  for (const text of texts) {
    // An element that was cut short runs on into the block that another process appended next.
    for (const json of text.split(OPENING_TAG)) {
      let block: Block, data: ReturnType<typeof unpack>;
      try {
        data = unpack((block = JSON.parse(json) as Block));
      } catch {
        cut++;
        continue;
      }
      if (block.comparing) all.comparing = block.comparing;
      const run = block.comparing ? (all.earlier ??= emptyRun()) : all;
      for (const span of data.spans) run.spans.push(span);
      for (const log of data.logs) run.logs.push(log);
      for (const warning of block.warnings) run.warnings.push(warning);
      // Of two processes, one may have found the file before it changed.
      for (const [key, source] of block.sources ?? [])
        if ('lines' in source || !run.sources?.has(key)) (run.sources ??= new Map()).set(key, source);
      run.dropped += block.dropped;
      if (block.whenEmpty) run.whenEmpty = block.whenEmpty;
      if (block.ids) run.ids = block.ids;
    }
  }
  if (cut > 0) {
    const parts = cut === 1 ? '1 part of this file is' : `${cut} parts of this file are`;
    all.warnings.push(`${parts} cut short or damaged, so some calls are missing. The rest is shown.`);
  }
  return all;
}
