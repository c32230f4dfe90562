// The few calls of a test that bear on its failure, as a tree with one row for each.
import { groupBy } from '../../core/runtime/lists.js';
import { callersOf, idsWhere, siteOf, type CallId, type Run } from '../query/run.js';
import { counted } from '../text/wording.js';
import { isCleanUp } from './test-calls.js';

/** A call, or in words the calls that are left out there. */
export type Branch = { guide: string } & ({ id: CallId } | { id?: undefined; gap: string });

const OUTER_CALLERS = 1;
const INNER_CALLERS = 3;
const CALLEES = 3;
const EARLIER_CALLS = 2;

/** `wanted` has the most telling first. What is near the first of them fills the rows that are left. */
export function branchesFor(run: Run, test: CallId, wanted: CallId[], rows: number): Branch[] {
  const parentOf = (id: CallId): CallId => run.table.parent[id] || test;
  const isListed = (id: CallId): boolean => id !== test && !isCleanUp(siteOf(run, id));
  const children = groupBy(idsWhere(run, isListed), parentOf);
  const callers = (id: CallId): CallId[] => callersOf(run, id).filter((caller) => caller !== test);
  const withCallers = (id: CallId): CallId[] => [
    id,
    ...callers(id).filter((_id, at, all) => at <= INNER_CALLERS - 1 || at >= all.length - OUTER_CALLERS - 1),
  ];
  const earlier = (id: CallId): CallId[] =>
    (children.get(parentOf(id)) ?? []).filter((other) => other < id).slice(-EARLIER_CALLS);
  const [main] = wanted;
  if (main === undefined) return [];
  const callees = (children.get(main) ?? []).slice(-CALLEES);
  const top = callers(main).at(-1) ?? main;
  // An earlier call of the same function is most often an earlier assertion, and one of another sets things up.
  const setUp = earlier(top).filter((id) => run.table.site[id] !== run.table.site[top]);
  const near = [callees, top === main ? [] : earlier(main), setUp].flatMap((ids) => ids.toReversed());

  let shown = new Set<CallId>();
  let branches: Branch[] = [];
  for (const id of [...wanted, ...near]) {
    const more = new Set([...shown, ...withCallers(id)]);
    const drawn = draw(run, test, children, more);
    if (drawn.length <= rows) [shown, branches] = [more, drawn];
  }
  return branches;
}

function draw(run: Run, test: CallId, children: Map<CallId, CallId[]>, shown: Set<CallId>): Branch[] {
  const onTheWay = new Set([...shown].flatMap((id) => [id, ...callersOf(run, id)]));
  const within = (id: CallId): CallId[] => (children.get(id) ?? []).filter((child) => onTheWay.has(child));
  const branches: Branch[] = [];

  function addChildren(parent: CallId, indent: string): void {
    const items: (CallId | string)[] = [];
    let passed: CallId[] = [];
    // One call takes no more room than the gap that would stand for it.
    const gap = () => (passed.length > 1 ? [`… ${counted(passed.length, 'call')}`] : passed);
    for (const child of within(parent).length > 0 ? children.get(parent)! : []) {
      if (!onTheWay.has(child)) passed.push(child);
      else {
        items.push(...gap(), child);
        passed = [];
      }
    }
    items.push(...gap());
    items.forEach((item, at) => {
      const [joint, below] =
        parent === test ? ['', ''] : at < items.length - 1 ? ['├─ ', '│  '] : ['└─ ', '   '];
      const guide = indent + joint;
      if (typeof item === 'string') return void branches.push({ guide, gap: item });
      let [id, levels] = [item, 1];
      for (; !shown.has(id) && within(id).length === 1 && !shown.has(within(id)[0]!); levels++)
        id = within(id)[0]!;
      branches.push(levels === 1 ? { guide, id } : { guide, gap: `… ${levels} calls, each within the last` });
      addChildren(id, indent + below);
    });
  }

  addChildren(test, '');
  return branches;
}
