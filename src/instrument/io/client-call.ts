// One query or outgoing request, as a call with nothing inside it. The client's own code never runs at its place,
// so a connection that is opened on the way does not hold on to it. Nothing here throws.
import { IO_SCOPE } from '../../core/model/io.js';
import { ATTR } from '../../core/model/wire.js';
import { now } from '../../core/runtime/clock.js';
import { guarded } from '../../core/runtime/guard.js';
import { collector } from '../../core/runtime/parts.js';
import { state } from '../../core/runtime/state.js';
import { isRecording } from '../../core/runtime/switch.js';
import { livePlace } from '../../record/call/live-place.js';
import { isPromise, readNow, watchPromise, type Waiter } from '../../record/call/promises.js';
import { RecordedCall, type CallPlace } from '../../record/call/recorded-call.js';
import { isFiltering } from '../../record/call/when/when.js';
import { activations } from '../../record/hooks/activation.js';
import { Budget, elapsed } from '../../record/hooks/cap.js';
import { countSkipped, type Tally } from '../../record/hooks/tallies.js';
import { siteNamed } from '../../record/io/served-request.js';
import { currentEncoder } from '../../values/current-encoder.js';

export interface Operation {
  /** The span's name. The cap counts by it. */
  name: string;
  /** The app's own instrumentation makes a span of it too. */
  isCovered: boolean;
  /** Those that are neither text nor a number are left out. */
  attributes: Record<string, unknown>;
  /** Adds the values that it was given. */
  describe?(call: RecordedCall): void;
}

/** Adds what an operation came to. */
export type ReadResult = (call: RecordedCall, result: unknown) => void;

interface Counted {
  readonly name: string;
  readonly budget: Budget;
  tally: Tally | undefined;
}

/** A program that makes a table for each customer would otherwise fill memory with names. */
const MAX_NAMES = 1000;
const PROCESS = {};
const countedIn = new WeakMap<object, Map<string, Counted>>();

function countedAs(name: string, place: CallPlace | undefined): Counted {
  const owner = place?.session?.isTest || place?.session?.isRequest ? place.session : PROCESS;
  let names = countedIn.get(owner);
  if (!names || names.size >= MAX_NAMES) countedIn.set(owner, (names = new Map()));
  let counted = names.get(name);
  if (!counted) names.set(name, (counted = { name, budget: new Budget(), tally: undefined }));
  return counted;
}

/** Undefined where nothing is recorded. A `capture` has to hold the same calls with and without `run`. */
export function startClientCall(describe: () => Operation | undefined): ClientCall | undefined {
  if (!isRecording()) return undefined;
  return guarded('record a request or query', () => {
    const place = livePlace();
    const isUnwanted = place?.session?.quiet || (isFiltering(place) && !place?.call?.isInMatch);
    const operation = isUnwanted ? undefined : describe();
    return operation && collector().startIo(operation.isCovered, () => new ClientCall(operation, place));
  });
}

class ClientCall {
  /** Absent for one that the cap has left out, unless it fails. */
  call: RecordedCall | undefined;
  private readonly counted: Counted;
  private readonly time = now();
  private isOver = false;

  constructor(
    private readonly operation: Operation,
    private readonly place: CallPlace | undefined,
  ) {
    this.counted = countedAs(operation.name, place);
    if (state.settings!.all || place?.call?.isInMatch || this.counted.budget.admits(elapsed())) this.record();
  }

  succeed(result: unknown, read: ReadResult): void {
    this.end(false, (call) => read(call, result));
  }

  fail(error: unknown): void {
    this.end(true, (call) => call.setError(error));
  }

  /** For a result that is streamed, which a listener of ours would change. */
  endUnknown(): void {
    this.end(false, ({ span }) => span.setAttribute(ATTR.outcomeUnknown, true));
  }

  /** Runs the client's own method, which may throw before it has sent anything. */
  attempt(proceed: () => unknown): unknown {
    try {
      return proceed();
    } catch (error) {
      this.fail(error);
      throw error;
    }
  }

  /** For a callback in Node's style. */
  ender(read: ReadResult): (error: unknown, result?: unknown) => void {
    return (error, result) => (error ? this.fail(error) : this.succeed(result, read));
  }

  /** `isHandled` says that the client is sure to await it. Otherwise it gets no handler, which would hide a failure. */
  endWith(promise: unknown, read: ReadResult, isHandled = false): void {
    if (!isPromise(promise)) return this.endUnknown();
    const waiter: Waiter = {
      isCapped: !this.call,
      settle: (outcome) => {
        if (!outcome) this.endUnknown();
        else if (outcome.threw) this.fail(outcome.value);
        else this.succeed(outcome.value, read);
      },
    };
    if (this.call) this.call.beforeAbandon = () => readNow(promise, waiter);
    guarded('watch a promise', watchPromise, promise, waiter, isHandled);
  }

  end(isFailure: boolean, fill: (call: RecordedCall) => void): void {
    if (this.isOver) return;
    this.isOver = true;
    guarded('record a request or query', () => {
      if (isFailure && !this.call) collector().startIo(this.operation.isCovered, () => this.record());
      const { call } = this;
      if (!call) return countSkipped(this.counted, this.place);
      try {
        if (!call.ended) fill(call);
      } finally {
        call.end();
      }
    });
  }

  private record(): void {
    const { name, attributes, describe } = this.operation;
    const call = new RecordedCall(siteNamed(name, IO_SCOPE), this.place, { kind: 'client', time: this.time });
    const { span, secrets, parent } = (this.call = call);
    // The values come first, because they can name a secret that an attribute repeats.
    describe?.(call);
    for (const key in attributes) {
      const value = attributes[key];
      if (typeof value === 'number') span.setAttribute(key, value);
      else if (typeof value === 'string' && value)
        span.setAttribute(key, currentEncoder().text(value, secrets));
    }
    const { running } = activations;
    if (parent && running?.call === parent && running.line) span.setAttribute(ATTR.callLine, running.line);
    span.announce();
  }
}

export type { ClientCall };
