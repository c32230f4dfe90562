// In an app with its own SDK, each call is also made through the app's provider, with the same ids, so that
// the app's backend shows it inside the app's traces.
import {
  ROOT_CONTEXT,
  trace,
  type Context,
  type LogRecord,
  type Span,
  type SpanOptions,
} from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { ATTR } from '../../model/wire.js';
import type { SpanStart } from '../../runtime/collector.js';
import { describeSettings } from '../../runtime/configuration.js';
import { reportFault } from '../../runtime/warn.js';
import { appProvider } from './slot.js';

const DOING = "pass a call to the app's OpenTelemetry SDK";

export function startMirror(
  { name, scope }: SpanStart,
  options: SpanOptions,
  parent: Span | undefined,
  ambient: Context = ROOT_CONTEXT,
): Span | undefined {
  const provider = appProvider('trace');
  if (!provider) return undefined;
  try {
    const context = parent ? trace.setSpan(ambient, parent) : trace.deleteSpan(ambient);
    const mirror = provider.getTracer(scope).startSpan(name, options, context);
    // A provider that makes no spans hands back the parent's ids, or invalid ones.
    const ids = mirror.spanContext();
    return trace.isSpanContextValid(ids) && ids.spanId !== parent?.spanContext().spanId ? mirror : undefined;
  } catch (fault) {
    reportFault(DOING, fault);
    return undefined;
  }
}

export function endMirror(mirror: Span, span: ReadableSpan): void {
  try {
    if (mirror.isRecording()) {
      // Past its cap the SDK drops the newest attributes, so the arguments go last.
      const isArgument = (key: string): number => Number(key.startsWith(ATTR.argPrefix));
      const keys = Object.keys(span.attributes).filter(
        (key) => key !== ATTR.externalParent && key !== ATTR.caller,
      );
      for (const key of keys.sort((a, b) => isArgument(a) - isArgument(b)))
        mirror.setAttribute(key, span.attributes[key]!);
      for (const event of span.events) mirror.addEvent(event.name, event.attributes, event.time);
      mirror.setStatus(span.status);
    }
    mirror.end(span.endTime);
  } catch (fault) {
    reportFault(DOING, fault);
  }
}

export function mirrorLog(scope: string, record: LogRecord): void {
  try {
    appProvider('logs')?.getLogger(scope).emit(record);
  } catch (fault) {
    reportFault(DOING, fault);
  }
}

const verdicts = new WeakMap<object, boolean>();

/**
 * Whether our `otlp` output is on only because the app's SDK has an endpoint, which would then get each call
 * twice. The SDK offers no way to ask for its exporters; if this look at its fields fails, we send too.
 */
export function appSendsOtlp(): boolean {
  const proxy = appProvider('trace') as { getDelegate?(): unknown } | undefined;
  if (!proxy) return false;
  if (!verdicts.has(proxy)) {
    type Provider = { _activeSpanProcessor?: { _spanProcessors?: { _exporter?: object }[] } };
    const processors =
      (proxy.getDelegate?.() as Provider | undefined)?._activeSpanProcessor?._spanProcessors ?? [];
    const hasOtlp = processors.some((processor) => processor._exporter?.constructor.name.startsWith('OTLP'));
    verdicts.set(proxy, hasOtlp && describeSettings().sources.output === 'default');
  }
  return verdicts.get(proxy)!;
}
