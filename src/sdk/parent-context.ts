import { defaultTextMapGetter, ROOT_CONTEXT, trace, type Context, type Span } from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import type { SpanStart } from '../runtime/collector.js';

const SPAN_KEY = Symbol.for('OpenTelemetry Context Key SPAN');

/** A context that holds one span. The stock one copies a Map, which shows in the cost of a call. */
class ParentContext implements Context {
  constructor(private readonly span: Span) {}

  getValue(key: symbol): unknown {
    return key === SPAN_KEY ? this.span : undefined;
  }

  setValue(key: symbol, value: unknown): Context {
    return trace.setSpan(ROOT_CONTEXT, this.span).setValue(key, value);
  }

  deleteValue(key: symbol): Context {
    return key === SPAN_KEY ? ROOT_CONTEXT : this;
  }
}

export function contextOf(parent: Span | undefined): Context {
  return parent ? new ParentContext(parent) : ROOT_CONTEXT;
}

/** The span in another process that W3C headers name. Undefined when they are absent or malformed. */
export function remoteParent(headers: SpanStart['incoming']): Span | undefined {
  if (!headers?.traceparent) return undefined;
  return trace.getSpan(new W3CTraceContextPropagator().extract(ROOT_CONTEXT, headers, defaultTextMapGetter));
}
