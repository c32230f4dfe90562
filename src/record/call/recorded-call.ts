import { ATTR, EVENT } from '../../core/model/wire.js';
import { now } from '../../core/runtime/clock.js';
import type { SpanStart } from '../../core/runtime/collector.js';
import type { Encoded, EncodedAttributes } from '../../core/model/value.js';
import type { SpanHandle, ActiveCall, Place } from '../../core/runtime/place.js';
import { collector } from '../../core/runtime/parts.js';
import { Secrets } from '../../values/secrets/secrets.js';
import { currentEncoder } from '../../values/current-encoder.js';
import type { Room } from '../../values/encoder.js';
import { isObject } from '../../values/properties.js';
import { caption, hiddenIfSecret } from './value-text.js';
import type { Site } from './site.js';
import { identify, rememberThrown, type Thrower } from './thrown.js';

const MAX_ARGUMENTS = 100;

export interface CallPlace extends Place {
  readonly call: RecordedCall | undefined;
  /** Under `when`: the wrapped function that runs here. Until that is recorded, `call` is one of its callers. */
  readonly deferred?: Unrecorded & { awaitingBody: boolean };
}

/** A call that is recorded only if it turns out to matter. */
export interface Unrecorded {
  readonly site: Site;
  /** Once it is recorded. */
  readonly call: RecordedCall | undefined;
  /** Its caller, where that is a rewritten function that was not recorded when this one began at `origin`. */
  readonly caller: Unrecorded | undefined;
  readonly origin: CallPlace | undefined;
  /** Those that were found while a condition was tested. */
  secrets: Secrets | undefined;
  /** With `secrets`, as they are to be recorded. */
  namedArguments(secrets?: Secrets): Named;
  shownResult(result: unknown, secrets: Secrets): unknown;
  recordLate(withEveryCaller: boolean): void;
}

/** Live values with their names, in the same order. */
export interface Named {
  names: readonly string[];
  values: ArrayLike<unknown>;
}

export interface CallOptions extends Pick<SpanStart, 'kind' | 'incoming' | 'root'> {
  /** For a call that is recorded after the fact: the `now()` of its start. */
  time?: number;
  /** Those that are known of it already. */
  secrets?: Secrets;
  meter?: Meter;
}

/** Limits the size of a call's values, and is told what they took. */
export interface Meter extends Room {
  charge(value: unknown, encoded: Encoded): void;
}

/** One call, from its start to its end. Its methods may throw: `lifecycle.ts` has the guarded forms. */
export class RecordedCall implements ActiveCall, Thrower {
  readonly span: SpanHandle;
  /** The place of the code that runs inside this call. */
  readonly place: CallPlace;
  readonly secrets: Secrets;
  readonly startTime: number;
  ended = false;
  /** It matches `when`, or lies beneath a call that does, so the calls that it makes are recorded. */
  isInMatch: boolean;
  /** What `processVariables` works on. It is let go at the end, so that a call keeps no object alive. */
  lastTraced: Named | undefined;
  /** What a wrapper was called with, until the end. */
  givenArguments: readonly unknown[] | undefined;
  /** What a `traceReturn` gave as the result, until the end. */
  claimed: { result: unknown } | undefined;
  /** A wrapper has started this call, and the function's own body has not begun. */
  awaitingBody = false;
  /** The line that returned or threw, or 0. */
  exitLine = 0;
  /** For a call that waits for the promise that it returned, which may have settled unseen. */
  beforeAbandon: (() => void) | undefined;
  thrownBelow: Thrower['thrownBelow'];
  /** When a child last ended. */
  lastChildEnd = 0;
  /** Until the end. */
  parent: RecordedCall | undefined;
  private readonly meter: Meter | undefined;
  private argumentKeys: readonly string[] | undefined;
  private beforeEnd: (() => void)[] | undefined;

  constructor(
    readonly site: Site,
    outer: CallPlace | undefined,
    options?: CallOptions,
  ) {
    const caller = outer?.call;
    const parent = (this.parent = caller?.ended ? undefined : caller);
    this.place = { session: outer?.session, call: this };
    const isRequest = options?.kind === 'server' || options?.incoming !== undefined;
    this.secrets =
      options?.secrets ?? parent?.secrets ?? Secrets.atTop(outer?.session, caller?.secrets, isRequest);
    this.meter = options?.meter;
    this.isInMatch = caller?.isInMatch === true;
    this.startTime = Math.max(options?.time ?? now(), (parent?.startTime ?? 0) + 1);
    this.span = collector().startSpan({
      name: site.name,
      scope: site.scope,
      time: this.startTime,
      attributes: codeAttributes(site, outer),
      session: outer?.session,
      parent: parent?.span,
      follows: parent ? undefined : caller?.span,
      kind: options?.kind,
      incoming: options?.incoming,
      root: options?.root,
      owner: this,
    });
  }

  /** For a call that cannot restore the place itself: the nearest one, from here outwards, that still runs. */
  livePlace?(): CallPlace | undefined;

  /** Replaces any that were set before. `isLate` says that the call began some time ago. */
  setArguments(named: Named, isLate = false): void {
    if (this.argumentKeys) for (const key of this.argumentKeys) this.span.removeAttribute(key);
    this.lastTraced = named;
    if (named.names.length > MAX_ARGUMENTS) {
      this.span.setAttribute(ATTR.droppedArguments, named.names.length - MAX_ARGUMENTS);
      named = { names: named.names.slice(0, MAX_ARGUMENTS), values: named.values };
    }
    const { names, values } = named;
    const keys = (this.argumentKeys = this.site.argumentKeys(names));
    const encoded = encodeArguments(this.site, named, this.secrets, this.meter);
    for (let index = 0; index < names.length; index++) {
      this.span.setAttribute(keys[index]!, encoded[index]!);
      this.meter?.charge(values[index], encoded[index]!);
    }
    // A primitive is still what it was at the start.
    if (isLate && Array.from(values).some(isObject)) this.span.setAttribute(ATTR.argumentsLate, true);
  }

  setResult(value: unknown): void {
    const encoded = currentEncoder().value(value, this.secrets, this.site.property, this.meter);
    this.span.setAttribute(ATTR.return, encoded);
    this.meter?.charge(value, encoded);
  }

  setError(thrown: unknown): void {
    rememberThrown(thrown, this.secrets);
    const { type, message, stack, value } = currentEncoder().error(thrown, this.secrets);
    const attributes: EncodedAttributes = {
      [ATTR.exceptionType]: type,
      [ATTR.exceptionMessage]: message,
      [ATTR.caption]: caption(message ? `${type}: ${message}` : type),
      ...identify(thrown, this, this.lastTraced?.values),
    };
    if (stack !== undefined) attributes[ATTR.exceptionStack] = stack;
    if (value !== undefined) attributes[ATTR.thrown] = value;
    this.span.removeAttribute(ATTR.return);
    this.span.removeAttribute(ATTR.returnLine);
    this.span.fail(type, message);
    this.span.addEvent(EVENT.exception, attributes, now());
  }

  /** `action` runs just before the call ends, however it ends, and can still add to it. */
  onEnd(action: () => void): void {
    (this.beforeEnd ??= []).push(action);
  }

  end(time?: number): void {
    if (this.ended) return;
    const actions = this.beforeEnd;
    this.beforeEnd = this.lastTraced = this.claimed = this.givenArguments = undefined;
    this.beforeAbandon = this.thrownBelow = undefined;
    try {
      if (actions) for (const action of actions) action();
    } finally {
      this.ended = true;
      time ??= now();
      if (this.parent) this.parent.lastChildEnd = time;
      this.parent = undefined;
      this.span.end(time);
    }
  }

  abandon(time?: number): void {
    this.beforeAbandon?.();
    if (this.ended) return;
    this.span.setAttribute(ATTR.unfinished, true);
    this.end(time);
  }
}

function codeAttributes(
  { name, position, isFunction }: Site,
  place: CallPlace | undefined,
): EncodedAttributes {
  const { file, line, endLine, sourceHash } = position;
  const attributes: EncodedAttributes = {};
  if (isFunction) attributes[ATTR.functionName] = name;
  if (file !== undefined) attributes[ATTR.file] = file;
  if (line !== undefined) attributes[ATTR.line] = line;
  // These are not known of a wrapped function whose file was rewritten, and a capture has to be the same then.
  if (place?.session?.quiet) return attributes;
  if (endLine !== undefined) attributes[ATTR.endLine] = endLine;
  if (sourceHash !== undefined) attributes[ATTR.sourceHash] = sourceHash;
  return attributes;
}

export function encodeArguments(
  { property }: Site,
  { names, values }: Named,
  secrets: Secrets,
  room?: Room,
): Encoded[] {
  const shown = property ? Array.from(values, (value) => hiddenIfSecret(property, value, secrets)) : values;
  return currentEncoder().named(names, shown, secrets, room);
}
