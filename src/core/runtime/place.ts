// Where the running code stands, across `await` and callbacks: in which session, and inside which call.
import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Encoded, EncodedAttributes } from '../model/value.js';
import { shared } from './shared.js';

/** A section of code with rules of its own: a `capture`, a `withTracing` or a web request. */
export interface Session {
  /** It records even while tracing is off. */
  forced: boolean;
  /** What it records reaches its buffer and no output. */
  readonly quiet: boolean;
  /** Names the buffer that takes its calls. Without one they go to the process's buffer. */
  readonly bufferKey: object | undefined;
  /** Runs when its own buffer has grown, with the bytes that this now holds. */
  readonly onBuffered?: (bytes: number) => void;
  /** Someone has asked for this very trace, so it goes over OTLP whatever a sampler or a parent says. */
  readonly alwaysSent?: boolean;
  /** It is one test of a runner: the cap on hot functions starts afresh in it. */
  readonly isTest?: true;
  /** Of its rewritten functions, only the calls that the test itself makes are recorded, and those that fail. */
  readonly isOutline?: boolean;
  /** It is one request to a server: the cap starts afresh in it too. */
  readonly isRequest?: true;
  /** While a request is open, what its ended calls have left to run belongs here, as after a middleware's `next()`. */
  requestPlace?: Place;
}

/** W3C trace context. */
export interface TraceHeaders {
  traceparent?: string;
  tracestate?: string;
}

export interface SpanHandle {
  readonly traceId: string;
  readonly spanId: string;
  /** The headers that name this span as the parent, with the decision of its sampler. */
  headers(): TraceHeaders & { traceparent: string };
  rename(name: string): void;
  setAttribute(key: string, value: Encoded): void;
  removeAttribute(key: string): void;
  /** Tells the buffer and the outputs of the span, once its arguments are set. */
  announce(): void;
  addEvent(name: string, attributes: EncodedAttributes, time: number): void;
  /** Sets the status to ERROR, with `error.type`. */
  fail(type: string, message: string): void;
  end(time: number): void;
}

/** What code outside `record/` may know of a call. */
export interface ActiveCall {
  readonly span: SpanHandle;
  readonly ended: boolean;
  /** The `Secrets` of `values/`, shared by all calls under one top-level call. */
  readonly secrets: object;
}

export interface Place {
  readonly session: Session | undefined;
  readonly call: ActiveCall | undefined;
}

/** Node 20 and 22 keep the store on each promise. In a private field, printing the promise shows no live value. */
class Held {
  readonly #place: Place;

  constructor(place: Place) {
    this.#place = place;
  }

  get place(): Place {
    return this.#place;
  }
}

// Made on first need, because on Node 20 a storage in use slows every promise.
const context = shared('place', () => ({
  storage: undefined as AsyncLocalStorage<Held | undefined> | undefined,
}));

export function currentPlace(): Place | undefined {
  const place = context.storage?.getStore()?.place;
  const request = place?.session?.requestPlace;
  return request && place.call?.ended && !request.call!.ended ? request : place;
}

/** Holds for the rest of the running task and for what it starts. The caller restores the earlier place. */
export function setPlace(place: Place | undefined): void {
  context.storage ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
  context.storage.enterWith(place && new Held(place));
}

export function runAt<T>(place: Place | undefined, action: () => T): T {
  const earlier = currentPlace();
  if (place === earlier) return action();
  setPlace(place);
  try {
    return action();
  } finally {
    setPlace(earlier);
  }
}
