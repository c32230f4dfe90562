// OTLP's JSON messages as saved spans and log records.
import type {
  SavedBatch,
  SavedEvent,
  SavedLink,
  SavedLog,
  SavedSpan,
  SavedTime,
} from '../../core/model/saved.js';
import { ATTR, FORMAT_VERSION, SEVERITY } from '../../core/model/wire.js';
import type { Document, ListKind } from './document.js';
import {
  anyValue,
  attributes,
  child,
  children,
  choice,
  count,
  field,
  id,
  text,
  time,
  type Message,
} from './fields.js';
import { excerpt, InputProblem } from './problem.js';

export type SavedRecord = SavedSpan | SavedLog;

const SPAN_KINDS = ['UNSPECIFIED', 'INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER'];
const STATUS_CODES = ['UNSET', 'OK', 'ERROR'];
const SEVERITIES = ['UNSPECIFIED'].concat(
  Object.keys(SEVERITY).flatMap((name) => ['', '2', '3', '4'].map((step) => name.toUpperCase() + step)),
);
const TRACE_FLAGS = 0xff;
export const IS_REMOTE = 0x200;
const [TRACE_ID_BYTES, SPAN_ID_BYTES] = [16, 8];
const NO_TIME: SavedTime = [0, 0];

const SIGNALS = [
  { resources: 'resourceSpans', scopes: 'scopeSpans', records: 'spans' },
  // Grafana Tempo's name for the same list.
  { resources: 'batches', scopes: 'scopeSpans', records: 'spans' },
  { resources: 'batches', scopes: 'instrumentationLibrarySpans', records: 'spans' },
  { resources: 'resourceLogs', scopes: 'scopeLogs', records: 'logRecords' },
] as const;
/** A Collector may write these to the same file. */
const OTHER_SIGNALS = ['resourceMetrics', 'resourceProfiles'];

export function readRecord(kind: ListKind, json: unknown): SavedRecord {
  return kind === 'spans' ? readSpan(json as Message) : readLog(json as Message);
}

function readSpan(span: Message): SavedSpan {
  if ('operationName' in span) {
    throw new InputProblem(
      "this is the JSON of Jaeger's UI. Fetch the trace from /api/v3/traces/TRACE_ID?raw_traces=true",
    );
  }
  const status = child(span, 'status');
  const flags = count(span, 'flags');
  return {
    traceId: id(span, 'traceId', TRACE_ID_BYTES) ?? lacks('traceId'),
    spanId: id(span, 'spanId', SPAN_ID_BYTES) ?? lacks('spanId'),
    parentSpanId: id(span, 'parentSpanId', SPAN_ID_BYTES),
    traceState: text(span, 'traceState'),
    traceFlags: flags & TRACE_FLAGS,
    isRemote: (flags & IS_REMOTE) !== 0,
    name: text(span, 'name') ?? '',
    kind: choice(span, 'kind', SPAN_KINDS),
    start: time(span, 'startTimeUnixNano') ?? NO_TIME,
    end: time(span, 'endTimeUnixNano'),
    attributes: attributes(span),
    events: children(span, 'events').map(readEvent),
    links: children(span, 'links').map(readLink),
    status: { code: choice(status, 'code', STATUS_CODES), message: text(status, 'message') },
    droppedAttributesCount: count(span, 'droppedAttributesCount'),
    droppedEventsCount: count(span, 'droppedEventsCount'),
    droppedLinksCount: count(span, 'droppedLinksCount'),
  };
}

function lacks(name: string): never {
  throw new InputProblem(`a span has no ${name}`);
}

function readEvent(event: Message): SavedEvent {
  return {
    name: text(event, 'name') ?? '',
    time: time(event, 'timeUnixNano') ?? NO_TIME,
    attributes: attributes(event),
    droppedAttributesCount: count(event, 'droppedAttributesCount'),
  };
}

function readLink(link: Message): SavedLink {
  const flags = count(link, 'flags');
  return {
    traceId: id(link, 'traceId', TRACE_ID_BYTES) ?? '00'.repeat(TRACE_ID_BYTES),
    spanId: id(link, 'spanId', SPAN_ID_BYTES) ?? '00'.repeat(SPAN_ID_BYTES),
    traceState: text(link, 'traceState'),
    traceFlags: flags & TRACE_FLAGS,
    isRemote: (flags & IS_REMOTE) !== 0,
    attributes: attributes(link),
    droppedAttributesCount: count(link, 'droppedAttributesCount'),
  };
}

function readLog(log: Message): SavedLog {
  const observedTime = time(log, 'observedTimeUnixNano');
  const ownTime = time(log, 'timeUnixNano') ?? observedTime ?? NO_TIME;
  return {
    time: ownTime,
    observedTime: observedTime ?? ownTime,
    traceId: id(log, 'traceId', TRACE_ID_BYTES),
    spanId: id(log, 'spanId', SPAN_ID_BYTES),
    traceFlags: count(log, 'flags') & TRACE_FLAGS,
    eventName: text(log, 'eventName'),
    severityText: text(log, 'severityText'),
    severityNumber: choice(log, 'severityNumber', SEVERITIES) || undefined,
    body: anyValue(child(log, 'body')) ?? undefined,
    attributes: attributes(log),
    droppedAttributesCount: count(log, 'droppedAttributesCount'),
  };
}

/** Records of any form, with what they share. */
export type Batch<T> = Pick<SavedBatch, 'resource' | 'scope'> & { spans: T[]; logs: T[] };

export function toBatches<T>({ outline, records }: Document<T>): Batch<T>[] {
  const request = unwrap(outline as Message);
  const batches: Batch<T>[] = [];
  let placed = 0;
  for (const signal of SIGNALS) {
    for (const byResource of children(request, signal.resources)) {
      const resource = readResource(byResource);
      for (const byScope of children(byResource, signal.scopes)) {
        const own = children(byScope, signal.records)
          .map((stand) => records[count(stand, '#')])
          .filter((record) => record !== undefined);
        const [spans, logs] = signal.records === 'spans' ? [own, []] : [[], own];
        batches.push({ resource, scope: readScope(byScope), spans, logs });
        placed += own.length;
      }
    }
  }
  if (placed !== records.length) {
    throw new InputProblem(
      'spans belong in resourceSpans[].scopeSpans[], logs in resourceLogs[].scopeLogs[]',
    );
  }
  return batches;
}

/** Jaeger's API puts the request under `result`, and Tempo's second under `trace`. */
function unwrap(document: Message): Message {
  const wrapper = ['result', 'trace'].find((key) => key in document);
  const request = wrapper ? child(document, wrapper) : document;
  const known = [...SIGNALS.map((signal) => signal.resources), ...OTHER_SIGNALS];
  const keys = Object.keys(request).filter((key) => request[key] !== null);
  if (keys.length === 0 || known.some((name) => field(request, name) !== undefined)) return request;
  const answer = (request.error as Message | undefined)?.message;
  if (typeof answer === 'string') throw new InputProblem(`this is a server's error, ${excerpt(answer)}`);
  throw new InputProblem(`not OTLP JSON: expected resourceSpans or resourceLogs, found ${excerpt(keys[0])}`);
}

function readResource(byResource: Message): SavedBatch['resource'] {
  const own = attributes(child(byResource, 'resource'));
  const version = own[ATTR.formatVersion];
  if (typeof version !== 'object' && Number(version) > FORMAT_VERSION) {
    throw new InputProblem(
      `the trace has format version ${Number(version)}, and this callsight reads up to ${FORMAT_VERSION}. Update callsight`,
    );
  }
  return { attributes: own, schemaUrl: text(byResource, 'schemaUrl') };
}

function readScope(byScope: Message): SavedBatch['scope'] {
  const scope = child(byScope, 'instrumentationLibrary' in byScope ? 'instrumentationLibrary' : 'scope');
  return {
    name: text(scope, 'name') ?? '',
    version: text(scope, 'version'),
    attributes: attributes(scope),
    schemaUrl: text(byScope, 'schemaUrl'),
  };
}
