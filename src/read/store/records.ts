// A whole trace file as the records and the tree that `view` and `diff` work on.
import type { Trace } from '../../core/model/call.js';
import type { Attributes, LogRecord, Records, SpanRecord } from '../../core/model/records.js';
import type {
  SavedAttributes,
  SavedBatch,
  SavedLog,
  SavedSpan,
  SavedTime,
  SavedValue,
} from '../../core/model/saved.js';
import type { Tagged, Value } from '../../core/model/value.js';
import { ATTR } from '../../core/model/wire.js';
import { assembleCounting, byTime } from './assemble.js';
import { counted } from '../text/wording.js';
import { inputName, readBatches, type ReadListeners } from './batches.js';
import { asText } from './entries.js';
import { memoryBudget } from './memory.js';

const MAX_SHARED_TEXTS = 10_000;
const MAX_BYTES_SHOWN = 1024;

export async function readRecords(file: string, listeners: ReadListeners): Promise<Records> {
  const records: Records = { spans: [], logs: [], dropped: 0 };
  const share = textSharer();
  for await (const batch of readBatches(file, { onRecord: memoryBudget(), ...listeners })) {
    const emitter = emitterOf(batch);
    for (const span of batch.spans) records.spans.push(toSpanRecord(span, emitter, share));
    for (const log of batch.logs) records.logs.push(toLogRecord(log, emitter));
  }
  return records;
}

export function toTrace(records: Records, file: string, { warn }: ReadListeners): Trace {
  const { trace, orphans } = assembleCounting(records);
  if (orphans > 0) warn(orphanWarning(file, orphans));
  return trace;
}

export const orphanWarning = (file: string, orphans: number): string =>
  `${inputName(file)}: ${counted(orphans, 'call has', 'calls have')} a missing parent, and will stand at the top level.`;

/** What a record has from its batch. */
export type Emitter = Pick<SpanRecord, 'scope' | 'service'>;

export const emitterOf = ({ scope, resource }: Pick<SavedBatch, 'scope' | 'resource'>): Emitter => ({
  scope: scope.name,
  service: asText(resource.attributes['service.name']),
});

/** The records are let go, which halves the memory that is held. */
export async function readTrace(file: string, listeners: ReadListeners): Promise<Trace> {
  return toTrace(await readRecords(file, listeners), file, listeners);
}

/** Names, paths and trace ids repeat in span after span, and one copy of each is enough. */
function textSharer(): (text: string) => string {
  const known = new Map<string, string>();
  return (text) => {
    const first = known.get(text);
    if (first !== undefined) return first;
    if (known.size === MAX_SHARED_TEXTS) known.clear();
    known.set(text, text);
    return text;
  };
}

export function toSpanRecord(
  span: SavedSpan,
  { scope, service }: Emitter,
  share = (text: string) => text,
): SpanRecord {
  const attributes = toAttributes(span.attributes);
  for (const key of [ATTR.file, ATTR.functionName]) {
    const text = attributes[key];
    if (typeof text === 'string') attributes[key] = share(text);
  }
  const events = span.events.map(({ name, time, attributes }) => ({
    name: share(name),
    time: milliseconds(time),
    attributes: toAttributes(attributes),
  }));
  return {
    traceId: share(span.traceId),
    spanId: span.spanId,
    parentSpanId: span.parentSpanId && share(span.parentSpanId),
    remoteParent: span.isRemote,
    name: share(span.name),
    scope,
    service,
    start: milliseconds(span.start),
    end: span.end && milliseconds(span.end),
    attributes,
    // Jaeger gives them in the order of their names.
    events: events.sort(byTime),
    status: span.status,
    droppedEvents: span.droppedEventsCount,
  };
}

export function toLogRecord(log: SavedLog, { scope }: Emitter): LogRecord {
  const { traceId, spanId, eventName, severityText, severityNumber } = log;
  const time = milliseconds(log.time);
  const body = log.body === undefined ? undefined : toValue(log.body);
  const attributes = toAttributes(log.attributes);
  return { time, traceId, spanId, scope, eventName, severityText, severityNumber, body, attributes };
}

const milliseconds = ([seconds, nanoseconds]: SavedTime): number => seconds * 1000 + nanoseconds / 1e6;

/** In place: only what JSON cannot hold has to change. */
function toAttributes(saved: SavedAttributes): Attributes & Record<string, Value> {
  for (const key in saved) saved[key] = toValue(saved[key]!);
  return saved as Record<string, Value>;
}

function toValue(saved: SavedValue): Value {
  if (typeof saved === 'number' && !Number.isFinite(saved)) {
    return { $callsight: 'number', text: String(saved) } satisfies Tagged;
  }
  if (typeof saved !== 'object' || saved === null) return saved;
  if (Array.isArray(saved)) return saved.map(toValue);
  if (!(saved instanceof Uint8Array)) return toAttributes(saved);
  const hex = Buffer.from(saved.subarray(0, MAX_BYTES_SHOWN)).toString('hex');
  return { $callsight: 'bytes', class: 'Bytes', size: saved.length, hex } satisfies Tagged;
}
