// Makes the spans and log records of callsight's own calls, through providers that are not global.
import { getEnvironmentData, isMainThread } from 'node:worker_threads';
import {
  defaultTextMapGetter,
  ROOT_CONTEXT,
  SamplingDecision,
  SpanKind,
  trace,
  TraceFlags,
  type Context,
  type Span,
  type SpanOptions,
  type Tracer,
} from '@opentelemetry/api';
import { isTracingSuppressed, W3CTraceContextPropagator } from '@opentelemetry/core';
import type * as SdkLogs from '@opentelemetry/sdk-logs';
import { TracerProvider, type SamplingResult, type Span as SdkSpan } from '@opentelemetry/sdk-trace';
import { ATTR, DEFAULT_SCOPE, VERSION } from '../../core/model/wire.js';
import type { LogEntry, SpanStart } from '../../core/runtime/collector.js';
import type { TraceHeaders } from '../../core/runtime/place.js';
import { lazy } from '../../core/runtime/shared.js';
import { currentSettings } from '../../core/runtime/switch.js';
import { warnOnce } from '../../core/runtime/warn.js';
import { unquote } from '../../core/settings/parsers.js';
import { ambientContext, recordedAs } from '../app-sdk/ambient.js';
import { appRoute, mirrorLog, startMirror } from '../app-sdk/mirror.js';
import { appProvider } from '../app-sdk/registry.js';
import { Ids } from './ids.js';
import { ParentContext } from './parent-context.js';
import { withOrigin, type Pipeline } from './pipeline.js';
import { RecordedSpan } from './recorded-span.js';
import { toHrTime } from './records.js';
import { createResource } from './resource.js';
import { createSampler, samplesAllByDefault } from './sampler.js';
import { hideMockedDate } from './sdk-workarounds.js';

const sdkLogs = lazy(() => require('@opentelemetry/sdk-logs') as typeof SdkLogs);
const versionOf = (scope: string): string | undefined => (scope === DEFAULT_SCOPE ? VERSION : undefined);

const SAMPLED: SamplingResult = { decision: SamplingDecision.RECORD_AND_SAMPLED };
const UNSAMPLED: SamplingResult = { decision: SamplingDecision.RECORD };
/** Values are bounded when they are captured, and events by `EventCap`. Both count what they leave out. */
const NO_LIMITS = {
  attributeCountLimit: Infinity,
  eventCountLimit: Infinity,
  attributePerEventCountLimit: Infinity,
};

export class Recorder {
  readonly resource = createResource();
  readonly sampler = createSampler();
  private readonly samplesAll = samplesAllByDefault();
  private readonly ids = new Ids();
  /** The decision for the span that is being started, where the sampler has no say. */
  private decision: SamplingResult | undefined;
  /** The app's own SDK has a span of its own for the one that is being started. */
  private isCovered = false;
  private readonly tracerProvider: TracerProvider;
  private readonly tracers = new Map<string, Tracer>();
  private loggerProvider: SdkLogs.LoggerProvider | undefined;
  private readonly processParent = parentFromEnvironment();

  constructor(private readonly pipeline: Pipeline) {
    this.tracerProvider = new TracerProvider({
      resource: this.resource,
      idGenerator: this.ids,
      sampler: {
        shouldSample: (context, traceId, name, kind, attributes, links) =>
          this.decision ?? this.sampler.shouldSample(context, traceId, name, kind, attributes, links),
      },
      spanLimits: NO_LIMITS,
      spanProcessors: [pipeline],
    });
  }

  startIo<T>(isCovered: boolean, start: () => T): T | undefined {
    const ambient = ambientContext();
    if (ambient && isTracingSuppressed(ambient)) return undefined;
    // Without an SDK the app's spans come to our outputs, and on the route `ours` both meet at one backend.
    if (isCovered && (!appProvider('trace') || appRoute(undefined) === 'ours')) return undefined;
    this.isCovered = isCovered;
    try {
      return start();
    } finally {
      this.isCovered = false;
    }
  }

  startSpan(start: SpanStart): RecordedSpan {
    const { session, root } = start;
    const caller = root ? undefined : (start.parent as RecordedSpan | undefined);
    const ambient = ambientContext();
    const active = root ? undefined : apiSpanWithin(caller, ambient);
    // A request takes the ids of the app's span for it, so that the calls beneath have one parent in both places.
    const twin = this.isCovered && start.incoming ? active : undefined;
    const apiSpan = twin ? undefined : active;
    const held = apiSpan ? recordedAs.get(apiSpan) : caller;
    const parent = held?.session?.bufferKey === session?.bufferKey ? held : undefined;
    const parentSpan = apiSpan ?? caller?.mirror ?? caller?.span ?? this.outsideParent(start);
    const isUnderCaller = caller !== undefined && parentSpan === caller.span;

    const options = optionsOf(start);
    const hasCopies = !isUnderCaller && appRoute(session) === 'copy';
    let mirror = hasCopies && twin ? trace.wrapSpanContext(twin.spanContext()) : undefined;
    if (hasCopies && !this.isCovered) mirror = startMirror(start, options, parentSpan, ambient);
    this.ids.given = (twin ?? mirror)?.spanContext();
    // All calls of one trace share the decision of the first.
    if (isUnderCaller) this.decision = isSampled(caller.span) ? SAMPLED : UNSAMPLED;
    else this.decision = session?.alwaysSent || (!parentSpan && this.samplesAll) ? SAMPLED : undefined;
    const context = isUnderCaller ? (caller.childContext ??= contextOf(parentSpan)) : contextOf(parentSpan);
    const span = this.startSdkSpan(start, options, context);

    const sharesTrace = caller?.traceId === span.spanContext().traceId;
    const tree = (parent ?? (sharesTrace ? caller : undefined))?.tree;
    const recorded = new RecordedSpan(span, tree, start, this.pipeline);
    recorded.outerContext = ambient;
    recorded.mirror = mirror;
    if (twin) recorded.innerContext = ambient;
    if (parentSpan && !parent) {
      span.setAttribute(ATTR.externalParent, true);
      if (sharesTrace) span.setAttribute(ATTR.caller, caller.spanId);
      if (parentSpan === this.processParent && this.samplesAll && !isSampled(span)) warnOfUnsampledParent();
    }
    return recorded;
  }

  emitLog({ scope, time, session, span, ...fields }: LogEntry): void {
    const recorded = span as RecordedSpan | undefined;
    const ambient = ambientContext();
    const within = contextOf(recorded?.span ?? (ambient && trace.getSpan(ambient)));
    const context = withOrigin(within, { session, tree: recorded?.tree });
    const record = { ...fields, timestamp: toHrTime(time), observedTimestamp: toHrTime(time), context };
    this.loggerProvider ??= new (sdkLogs().LoggerProvider)({
      resource: this.resource,
      logRecordLimits: { attributeCountLimit: Infinity },
      processors: [this.pipeline],
    });
    const logger = this.loggerProvider.getLogger(scope, versionOf(scope));
    const restoreDate = hideMockedDate();
    try {
      logger.emit(record);
    } finally {
      restoreDate?.();
    }
    if (appRoute(session) === 'copy') mirrorLog(scope, record);
  }

  private startSdkSpan({ scope, name }: SpanStart, options: SpanOptions, context: Context) {
    let tracer = this.tracers.get(scope);
    if (!tracer) this.tracers.set(scope, (tracer = this.tracerProvider.getTracer(scope, versionOf(scope))));
    const restoreDate = hideMockedDate();
    try {
      // The sampler always records, so this is never a span that does nothing.
      return tracer.startSpan(name, options, context) as SdkSpan;
    } finally {
      restoreDate?.();
    }
  }

  /** The parent of a top-level call: the sender of its request, or else what started this process. */
  private outsideParent({ incoming, follows, session, root }: SpanStart): Span | undefined {
    if (root) return undefined;
    if (incoming) return remoteParent(incoming);
    return follows || session?.quiet ? undefined : this.processParent;
  }
}

const contextOf = (parent: Span | undefined): Context => new ParentContext(parent);

const isSampled = (span: Span): boolean => (span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;

function optionsOf({ time, follows, incoming, kind = incoming && 'server' }: SpanStart): SpanOptions {
  return {
    startTime: toHrTime(time),
    kind: kind === undefined ? SpanKind.INTERNAL : kind === 'client' ? SpanKind.CLIENT : SpanKind.SERVER,
    links: follows && [{ context: (follows as RecordedSpan).span.spanContext() }],
  };
}

/** The span that other OpenTelemetry code has made active since `caller` began. */
function apiSpanWithin(caller: RecordedSpan | undefined, ambient: Context | undefined): Span | undefined {
  if (!ambient || ambient === ROOT_CONTEXT || ambient === caller?.outerContext) return undefined;
  const span = trace.getSpan(ambient);
  if (span === trace.getSpan(caller?.outerContext ?? ROOT_CONTEXT)) return undefined;
  return span && trace.isSpanContextValid(span.spanContext()) ? span : undefined;
}

/** The span in another process that the headers name. Undefined when they are absent or malformed. */
function remoteParent(headers: TraceHeaders): Span | undefined {
  if (!headers.traceparent) return undefined;
  return trace.getSpan(new W3CTraceContextPropagator().extract(ROOT_CONTEXT, headers, defaultTextMapGetter));
}

function parentFromEnvironment(): Span | undefined {
  // A worker may share its parent's environment, so `run` hands it the parent in another way.
  const handed = isMainThread
    ? undefined
    : (getEnvironmentData('callsight.traceparent') as string | undefined);
  const traceparent = unquote(handed ?? process.env.TRACEPARENT ?? '');
  const parent = remoteParent({ traceparent, tracestate: process.env.TRACESTATE });
  if (traceparent && !parent) warnOnce('TRACEPARENT is not a W3C trace context. It is ignored.');
  return parent;
}

/** Whoever has chosen a sampler expects some traces to stay behind. */
function warnOfUnsampledParent(): void {
  if (!currentSettings().output.includes('otlp')) return;
  warnOnce(
    'TRACEPARENT says that this trace is not sampled, so its calls are not sent over OTLP. Unset it, or set OTEL_TRACES_SAMPLER=always_on.',
  );
}
