// A comparison as plain data, for `diff --json`.
import type { Trace } from '../../core/model/call.js';
import { dataOf, type AnswerData, type CallData } from '../query/answers/answer.js';
import { runOf } from '../query/memory-run.js';
import { counted } from '../text/wording.js';
import { groupsWithLeadFirst, type Comparison, type Occurrence } from './compare.js';
import { caveatsOf } from './describe.js';

const MAX_GROUPS = 20;

/** `differences` has the first difference of each name, ranked. `calls` has the calls that those name. */
export function comparisonData(
  comparison: Comparison,
  traces: readonly [Trace, Trace],
  all = false,
): AnswerData {
  const groups = groupsWithLeadFirst(comparison);
  const shown = all ? groups : groups.slice(0, MAX_GROUPS);
  const runs = { A: runOf(traces[0]), B: runOf(traces[1]) };
  const calls = new Map<object, CallData & { run: string }>();
  const idIn = (run: 'A' | 'B', { node: { call } }: Occurrence): number | null => {
    if (call && !calls.has(call)) calls.set(call, { run, ...dataOf(runs[run], runs[run].idOf(call)) });
    return call ? calls.get(call)!.id : null;
  };
  const differences = shown.map(({ first, count }) => {
    const { kind, doubt, a, b } = first;
    const { node, fact } = a ?? b;
    const part = kind === 'value' ? first.part : { path: undefined, a: fact?.value, b: fact?.value };
    return {
      kind,
      function: node.call?.name,
      role: fact?.role ?? 'call',
      name: fact?.name,
      path: part.path,
      a: a && { call: idIn('A', a), value: part.a },
      b: b && { call: idIn('B', b), value: part.b },
      count,
      looksLike: doubt,
    };
  });
  const rest = groups.length - shown.length;
  const cut = rest > 0 ? [`Left out: ${counted(rest, 'more name')}. --all lists them.`] : [];
  return {
    calls: [...calls.values()],
    total: comparison.differences.length,
    incomplete: [...caveatsOf(comparison), ...cut],
    differences,
    paired: comparison.paired,
  };
}
