import { SpanStatusCode, type HrTime, type SpanContext, type SpanKind } from '@opentelemetry/api';
import { hrTimeDuration } from '@opentelemetry/core';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';

/** Besides its values. Its name and position are shared with other calls. */
const OWN_BYTES = 250;

/**
 * What the process's buffer keeps of a span that has ended. The garbage collector copies each object that the
 * buffer holds, and the SDK's span is made of a dozen, so a span with nothing unusual is kept as one.
 */
export function compacted(span: ReadableSpan, valueBytes: number): ReadableSpan {
  const context = span.spanContext();
  const isUsual =
    span.status.code === SpanStatusCode.UNSET &&
    span.events.length + span.links.length === 0 &&
    span.droppedAttributesCount + span.droppedEventsCount + span.droppedLinksCount === 0 &&
    context.traceState === undefined;
  return isUsual ? new CompactSpan(span, context, valueBytes + OWN_BYTES) : span;
}

export class CompactSpan implements ReadableSpan {
  readonly name: string;
  readonly kind: SpanKind;
  readonly attributes: ReadableSpan['attributes'];
  readonly parentSpanContext: SpanContext | undefined;
  readonly resource: ReadableSpan['resource'];
  readonly instrumentationScope: ReadableSpan['instrumentationScope'];
  private readonly traceId: string;
  private readonly spanId: string;
  private readonly traceFlags: number;
  private readonly startSeconds: number;
  private readonly startNanoseconds: number;
  private readonly endSeconds: number;
  private readonly endNanoseconds: number;

  constructor(
    span: ReadableSpan,
    context: SpanContext,
    readonly bytes: number,
  ) {
    this.name = span.name;
    this.kind = span.kind;
    this.attributes = span.attributes;
    this.parentSpanContext = span.parentSpanContext;
    this.resource = span.resource;
    this.instrumentationScope = span.instrumentationScope;
    this.traceId = context.traceId;
    this.spanId = context.spanId;
    this.traceFlags = context.traceFlags;
    this.startSeconds = span.startTime[0];
    this.startNanoseconds = span.startTime[1];
    this.endSeconds = span.endTime[0];
    this.endNanoseconds = span.endTime[1];
  }

  spanContext(): SpanContext {
    return { traceId: this.traceId, spanId: this.spanId, traceFlags: this.traceFlags };
  }

  get startTime(): HrTime {
    return [this.startSeconds, this.startNanoseconds];
  }

  get endTime(): HrTime {
    return [this.endSeconds, this.endNanoseconds];
  }

  get duration(): HrTime {
    return hrTimeDuration(this.startTime, this.endTime);
  }

  // The same for all, and so on the prototype.
  declare readonly status: ReadableSpan['status'];
  declare readonly ended: boolean;
  declare readonly events: never[];
  declare readonly links: never[];
  declare readonly droppedAttributesCount: number;
  declare readonly droppedEventsCount: number;
  declare readonly droppedLinksCount: number;
}

Object.assign(CompactSpan.prototype, {
  status: Object.freeze({ code: SpanStatusCode.UNSET }),
  ended: true,
  events: Object.freeze([]),
  links: Object.freeze([]),
  droppedAttributesCount: 0,
  droppedEventsCount: 0,
  droppedLinksCount: 0,
});
