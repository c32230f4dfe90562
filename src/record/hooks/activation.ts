// An activation is one run of a rewritten function, whose code tells it of each result, pause and resumption. It
// keeps the current place right across those, and holds the few facts from which a `RecordedCall` can be made.
// Most runs in a real program never become one, since the cap leaves them out. But a capped run is recorded late if
// it turns out to matter: it fails, it leads to a call that is shown, or it is still open when the program ends.
// Under `when`, every run that has not matched is capped, and only a match matters.
//
// So it has two states, which move apart: `state` says where its code is, and `fate` what the trace has of it.
import { guarded } from '../../core/runtime/guard.js';
import { currentPlace, setPlace } from '../../core/runtime/place.js';
import { isRecording } from '../../core/runtime/switch.js';
import type { Secrets } from '../../values/secrets/secrets.js';
import { timeOf } from '../call/elapsed.js';
import { recordVariables } from '../call/entries.js';
import { endReturned, endThrown, endUnknown } from '../call/lifecycle.js';
import {
  chaining,
  eventualKind,
  isPromise,
  isRunByAwait,
  noteHandled,
  readNow,
  resultKind,
  standInFor,
  stopWatching,
  watchPromise,
  type Outcome,
  type Waiter,
} from '../call/promises.js';
import type { CallPlace, Named, RecordedCall, Unrecorded } from '../call/recorded-call.js';
import type { Clause } from '../call/when/clause.js';
import { rewritten } from '../call/when/unrecorded.js';
import { matchesAtEnd, NO_CLAUSES } from '../call/when/when.js';
import { hasStackRoom, middleOf, stack } from './cap.js';
import { IdleActivation } from './idle-activation.js';
import type { RewrittenSite } from './rewritten-site.js';
import { countSkipped } from './tallies.js';
import { followVariables, type Variables } from './variables.js';

type State =
  | 'running'
  /** An async function that runs again after an `await`. It has no caller whose place it must restore. */
  | 'resumed'
  | 'paused'
  /** Its code is done. Until its fate is `closed`, it waits for the promise that it returned, or is undecided. */
  | 'left';

type Fate =
  | 'capped'
  /** Still capped, in the middle of a long chain whose ends were recorded late. */
  | 'passedOver'
  | 'recorded'
  /** A `traced` wrapper started the call, and ends it. */
  | 'adopted'
  /** Its call has ended, or it has been counted. */
  | 'closed';

/** Capped calls that wait are kept, so that one that never ends can be shown. Past this, the oldest is counted. */
const MAX_WAITING = 10_000;

export const activations = {
  /** The innermost one whose code is on the stack. */
  running: undefined as Activation | undefined,
  /** It has paused to iterate over something, so a generator that starts now is its child. */
  delegating: undefined as Activation | undefined,
  /** Capped, and has paused or returned a promise. */
  waiting: new Set<Activation>(),
  /** Passed over, and ended by a callee's error. Each is shown only if its caller does not pass that error on. */
  undecided: new Set<Activation>(),
};

// An async function that has gone on after an `await` is at the bottom of the stack, and pauses before the next one.
chaining.isSure = () => activations.running !== undefined;
rewritten.runningAt = (place) => (activations.running?.isCappedAt(place) ? activations.running : undefined);

export class Activation extends IdleActivation implements Waiter, Unrecorded {
  override threw = false;
  override value: unknown = undefined;
  override line = 0;
  private state: State = 'paused';
  private fate: Fate = 'capped';
  private returnLine = 0;
  variables: Variables | undefined;

  /** Undefined while the cap leaves it out. */
  call: RecordedCall | undefined;
  /** Under `when`: the clauses that name its function. */
  clauses: readonly Clause[] | undefined;
  secrets: Secrets | undefined;
  private recordedStart = 0;
  private isWaiting = false;
  /** The newest callee that began while this call was capped, and threw. */
  private failedChild: Activation | undefined;

  /** While it runs: what was running before, how many run now, and the place to go back to. */
  below: Activation | undefined;
  depth = 0;
  private outer: CallPlace | undefined;

  /**
   * `origin` is the place of the nearest recorded caller, and `caller` a capped one that is nearer.
   * `callLine` is the line that the nearer of the two was running, or 0.
   */
  constructor(
    readonly site: RewrittenSite,
    private values: unknown[],
    private readonly startedAt: number,
    public origin: CallPlace | undefined,
    public caller: Activation | undefined,
    private readonly callLine: number,
  ) {
    super();
  }

  begin(place: CallPlace | undefined): this {
    if (this.site.followed) this.variables = guarded('follow variables', followVariables, this);
    this.run(place);
    return this;
  }

  namedArguments(secrets?: Secrets): Named {
    return this.site.namedArguments(this.values, secrets);
  }

  shownResult(result: unknown, secrets: Secrets): unknown {
    return this.site.shownResult(result, this.values, secrets);
  }

  // What rewritten code calls.

  override result<T>(value: T, line: number): T {
    this.value = value;
    this.returnLine = line;
    if (this.site.kind !== 'async' || eventualKind(value) !== 'thenable') return value;
    return standInFor(value as object, this.call?.place ?? this.outer, this) as T;
  }

  built(instance: unknown): void {
    if (!this.threw && Object(this.value) !== this.value) this.value = instance;
  }

  override pause<T>(value?: T): T | undefined {
    // The caller's place has to be restored before the `await`, where a lazy thenable would take it for its own.
    const place = this.state === 'running' ? this.call?.place : undefined;
    this.suspend();
    noteHandled(value);
    return place && isRunByAwait(value) ? (standInFor(value as object, place) as T) : value;
  }

  override delegate<T>(iterable?: T): T | undefined {
    this.suspend();
    activations.delegating = this;
    return iterable;
  }

  override yields<T>(value: T, line: number): T {
    const { call, variables } = this;
    if (this.fate === 'recorded' && !call!.ended && isRecording()) {
      const position = { file: call!.site.position.file, line };
      if (variables) variables.yielded(value, line);
      else recordVariables({ names: ['yield'], values: [value] }, position, call!.place);
    }
    this.suspend();
    return value;
  }

  override resume<T>(value?: T): T | undefined {
    this.recover();
    if (this.site.kind === 'async') this.state = 'resumed';
    return value;
  }

  override recover(): void {
    if (this.state === 'paused') this.run(currentPlace() as CallPlace | undefined);
  }

  override pauseOnDispose(): Disposable {
    return { [Symbol.dispose]: () => this.suspend() };
  }

  override recoverOnDispose(): Disposable {
    return { [Symbol.dispose]: () => this.recover() };
  }

  override leave(): void {
    if (this.isOnlyCounted()) this.close();
    else this.finish();
    if (this.isRunning) this.stop();
    this.state = 'left';
    activations.delegating = undefined;
  }

  /** Most calls of a real program. It is short, since V8 compiles a copy of it into each hot function. */
  private isOnlyCounted(): boolean {
    const { value } = this;
    const isUneventful = this.fate === 'capped' && !this.threw && !this.failedChild && !this.clauses;
    return (
      isUneventful && activations.running === this && typeof value !== 'object' && typeof value !== 'function'
    );
  }

  private finish(): void {
    if (this.isRunning && activations.running !== this) this.leaveThoseAbove();
    if (this.threw || !this.awaitsResult()) this.conclude();
  }

  // The stack of running activations.

  private get isRunning(): boolean {
    return this.state === 'running' || this.state === 'resumed';
  }

  private run(place: CallPlace | undefined): void {
    const below = (this.below = activations.running);
    this.depth = below ? below.depth + 1 : 0;
    if (!below) {
      stack.isInUse = true;
      stack.turn = -1;
    }
    this.outer = place;
    if (this.call && this.call.place !== place) setPlace(this.call.place);
    this.state = 'running';
    activations.running = this;
    activations.delegating = undefined;
  }

  private suspend(): void {
    if (!this.isRunning) return;
    this.keepWaiting();
    this.stop();
  }

  private stop(): void {
    if (this.call && this.state === 'running') setPlace(this.outer);
    this.state = 'paused';
    activations.running = this.below;
    if (!this.below) stack.isInUse = false;
    this.below = undefined;
  }

  /** On a full stack, they could not even call `leave`. */
  private leaveThoseAbove(): void {
    for (
      let top = activations.running;
      top !== this && top?.threw && top.isRunning;
      top = activations.running
    )
      top.leave();
  }

  // The outcome.

  /** True where the result is a promise or the like, so that `settle` ends the call. */
  private awaitsResult(): boolean {
    const { value, fate } = this;
    const { kind } = this.site;
    if (typeof value !== 'object' && typeof value !== 'function') return false;
    if (kind === 'constructor' || fate === 'adopted' || fate === 'closed') return false;
    // Of a call that is only counted, all that matters is whether it can still fail.
    if (!this.call && kind !== 'async' && !isPromise(value)) return false;
    const eventual = kind === 'async' ? eventualKind(value) : resultKind(value);
    if (eventual === undefined) return false;
    this.keepWaiting();
    if (eventual === 'promise') {
      guarded('watch a promise', watchPromise, value as object, this, kind === 'async');
      this.readBeforeAbandoning();
    } else if (eventual !== 'thenable' || kind !== 'async') this.settle(undefined);
    return true;
  }

  private readBeforeAbandoning(): void {
    const { call, value } = this;
    if (call && isPromise(value)) call.beforeAbandon = () => readNow(value, this);
  }

  settle(outcome: Outcome | undefined): void {
    if (this.fate === 'closed' || this.threw) return;
    if (outcome) ({ threw: this.threw, value: this.value } = outcome);
    else if (this.fate === 'recorded') endUnknown(this.call!, this.value, this.returnLine);
    if (!outcome) this.clauses &&= NO_CLAUSES;
    this.line = this.returnLine;
    this.conclude();
  }

  private conclude(): void {
    if (this.clauses) this.weighOutcome(this.clauses);
    const hasFailure = !this.clauses && (this.failedChild || (this.threw && (!this.call || this.caller)));
    if (!hasFailure || !this.weighFailure()) this.close();
  }

  private weighOutcome(clauses: readonly Clause[]): void {
    if (clauses.length === 0 || this.fate === 'closed' || !hasStackRoom(this.depth)) return;
    if (matchesAtEnd(clauses, this, this)) guarded('record a call', () => this.recordLate(true));
  }

  private close(): void {
    const { call, threw, value } = this;
    if (call) {
      call.exitLine = threw ? this.line : this.returnLine;
      if (this.fate === 'recorded' && threw) endThrown(call, value);
      else if (this.fate === 'recorded') endReturned(call, this.shownResult(value, call.secrets));
    } else this.count();
    this.fate = 'closed';
    this.caller = this.origin = undefined;
  }

  // The cap.

  get isCapped(): boolean {
    return this.fate === 'capped' || this.fate === 'passedOver';
  }

  get isTested(): boolean {
    return this.clauses !== undefined && this.clauses.length > 0;
  }

  /** Whether code at `place` runs directly in this call, which the cap has left out so far. */
  isCappedAt(place: CallPlace | undefined): boolean {
    return this.outer === place && this.isCapped;
  }

  /** Whether no more than `most` capped calls stand between this one and a recorded one. */
  isNearRecorded(most: number): boolean {
    const { caller } = this;
    return !caller || caller.call !== undefined || (most > 0 && caller.isNearRecorded(most - 1));
  }

  adopt(call: RecordedCall): void {
    call.awaitingBody = false;
    this.fate = 'adopted';
    this.call = call;
  }

  /** Records the call from its start. With `withCallers`, so are the capped calls that led to it. */
  recordNow(withCallers: boolean, isLoading: boolean): void {
    if (withCallers) this.caller?.recordLate(this.clauses !== undefined);
    this.record(undefined, isLoading);
  }

  /** Its arguments are seen as they are now. */
  recordLate(withEveryCaller = false): void {
    const chain: Activation[] = this.isCapped ? [this] : [];
    for (const { caller } of chain) if (caller?.isCapped) chain.push(caller);
    const middle = withEveryCaller ? undefined : middleOf(chain);
    for (const activation of chain.reverse()) {
      const { below, caller } = activation;
      if (caller?.fate === 'passedOver') activation.origin = caller.nearestPlace();
      if (below && below === caller) activation.outer = below.call?.place ?? below.outer;
      activation.recordedStart = Math.max(timeOf(activation.startedAt), (caller?.recordedStart ?? 0) + 1);
      if (middle?.has(activation)) activation.fate = 'passedOver';
      else activation.record(activation.recordedStart, false);
      if (activation.call && activation === activations.running) setPlace(activation.call.place);
    }
  }

  private record(time: number | undefined, isLoading: boolean): void {
    const { caller } = this;
    const callLine = !caller || caller.call ? this.callLine : 0;
    this.origin?.deferred?.recordLate(true);
    const start = { time, callLine, isLoading, secrets: this.secrets };
    this.call = this.site.startCall(this.values, this.nearestPlace(), start);
    this.fate = 'recorded';
    this.variables?.attach(this.call);
    if (this.isWaiting) activations.waiting.delete(this);
    if (this.state === 'left' && !this.threw) this.readBeforeAbandoning();
  }

  /** Records a capped call that failed. True where the error only passed through it, so that this has to wait. */
  private weighFailure(): boolean | undefined {
    if (this.fate === 'capped' && !hasStackRoom(this.depth)) return false;
    return guarded('record a call', () => {
      const { failedChild, caller } = this;
      const passesOn = this.threw && failedChild !== undefined && Object.is(failedChild.value, this.value);
      failedChild?.decide(!passesOn);
      this.failedChild = undefined;
      if (!this.threw) return false;
      if (caller && caller.fate !== 'closed') {
        caller.failedChild?.decide(true);
        caller.failedChild = this;
        if (passesOn && this.fate === 'passedOver') {
          activations.undecided.add(this);
          return true;
        }
      }
      // Where each caller wraps the error in a new one, all are shown, and so must nest.
      this.recordLate(this.fate === 'passedOver');
      return false;
    });
  }

  /** Ends the wait of an undecided call. */
  decide(isShown: boolean): void {
    if (!activations.undecided.delete(this)) return;
    if (isShown && hasStackRoom(this.depth)) this.recordLate();
    this.close();
  }

  /** Closes it as one of the calls that the cap left out. */
  count(): void {
    if (!this.isCapped) return;
    if (!this.clauses) countSkipped(this.site, this.nearestPlace());
    this.fate = 'closed';
    if (this.isWaiting) activations.waiting.delete(this);
  }

  private keepWaiting(): void {
    if (!this.isWaiting && this.fate === 'recorded')
      guarded('record a call', Activation.letArgumentsGo, this);
    if (!this.isWaiting && this.isCapped && !this.isTested)
      guarded('count a call', Activation.addToWaiting, this);
  }

  private static letArgumentsGo(activation: Activation): void {
    activation.isWaiting = true;
    activation.values = activation.site.keptOf(activation.values, activation.call!);
  }

  private static addToWaiting(activation: Activation): void {
    const { waiting } = activations;
    activation.isWaiting = true;
    if (waiting.add(activation).size <= MAX_WAITING) return;
    for (const oldest of [...waiting].slice(0, MAX_WAITING / 10)) {
      oldest.count();
      stopWatching(oldest.value as object, oldest);
    }
  }

  private nearestPlace(): CallPlace | undefined {
    return this.caller?.call?.place ?? this.origin;
  }
}
