import { ATTR, DEFAULT_SCOPE } from '../../core/model/wire.js';
import { keepingLastMatch } from '../../core/runtime/last-match.js';
import { currentPlace } from '../../core/runtime/place.js';
import { currentSettings } from '../../core/runtime/switch.js';
import { nameMatcher } from '../../core/settings/patterns.js';
import type { Frame } from '../../core/runtime/stack.js';
import type { Position } from '../../core/model/position.js';
import { isMainThread } from 'node:worker_threads';
import { isPreloaded } from '../../core/runtime/configuration.js';
import { shared } from '../../core/runtime/shared.js';
import { warnOnce } from '../../core/runtime/warn.js';
import type { Settings } from '../../core/settings/table.js';

let compiled: { patterns: readonly string[]; matches: (name: string) => boolean } | undefined;

/** Where a function is written. */
export interface Definition extends Position {
  endLine?: number;
  sourceHash?: string;
}

/** All that is fixed about a traced function, worked out once. */
export class Site {
  private checkedAgainst: readonly string[] | undefined;
  private matched = true;
  private latest: { names: readonly string[]; keys: readonly string[] } | undefined;
  /** For a wrapper: the function that it wraps. */
  wraps: CallableFunction | NewableFunction | undefined;
  /** For a wrapper: whether a frame is that of a function written inside the wrapped one. */
  encloses: ((frame: Frame) => boolean) | undefined;
  /** Names of arguments to leave out. */
  skip: readonly string[] = [];
  recordsResult = true;
  /** False for a request or a query. */
  isFunction = true;
  /** For an accessor: its property, whose name says whether what goes in and out is a secret. */
  property: string | undefined;

  constructor(
    readonly name: string,
    readonly position: Definition,
    /** Whether a stack frame is this function's own, which is how `traceVariables` finds its call. */
    readonly owns: (frame: Frame) => boolean,
    readonly scope: string = DEFAULT_SCOPE,
  ) {}

  /** The attributes for arguments of these names. Joining them anew for each call would make V8 hash them each time. */
  argumentKeys(names: readonly string[]): readonly string[] {
    if (this.latest?.names !== names)
      this.latest = { names, keys: names.map((name) => ATTR.argPrefix + name) };
    return this.latest.keys;
  }

  /** Whether the `match` setting lets this function be recorded. A test's `capture` sees every function. */
  get selected(): boolean {
    const patterns = currentSettings().match;
    if (patterns !== this.checkedAgainst) this.check(patterns);
    return this.matched || currentPlace()?.session?.quiet === true;
  }

  private check(patterns: readonly string[]): void {
    if (compiled?.patterns !== patterns)
      compiled = { patterns, matches: keepingLastMatch(() => nameMatcher(patterns)) };
    this.matched = keepingLastMatch(() => compiled!.matches(this.name));
    this.checkedAgainst = patterns;
    noteMatch(this.name, this.matched, currentSettings());
  }
}

const MAX_NAMES = 5;
const seen = shared('unmatched', () => ({ hasMatched: false, names: new Set<string>() }));

/** A mistyped pattern would look like a tracer that does not work, so if nothing has matched, one line says so. */
function noteMatch(name: string, isMatched: boolean, { match, output }: Settings): void {
  const { names } = seen;
  seen.hasMatched ||= isMatched;
  // The preload says it for a whole run.
  if (seen.hasMatched || !output.includes('console') || !isMainThread || isPreloaded()) return;
  if (names.size === 0) process.once('exit', () => explain(match));
  if (names.size <= MAX_NAMES) names.add(name);
}

function explain(patterns: readonly string[]): void {
  if (seen.hasMatched) return;
  const names = [...seen.names].map((name, index) => (index < MAX_NAMES ? name : '…'));
  warnOnce(`no call matched "${patterns.join()}". The traced functions that ran: ${names.join(', ')}`);
}
