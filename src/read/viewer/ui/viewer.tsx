import type { ComponentChild } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Trace } from '../../../core/model/call.js';
import type { Value } from '../../../core/model/value.js';
import { failuresOf, originOf } from '../../query/failures.js';
import { safeText } from '../../text/safe-text.js';
import { counted, formatCount } from '../../text/wording.js';
import type { Sources } from '../blocks.js';
import { failedTestsOf, type FailedTest, type TestReports } from '../failed-tests.js';
import {
  buildOutline,
  callRowOf,
  errorOriginsOf,
  rowOfId,
  rowOfShownId,
  shownIdOf,
  type Outline,
  type Row,
} from '../outline.js';
import { CallTree } from './call-tree.js';
import { CallsTable } from './calls-table.js';
import { Details } from './details.js';
import { Help } from './help.js';
import { Panels, SourcePane, type Panel } from './inspector.js';
import { SearchResults } from './search-bar.js';
import { Splitter } from './splitter.js';
import { TestList, TestPanel } from './tests.js';
import { FollowContext, QueryContext } from './text.js';
import { Toolbar } from './toolbar.js';
import { useActions, useShortcuts } from './use-actions.js';
import { useFragment } from './use-fragment.js';
import { useSearch } from './use-search.js';
import { useTimeline } from './use-timeline.js';
import { useTree, type Choice, type TreeState } from './use-tree.js';
import { stopOf, trailOf, ValueTrail, type Trail } from './value-trail.js';

export interface ShownRun {
  /** May be replaced at any time. Calls that are in both keep their selection and folds. */
  trace: Trace;
  warnings?: readonly string[];
  /** For part of a run: the ids that its calls have in the whole, in starting order. */
  ids?: readonly number[];
  sources?: Sources;
  reports?: TestReports;
  whenEmpty?: string;
}

interface ViewerProps extends ShownRun {
  title: string;
  /** What comes before a call's id in the address. Without it, the address is left alone. */
  fragment?: string;
  /** Goes into the toolbar. */
  children?: ComponentChild;
}

/** The inspector's share of the width, in percent. */
const SHARE = { withSource: 52, without: 30 };

export function Notices({ dropped = 0, warnings }: { dropped?: number; warnings: readonly string[] }) {
  const loss = `${counted(dropped, 'earlier call or line was', 'earlier calls or lines were')} dropped`;
  const notices =
    dropped > 0 ? [`${loss} from a full buffer. CALLSIGHT_BUFFER sets its size.`, ...warnings] : warnings;
  if (notices.length === 0) return null;
  return (
    <div class="notices" role="alert">
      {notices.map((notice) => (
        <p>{safeText(notice)}</p>
      ))}
    </div>
  );
}

/** Where the gravest failure began, if there is a line to show for it. */
function startOf(outline: Outline): Row | undefined {
  const { run, rows } = outline;
  const [failure] = failuresOf(run);
  const row = failure && rowOfId(outline, failure.id ? originOf(run, failure.id) : (failure.within ?? 0));
  return row?.item.sourceHash ? row : rows[0];
}

function useAddress(
  outline: Outline,
  tree: TreeState,
  start: Row | undefined,
  prefix: string | undefined,
): void {
  const { choice, selected } = tree;
  const call = selected && callRowOf(selected)?.item;
  const visit = {
    fragment: `${prefix}${call ? shownIdOf(outline, call) : ''}`,
    state: { key: choice.key, at: choice.at },
    isJump: choice.how === 'jump',
  };
  useFragment<Choice>(choice, prefix !== undefined && choice.how ? visit : undefined, (fragment, state) => {
    if (prefix === undefined) return;
    const wanted = Number(fragment.slice(prefix.length).replace(/^(@|%40)/, ''));
    const row =
      outline.byKey.get(state?.key ?? '') ?? (wanted ? rowOfShownId(outline, wanted) : undefined) ?? start;
    if (row) tree.select(row, { at: row.key === state?.key ? state.at : undefined });
  });
}

/** Fills its container, which needs a height. */
export function Viewer(props: ViewerProps) {
  const { trace, title, warnings = [], ids, sources, reports, whenEmpty, fragment, children } = props;
  const root = useRef<HTMLDivElement>(null);
  const outline = useMemo(() => buildOutline(trace, ids), [trace]);
  const origins = useMemo(() => errorOriginsOf(outline), [outline]);
  const tests = useMemo(() => failedTestsOf(outline, reports), [outline]);
  const start = useMemo(() => tests[0]?.start ?? startOf(outline), [outline]);
  const search = useSearch(outline);
  const tree = useTree(outline, search.only, start);
  const timeline = useTimeline(outline);
  const [panel, setPanel] = useState('Test');
  const [trail, setTrail] = useState<Trail & { outline: Outline }>();
  const actions = useActions({ root, outline, origins, tree, search, timeline, panel, setPanel });
  useShortcuts(root, actions.shortcuts);
  useAddress(outline, tree, start, fragment);
  const [share, setShare] = useState(sources?.size ? SHARE.withSource : SHARE.without);
  const { selected, select } = tree;

  useLayoutEffect(() => {
    if (search.matches[0]) select(search.matches[0].row, { how: 'move' });
  }, [search.query]);
  useLayoutEffect(() => {
    if (search.only) actions.expandAll(true);
  }, [search.query, search.filtered]);
  // Focus falls to the body at the start, and when a click replaces the button that had it.
  useLayoutEffect(() => {
    if (document.activeElement === document.body) actions.focusTree();
  }, [tree.choice, selected === undefined]);

  const latestGo = useRef(actions.goTo);
  latestGo.current = actions.goTo;
  const follow = useMemo(
    () => (value: Value) => {
      const found = trailOf(outline, value);
      setTrail({ ...found, outline });
      setPanel('Value');
      if (found.list[0]) latestGo.current(stopOf(outline, found.list[0]), true);
    },
    [outline],
  );

  const callRow = selected && callRowOf(selected);
  const site = callRow && outline.run.table.site[outline.run.idOf(callRow.item)];
  const count = useMemo(
    () => outline.run.table.site.reduce((sum, one, id) => sum + Number(id > 0 && one === site), 0),
    [outline, site],
  );
  const test =
    selected && tests.findLast(({ row }) => row.index <= selected.index && selected.index < row.end);
  const chooseTest = (chosen: FailedTest) => {
    select(chosen.start);
    setPanel('Test');
  };
  const panels: (Panel | false | undefined)[] = [
    test && {
      name: 'Test',
      draw: () => <TestPanel key={test.row.key} test={test} outline={outline} onSelect={select} />,
    },
    {
      name: 'Details',
      draw: () => (
        <Details
          selected={selected!}
          outline={outline}
          origins={origins}
          onSelect={select}
          onZoom={timeline.setZoom}
        />
      ),
    },
    callRow && {
      name: 'All calls',
      count: formatCount(count),
      draw: () => <CallsTable key={site} outline={outline} row={callRow} onSelect={select} />,
    },
    trail?.outline === outline && {
      name: 'Value',
      draw: () => <ValueTrail outline={outline} trail={trail} onStop={actions.goTo} />,
    },
  ];

  return (
    <div ref={root} class="viewer">
      <Toolbar title={title} outline={outline} errors={origins.all.length} search={search} actions={actions}>
        {children}
      </Toolbar>
      <Notices dropped={trace.dropped} warnings={warnings} />
      <SearchResults search={search} selected={selected} onSelect={select} onStep={actions.stepMatch} />
      {selected ? (
        <QueryContext.Provider value={search.query}>
          <main class={sources?.size ? 'panes with-source' : 'panes'} style={{ '--details': `${share}%` }}>
            <CallTree
              outline={outline}
              tree={tree}
              origins={origins}
              matches={search.positions}
              timeline={timeline}
              onOpenDetails={actions.focusDetails}
            >
              {tests.length > 0 && <TestList tests={tests} current={test} onChoose={chooseTest} />}
            </CallTree>
            <Splitter share={share} onChange={setShare} />
            <FollowContext.Provider value={follow}>
              <div class="inspector">
                {sources?.size ? (
                  <SourcePane
                    outline={outline}
                    sources={sources}
                    stop={actions.stop!}
                    onStop={actions.goTo}
                    onMove={actions.move}
                  />
                ) : null}
                <Panels panels={panels.filter((one) => !!one)} chosen={panel} onChoose={setPanel} />
              </div>
            </FollowContext.Provider>
          </main>
        </QueryContext.Provider>
      ) : (
        <main class="empty">
          <h2>{safeText(whenEmpty ?? 'No calls were recorded')}</h2>
          <p hidden={whenEmpty !== undefined}>
            Wrap a function in <code>traced()</code>, or run the program with <code>callsight run</code>.
          </p>
        </main>
      )}
      <Help />
    </div>
  );
}
