import { ROOT_CONTEXT, trace, type Context, type Span } from '@opentelemetry/api';

/** The key under which the API looks for a context's span. */
const SPAN_KEY = trace.getSpan({ ...ROOT_CONTEXT, getValue: (key) => key }) as unknown;

/** A context that holds at most a span. The API's own makes two maps and three functions for that. */
export class ParentContext implements Context {
  constructor(private readonly span: Span | undefined) {}

  getValue(key: symbol): unknown {
    return key === SPAN_KEY ? this.span : undefined;
  }

  setValue(key: symbol, value: unknown): Context {
    return this.whole().setValue(key, value);
  }

  deleteValue(key: symbol): Context {
    return this.whole().deleteValue(key);
  }

  private whole(): Context {
    return this.span ? trace.setSpan(ROOT_CONTEXT, this.span) : ROOT_CONTEXT;
  }
}
