import { ATTR } from '../../core/model/wire.js';
import type { Session } from '../../core/runtime/place.js';
import { state } from '../../core/runtime/state.js';
import type { Secrets } from '../../values/secrets/secrets.js';
import { types } from 'node:util';
import { hiddenIfSecret } from '../call/value-text.js';
import { type CallOptions, type CallPlace, type Named, RecordedCall } from '../call/recorded-call.js';
import { Site } from '../call/site.js';
import { currentEncoder } from '../../values/current-encoder.js';
import { guarded } from '../../core/runtime/guard.js';
import { functionKey, type Frame } from '../../core/runtime/stack.js';
import { allowanceOf, type Share } from './allowance.js';
import { Budget } from './cap.js';
import { type Description, type Followed, type FunctionKind, RESULT, REWRITTEN_MARK } from './protocol.js';
import type { Tally } from './tallies.js';

const TEST_CALLBACK =
  /^((t|ctx|context)\.test|[fx]?(describe|it|test)|suite|context|specify)(\.(only|skip|todo|each|for|concurrent|sequential|shuffle|fails|failing|skipIf|runIf))*(\(.*\))? callback$/s;

const MAX_KEPT_LENGTH = 1000;

interface Start extends CallOptions {
  /** 0 where it is not known. */
  callLine: number;
  isLoading: boolean;
}

/** The files whose functions have run outside any test or request, as while modules load. */
export const setUpFiles = new Set<string>();

/** What is fixed about a rewritten function. */
export class RewrittenSite extends Site {
  readonly kind: FunctionKind;
  readonly isGenerator: boolean;
  readonly isCaptureCallback: boolean;
  readonly isTestCallback: boolean;
  readonly isUncapped: boolean;
  readonly followed: Followed | undefined;
  tally: Tally | undefined;
  private share: Share | undefined;
  private budget: Budget | undefined;
  private testBudgets: WeakMap<Session, Budget> | undefined;
  private readonly wrappedBy = new WeakMap<Site, boolean>();

  /** `frame` is one of the function's own. A later compiler may have moved it, so the rewriter cannot say where. */
  constructor(
    private readonly description: Description,
    frame: Frame | undefined,
  ) {
    const key = frame && functionKey(frame);
    const { name, file, line, endLine, sourceHash, readsLastMatch } = description;
    super(name, { file, line, endLine, sourceHash }, (other) => functionKey(other) === key);
    if (readsLastMatch) state.keepsLastMatch = true;
    this.kind = description.kind;
    this.isGenerator = this.kind === 'generator' || this.kind === 'asyncGenerator';
    this.isCaptureCallback = /(^|\.)capture callback$/.test(this.name);
    this.isTestCallback = TEST_CALLBACK.test(this.name);
    this.isUncapped = description.uncapped === true;
    this.followed = description.followed;
    this.property = description.property;
  }

  /** Whether the cap lets a call through that starts at `time`. It starts afresh for each test and request. */
  admits(session: Session | undefined, time: number): boolean {
    if (this.isUncapped) return true;
    return (
      this.budgetIn(session).admits(time) &&
      (this.followed !== undefined || this.shareIn(session).admits(time))
    );
  }

  private budgetIn(session: Session | undefined): Budget {
    if (!session?.isTest && !session?.isRequest) return (this.budget ??= new Budget());
    let budget = (this.testBudgets ??= new WeakMap()).get(session);
    if (!budget) this.testBudgets.set(session, (budget = new Budget()));
    return budget;
  }

  private shareIn(session: Session | undefined): Share {
    const allowance = allowanceOf(session);
    return this.share?.allowance === allowance ? this.share : (this.share = allowance.shareOf(this));
  }

  /** Undefined where the user has asked for the calls, so that they are recorded whatever they cost. */
  private meterAt(place: CallPlace | undefined): Share | undefined {
    const { all, when } = state.settings!;
    const isAsked = all || when || place?.session?.quiet || this.isUncapped || this.followed;
    return isAsked ? undefined : this.shareIn(place?.session);
  }

  /** What is still needed of the arguments of a call that is recorded, and waits. */
  keptOf(values: unknown[], call: RecordedCall): unknown[] {
    if (this.isUncapped) return values;
    const isSmall = (value: unknown) =>
      typeof value === 'string' ? value.length <= MAX_KEPT_LENGTH : Object(value) !== value;
    const kept = values.map((value) => (isSmall(value) ? value : undefined));
    call.lastTraced = { names: this.description.parameters, values: kept };
    return kept;
  }

  /** `values` holds the parameters, and after them the `arguments` object if the function reads it. It may throw. */
  startCall(values: unknown[], place: CallPlace | undefined, start: Start): RecordedCall {
    const meter = (start.meter = this.meterAt(place));
    meter?.chargeCall();
    if (!place?.session) setUpFiles.add(this.description.file);
    const call = new RecordedCall(this, place, start);
    call.setArguments(this.namedArguments(values, call.secrets), start.time !== undefined);
    noteOrigin(call, start);
    call.span.announce();
    return call;
  }

  /** With `secrets`, as they are to be recorded. */
  namedArguments(values: unknown[], secrets?: Secrets): Named {
    const { aliases, parameters } = this.description;
    if (!aliases || !secrets) return this.nameArguments(values);
    return this.nameArguments(
      values.map((value, index) => hiddenIfSecret(this.secretKeyOf(parameters[index]), value, secrets)),
    );
  }

  /** Adds what a `traced` wrapper around this function could not know. */
  complete(call: RecordedCall, start: Start): void {
    const { file, endLine, sourceHash } = this.position;
    if (file === call.site.position.file && !call.place.session?.quiet) {
      if (endLine !== undefined) call.span.setAttribute(ATTR.endLine, endLine);
      if (sourceHash !== undefined) call.span.setAttribute(ATTR.sourceHash, sourceHash);
    }
    // The wrapper's call of a generator began when that was made, and its body only now.
    if (!this.isGenerator) noteOrigin(call, start);
  }

  /** The result as it is to be recorded. `values` are as for `startCall`. */
  shownResult(result: unknown, values: unknown[], secrets: Secrets): unknown {
    const { aliases, parameters } = this.description;
    if (!aliases || typeof result !== 'string') return result;
    const valuesOf = (name: string): unknown[] => [values[parameters.indexOf(name)]];
    return guarded('record a result', () =>
      hiddenIfSecret(this.secretKeyOf(RESULT, valuesOf), result, secrets),
    );
  }

  /** The secret key that a variable of this function is read from, if there is one. */
  secretKeyOf(variable: string | undefined, valuesOf?: (name: string) => unknown[]): string | undefined {
    const { aliases = [], parameters, property } = this.description;
    if (property !== undefined && variable === parameters[0] && isSecret(property)) return property;
    for (const [name, key, isComputed] of aliases) {
      if (name !== variable) continue;
      const found = (isComputed ? (valuesOf?.(key) ?? []) : [key]).find(isSecret);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  private nameArguments(values: unknown[]): Named {
    const { parameters, extraFrom } = this.description;
    const all = values[parameters.length];
    if (extraFrom === undefined || !types.isArgumentsObject(all)) return { names: parameters, values };
    const extra = Object.keys(all).filter((key) => Number(key) >= extraFrom);
    return {
      names: [...parameters, ...extra],
      values: [
        ...values.slice(0, -1),
        ...extra.map((key): unknown => Object.getOwnPropertyDescriptor(all, key)!.value),
      ],
    };
  }

  /** Whether `call` was started by a `traced` wrapper around this very function. */
  isBodyOf({ site }: { site: Site }): boolean {
    let isBody = this.wrappedBy.get(site);
    if (isBody === undefined) {
      const text = site.wraps ? textOf(site.wraps) : '';
      const isClass = /^class\b(?!\s*\()/.test(text);
      isBody = isClass === (this.kind === 'constructor') && text.includes(this.description[REWRITTEN_MARK]);
      this.wrappedBy.set(site, isBody);
    }
    return isBody;
  }
}

function noteOrigin({ span, parent }: RecordedCall, { callLine, isLoading }: Start): void {
  if (callLine && parent) span.setAttribute(ATTR.callLine, callLine);
  if (isLoading) span.setAttribute(ATTR.loading, true);
}

const isSecret = (key: unknown): key is string =>
  typeof key === 'string' && currentEncoder().isSecretName(key);

const textOf = (fn: object): string => Function.prototype.toString.call(fn);
