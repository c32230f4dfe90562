// Spans and log records as short arrays, which are cheap for the program's thread to turn into text. The sender
// rebuilds as much of the SDK's records as the stock serializers read.
import type { SpanContext } from '@opentelemetry/api';
import type { ReadableLogRecord } from '@opentelemetry/sdk-logs';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';

export type Resource = Pick<ReadableSpan['resource'], 'attributes' | 'schemaUrl'>;
type Scope = ReadableSpan['instrumentationScope'];
type Origin = { resource: Resource; instrumentationScope: Scope };

export interface Packing<T, Packed> {
  pack(record: T): Packed;
  /** Whether JSON keeps all of the record's values. Those of other instrumentation can be bytes or NaN. */
  fitsJson(record: T): boolean;
  unpack(packed: Packed, origin: (scope: PackedScope) => Origin): T;
}

// A part that is absent is packed as '' or 0, because JSON would turn `undefined` into `null`.
const packContext = ({ traceId, spanId, traceFlags, traceState, isRemote }: SpanContext) =>
  [traceId, spanId, traceFlags, traceState?.serialize() ?? '', isRemote ? 1 : 0] as const;

function unpackContext([traceId, spanId, traceFlags, state, remote]: ReturnType<typeof packContext>) {
  const traceState = state ? { serialize: () => state } : undefined;
  return { traceId, spanId, traceFlags, traceState, isRemote: remote === 1 } as SpanContext;
}

export type PackedScope = string | Scope;

const packScope = ({ name, version, schemaUrl }: Scope): PackedScope =>
  version || schemaUrl ? { name, version, schemaUrl } : name;

const packSpan = (span: ReadableSpan) =>
  [
    packScope(span.instrumentationScope),
    packContext(span.spanContext()),
    span.parentSpanContext?.spanId ?? '',
    span.parentSpanContext?.isRemote ? 1 : 0,
    span.name,
    span.kind,
    span.startTime,
    span.endTime,
    span.attributes,
    span.events,
    span.links.map((link) => ({ ...link, context: packContext(link.context) })),
    span.status,
    span.droppedAttributesCount,
    span.droppedEventsCount,
    span.droppedLinksCount,
  ] as const;

const spans: Packing<ReadableSpan, ReturnType<typeof packSpan>> = {
  pack: packSpan,
  fitsJson: (span) =>
    hasJsonAttributes(span) && span.events.every(hasJsonAttributes) && span.links.every(hasJsonAttributes),
  unpack(packed, origin) {
    const [scope, context, parent, remote, name, kind, startTime, endTime, attributes, events, links] =
      packed;
    const { resource, instrumentationScope } = origin(scope);
    return {
      resource,
      instrumentationScope,
      spanContext: () => unpackContext(context),
      parentSpanContext: parent ? { spanId: parent, isRemote: remote === 1 } : undefined,
      name,
      kind,
      startTime,
      endTime,
      attributes,
      events,
      links: links.map((link) => ({ ...link, context: unpackContext(link.context) })),
      status: packed[11],
      droppedAttributesCount: packed[12],
      droppedEventsCount: packed[13],
      droppedLinksCount: packed[14],
    } as ReadableSpan;
  },
};

const packLog = (log: ReadableLogRecord) =>
  [
    packScope(log.instrumentationScope),
    log.spanContext ? packContext(log.spanContext) : 0,
    {
      hrTime: log.hrTime,
      hrTimeObserved: log.hrTimeObserved,
      severityNumber: log.severityNumber,
      severityText: log.severityText,
      eventName: log.eventName,
      body: log.body,
      attributes: log.attributes,
      droppedAttributesCount: log.droppedAttributesCount,
    },
  ] as const;

const logs: Packing<ReadableLogRecord, ReturnType<typeof packLog>> = {
  pack: packLog,
  fitsJson: (log) => hasJsonAttributes(log) && (log.body === undefined || isJsonScalar(log.body)),
  unpack: ([scope, context, fields], origin) =>
    Object.assign(fields, origin(scope), {
      spanContext: context ? unpackContext(context) : undefined,
    }) as ReadableLogRecord,
};

export const PACKINGS: Record<'traces' | 'logs', Packing<ReadableSpan | ReadableLogRecord, unknown>> = {
  traces: spans,
  logs,
};

function hasJsonAttributes({ attributes }: { attributes?: Record<string, unknown> }): boolean {
  for (const key in attributes) if (!isJsonScalar(attributes[key])) return false;
  return true;
}

function isJsonScalar(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}
