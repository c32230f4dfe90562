import { DEFAULT_SCOPE } from '../model/wire.js';
import { currentSettings } from '../runtime/switch.js';
import { nameMatcher } from '../settings/patterns.js';
import type { Frame, Position } from './frames.js';

let compiled: { patterns: readonly string[]; matches: (name: string) => boolean } | undefined;

/** All that is fixed about a traced function, worked out once. */
export class Site {
  private checkedAgainst: readonly string[] | undefined;
  private matched = true;

  constructor(
    readonly name: string,
    readonly position: Position,
    /** Whether a stack frame is this function's own, which is how `traceVariables` finds its call. */
    readonly owns: (frame: Frame) => boolean,
    readonly scope: string = DEFAULT_SCOPE,
  ) {}

  /** Whether the `match` setting lets this function be recorded. */
  get selected(): boolean {
    const patterns = currentSettings().match;
    if (patterns !== this.checkedAgainst) {
      if (compiled?.patterns !== patterns) compiled = { patterns, matches: nameMatcher(patterns) };
      this.matched = compiled.matches(this.name);
      this.checkedAgainst = patterns;
    }
    return this.matched;
  }
}
