import type { Skipped } from '../../core/model/call.js';
import type { Value } from '../../core/model/value.js';
import { sameValue } from '../query/value-parts.js';
import { childrenOf, type CallRow, type Outline, type Row } from './outline.js';

/** One reading of a variable. The row is the call itself where the value is the argument's. */
export interface Step {
  row: Row;
  line: number | undefined;
  value: Value;
  change: 'first' | 'changed' | 'same';
  previous: Value | undefined;
  /** What a limit left out since the reading before, so that the value may have changed at any line. */
  gaps?: Skipped[];
}

interface Histories {
  /** In the order in which the variables first appear. */
  byName: Map<string, Step[]>;
  /** The names whose value differs from the reading before, with no gap between, each with its value then. */
  changedAt: Map<Row, Map<string, Value>>;
}

const known = new WeakMap<object, Histories>();

/** The variables of one call, or of the code outside any call. */
export function historiesOf(outline: Outline, owner: CallRow | undefined): Histories {
  let histories = known.get(owner ?? outline);
  if (!histories) known.set(owner ?? outline, (histories = collect(outline, owner)));
  return histories;
}

function collect(outline: Outline, owner: CallRow | undefined): Histories {
  const byName = new Map<string, Step[]>();
  const changedAt = new Map<Row, Map<string, Value>>();
  const gaps: Skipped[] = [];
  /** How many gaps had passed at each variable's latest reading. */
  const passed = new Map<string, number>();
  for (const row of childrenOf(outline, owner)) {
    if (row.kind === 'skipped' && /rounds|events/.test(row.item.what)) gaps.push(row.item);
    if (row.kind !== 'variables') continue;
    for (const [name, value] of Object.entries(row.item.values)) {
      let steps = byName.get(name);
      if (!steps) byName.set(name, (steps = argumentSteps(owner, name)));
      const previous = steps.at(-1)?.value;
      const change = previous === undefined ? 'first' : sameValue(previous, value) ? 'same' : 'changed';
      const since = change === 'first' ? [] : gaps.slice(passed.get(name));
      passed.set(name, gaps.length);
      steps.push({
        row,
        line: row.item.line,
        value,
        change,
        previous,
        ...(since.length > 0 && { gaps: since }),
      });
      if (change === 'changed' && since.length === 0)
        changedAt.set(row, (changedAt.get(row) ?? new Map<string, Value>()).set(name, previous!));
    }
  }
  return { byName, changedAt };
}

function argumentSteps(row: CallRow | undefined, name: string): Step[] {
  if (!row || !Object.hasOwn(row.item.args, name)) return [];
  const { args, argumentsLine, line } = row.item;
  return [{ row, line: argumentsLine ?? line, value: args[name]!, change: 'first', previous: undefined }];
}
