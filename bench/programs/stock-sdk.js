// The stock OpenTelemetry SDK at callsight's own version, and spans written by hand on top of it.
const { createRequire } = require('node:module');

const fromRoot = createRequire(require.resolve('../../package.json'));
const { context, trace, SpanStatusCode } = fromRoot('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = fromRoot('@opentelemetry/context-async-hooks');
const sdk = fromRoot('@opentelemetry/sdk-trace');

function register(processor) {
  const provider = new sdk.TracerProvider({ spanProcessors: [processor] });
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(provider);
  return provider;
}

function startInMemory() {
  const exporter = new sdk.InMemorySpanExporter();
  return { exporter, provider: register(new sdk.SimpleSpanProcessor({ exporter })) };
}

function startOverOtlp() {
  const { OTLPTraceExporter } = fromRoot('@opentelemetry/exporter-trace-otlp-http');
  return register(new sdk.BatchSpanProcessor({ exporter: new OTLPTraceExporter() }));
}

/** What one would write around a function of two parameters, to record its arguments and its result. */
function byHand(fn, [firstName, secondName], options = {}) {
  const tracer = trace.getTracer('bench');
  const finish = (span, result) => {
    span.setAttribute('return', JSON.stringify(result)).end();
    return result;
  };
  const fail = (span, error) => {
    span.recordException(error);
    span.setStatus({ code: SpanStatusCode.ERROR }).end();
    throw error;
  };
  return (first, second) =>
    tracer.startActiveSpan(fn.name, options, (span) => {
      span.setAttribute(firstName, JSON.stringify(first));
      span.setAttribute(secondName, JSON.stringify(second));
      let result;
      try {
        result = fn(first, second);
      } catch (error) {
        fail(span, error);
      }
      if (!(result instanceof Promise)) return finish(span, result);
      return result.then(
        (value) => finish(span, value),
        (error) => fail(span, error),
      );
    });
}

module.exports = { startInMemory, startOverOtlp, byHand };
