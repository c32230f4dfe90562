// One line of `when` at work. A condition is decided on the snapshot that the trace would hold. So it agrees with
// `find --where`, and cannot be used to guess at a secret.
import { threadId } from 'node:worker_threads';
import type { Condition } from '../../../core/model/condition.js';
import { routePattern } from '../../../core/model/io.js';
import { holds, partAt } from '../../../core/model/match.js';
import { decodeValue, REDACTED, TAG, type Encoded, type Value } from '../../../core/model/value.js';
import { parseWhen, type WhenLine } from '../../../core/model/when.js';
import { currentSettings } from '../../../core/runtime/switch.js';
import { noteWhen, whenFacts, type WhenFact } from '../../../core/runtime/when-facts.js';
import { nameFinder } from '../../../core/settings/patterns.js';
import { currentEncoder } from '../../../values/current-encoder.js';
import type { Outcome } from '../promises.js';
import type { Unrecorded } from '../recorded-call.js';
import { mayHold } from './may-hold.js';
import { secretsIn, snapshotArguments } from './unrecorded.js';

/**
 * The first values are tested on their snapshots alone, and only they tell why a condition is not decided. A later
 * one gets that far only if the live value fits, so to tell of it would confirm a guess.
 */
const SAMPLES = 5;

export class Clause {
  readonly condition: Condition | undefined;
  readonly isOnOutcome: boolean;
  readonly isNamed: (name: string) => boolean;
  calls = 0;
  private tests = 0;
  private readonly noted: Partial<Record<WhenFact, true>> = {};
  private readonly route: RegExp;
  /** No live value reads as the mark of a hidden one. */
  private readonly asksForMark: boolean;

  constructor(readonly line: WhenLine) {
    const { name, condition } = line;
    this.condition = condition;
    this.isOnOutcome = condition?.root === 'return' || condition?.root === 'error';
    this.isNamed = nameFinder(name);
    this.route = routePattern(name);
    this.asksForMark = line.text.includes(REDACTED);
    whenFacts.counters.push(() => noteWhen(line, 'calls', `${this.calls} ${process.pid} ${threadId}`));
  }

  note(fact: WhenFact, detail?: string): void {
    if (this.noted[fact]) return;
    this.noted[fact] = true;
    noteWhen(this.line, fact, detail);
  }

  /** `name` has a route, or a path that the clause's own route may fit. */
  meetsRequest(name: string): boolean {
    if (!this.isNamed(name) && !this.route.test(name)) return false;
    this.note('called');
    this.note(this.condition ? 'request' : 'shown');
    return !this.condition;
  }

  meetsArguments(call: Unrecorded): boolean {
    const { condition } = this;
    if (!condition) return this.shown();
    const { names, values } = call.namedArguments();
    const index = names.indexOf(condition.root);
    if (index < 0 && !this.noted.names) this.note('names', names.join(', '));
    if (index < 0 || !this.isWorthSnapshot(values[index])) return false;
    return this.decide(decodeValue(snapshotArguments(call).values[index] as Encoded));
  }

  meetsOutcome(call: Unrecorded, { threw, value }: Outcome): boolean {
    if (!this.condition) return this.shown();
    if (this.condition.root !== (threw ? 'error' : 'return')) return false;
    if (!threw && !call.site.recordsResult) return false;
    if (!this.isWorthSnapshot(value, threw)) return false;
    snapshotArguments(call);
    const [secrets, encoder] = [secretsIn(call), currentEncoder()];
    if (!threw)
      return this.decide(
        decodeValue(encoder.value(call.shownResult(value, secrets), secrets, call.site.property)),
      );
    const { type, message, value: whole } = encoder.error(value, secrets);
    return this.decide(whole === undefined ? { [TAG]: 'error', class: type, message } : decodeValue(whole));
  }

  meetsVariable(name: string, encoded: Encoded): boolean {
    if (this.condition?.root !== name) return false;
    this.tests++;
    return this.decide(decodeValue(encoded));
  }

  private isWorthSnapshot(value: unknown, isThrown = false): boolean {
    if (++this.tests <= SAMPLES || this.asksForMark || isThrown) return true;
    return mayHold(value, this.condition!, currentSettings().items);
  }

  private decide(root: Value): boolean {
    const { steps, operator, value } = this.condition!;
    const verdict = holds(partAt(root, steps), operator, value);
    this.note('root');
    if (verdict === undefined && this.tests <= SAMPLES) this.note(isRedacted(root, steps) ? 'secret' : 'cut');
    return verdict === true && this.shown();
  }

  private shown(): true {
    this.note('shown');
    return true;
  }
}

export const readClauses = (when: string): Clause[] => parseWhen(when).map((line) => new Clause(line));

/** Whether the last thing that is known along a path is, or holds, a secret. */
function isRedacted(root: Value, steps: readonly string[]): boolean {
  const part = partAt(root, steps);
  if (part !== undefined) return JSON.stringify(part).includes(REDACTED);
  const holder = steps.map((_step, index) => partAt(root, steps.slice(0, index))).findLast(Boolean);
  return typeof holder === 'string' && holder.includes(REDACTED);
}
