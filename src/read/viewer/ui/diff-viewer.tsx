// Two runs side by side. The address is `#A7` or `#B7` for a pair, and `#A/7` for a call in one run alone.
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Call } from '../../../core/model/call.js';
import { groupsWithLeadFirst, type Difference } from '../../diff/compare.js';
import { caveatsOf, sentenceOf } from '../../diff/describe.js';
import { DOUBTS } from '../../diff/doubts.js';
import { sourceKey } from '../../query/function-source.js';
import { safeText } from '../../text/safe-text.js';
import { counted, formatCount } from '../../text/wording.js';
import { align, callOf, type Aligned, type Pair } from '../aligned.js';
import type { Comparing } from '../blocks.js';
import { buildOutline, rowOfId } from '../outline.js';
import { nameOf } from '../wording.js';
import { DiffSide, editsOf, type Runs, type Side } from './diff-side.js';
import { DiffTree } from './diff-tree.js';
import { Help } from './help.js';
import { Icon, IconButton } from './icons.js';
import { Paged } from './paged.js';
import { Text } from './text.js';
import { toggleTheme, useShortcuts } from './use-actions.js';
import { useFragment } from './use-fragment.js';
import { Notices, Viewer, type ShownRun } from './viewer.js';

const SIDES = ['a', 'b'] as const;
const ENTRIES_AT_ONCE = 50;
const MAX_SENTENCE_LENGTH = 300;
const KEYS = {
  'N Shift+N': 'Next or previous difference',
  '↑ ↓ PageUp PageDown Home End': 'Move through the trees',
  '← → Space': 'Collapse or expand',
  T: 'Light or dark',
  '?': 'This list',
};

type Props = Record<Side, ShownRun> & { comparing: Comparing };

interface Choice {
  pair: Pair | undefined;
  /** The position of the difference that is shown, or -1. */
  at: number;
  how?: 'jump' | 'move';
}

export function DiffViewer(props: Props) {
  const { a, b, comparing } = props;
  const aligned = useMemo(() => align(a.trace, b.trace, comparing), []);
  const runs = useMemo(() => {
    const runOf = ({ trace, sources = new Map() }: ShownRun) => ({ outline: buildOutline(trace), sources });
    return { a: runOf(a), b: runOf(b) };
  }, []);
  const { differences, pairs, root } = aligned;
  const start = {
    pair: differences[0] ? pairs.get(callOf(differences[0])) : root.children[0],
    at: differences[0] ? 0 : -1,
  };
  const [choice, setChoice] = useState<Choice>(start);
  const [alone, setAlone] = useState<Side>();
  const idOf = (side: Side, call: Call) => runs[side].outline.run.idOf(call);
  const side = choice.pair?.b ? 'b' : 'a';
  const call = choice.pair?.[side];
  const fragment = call ? `${side.toUpperCase()}${idOf(side, call)}` : '';
  const visit = { fragment, state: { fragment, at: choice.at }, isJump: choice.how === 'jump' };
  useFragment(choice, choice.how && visit, (wanted, state) => {
    const [, letter, slash, id] = /^([AB])(\/?)(\d*)$/.exec(wanted) ?? [];
    const own = letter?.toLowerCase() as Side | undefined;
    setAlone(slash ? own : undefined);
    if (slash) return;
    const named = own && rowOfId(runs[own].outline, Number(id));
    const pair = named ? pairs.get(named.item) : state && root;
    setChoice(pair ? { pair, at: state?.at ?? differences.indexOf(pair.differences[0]!) } : start);
  });

  if (alone) {
    const name = alone.toUpperCase();
    const leave = () => {
      setAlone(undefined);
      setChoice({ ...choice, how: 'jump' });
    };
    return (
      <Viewer
        key={alone}
        {...props[alone]}
        title={`${name}: ${comparing.names[SIDES.indexOf(alone)]}`}
        fragment={`${name}/`}
      >
        <button class="link" onClick={leave}>
          ← Both runs
        </button>
      </Viewer>
    );
  }
  const onOpen = (own: Side, opened: Call) => (location.hash = `${own.toUpperCase()}/${idOf(own, opened)}`);
  return <Both {...{ ...props, aligned, runs, choice, setChoice, onOpen }} />;
}

interface BothProps extends Props {
  aligned: Aligned;
  runs: Runs;
  choice: Choice;
  setChoice(choice: Choice): void;
  onOpen(side: Side, call: Call): void;
}

/** One pair for each function whose text differs. */
function editedPairs({ pairs }: Aligned, runs: Runs): Pair[] {
  const byFunction = new Map<string, Pair>();
  for (const pair of pairs.values()) {
    if (!pair.a || !pair.b || pair.a.sourceHash === pair.b.sourceHash) continue;
    const key = `${sourceKey(pair.a)} ${sourceKey(pair.b)}`;
    if (!byFunction.get(key)?.differences.length) byFunction.set(key, pair);
  }
  return [...byFunction.values()].filter((pair) =>
    Object.values(editsOf(pair, runs) ?? {}).some(({ size }) => size > 0),
  );
}

function Both({ a, b, comparing, aligned, runs, choice, setChoice, onOpen }: BothProps) {
  const root = useRef<HTMLDivElement>(null);
  const { comparison, differences, pairs } = aligned;
  const { pair, at } = choice;
  const difference = differences[at];
  const show = (next: Difference | undefined, how: Choice['how']) =>
    next && setChoice({ pair: pairs.get(callOf(next)), at: differences.indexOf(next), how });
  const select = (next: Pair | undefined, isJump = true) =>
    next &&
    setChoice({ pair: next, at: differences.indexOf(next.differences[0]!), how: isJump ? 'jump' : 'move' });
  const step = (by: number) =>
    show(differences.at((at < 0 && by < 0 ? by : at + by) % differences.length), 'move');
  const showHelp = () => root.current!.querySelector('dialog')!.showModal();
  useShortcuts(root, { n: step, f7: step, t: toggleTheme, '?': showHelp });
  useLayoutEffect(() => {
    if (document.activeElement === document.body)
      root.current!.querySelector<HTMLElement>('[role=tree]')!.focus();
  }, [choice]);

  const edited = useMemo(() => editedPairs(aligned, runs), [aligned]);
  const groups = useMemo(() => groupsWithLeadFirst(comparison), [aligned]);
  const warnings = [a, b].flatMap(({ warnings: own = [] }, index) =>
    own.map((text) => `${'AB'[index]}: ${text}`),
  );
  const sentence = (own: Difference) => <Text text={sentenceOf(own)} limit={MAX_SENTENCE_LENGTH} />;

  return (
    <div ref={root} class="viewer">
      <header class="toolbar">
        <h1>
          <Icon name="logo" />
          <span>Two runs</span>
        </h1>
        <span class="totals">
          {differences.length > 0 ? counted(differences.length, 'difference') : 'No differences'} · both have{' '}
          {counted(comparison.paired, 'call')}
        </span>
        <div class="tools">
          <IconButton icon="theme" label="Light or dark (T)" onClick={toggleTheme} />
          <IconButton icon="keys" label="Keyboard shortcuts (?)" onClick={showHelp} />
        </div>
      </header>
      <Notices warnings={[...warnings, ...caveatsOf(comparison)]} />
      <main class="diff">
        {groups.length + edited.length > 0 && (
          <nav class="entries" aria-label="Differences">
            {edited.length > 0 && <h2>Changed source</h2>}
            <ol>
              <Paged items={edited} size={ENTRIES_AT_ONCE}>
                {(own) => (
                  <li>
                    <button class="name" onClick={() => select(own)}>
                      <Text text={nameOf(own.b!)} />
                    </button>
                  </li>
                )}
              </Paged>
            </ol>
            {groups.length > 0 && <h2>Differences</h2>}
            <ol>
              <Paged items={groups} size={ENTRIES_AT_ONCE}>
                {({ first, count }) => (
                  <li>
                    <button
                      aria-current={first === difference}
                      class={first.doubt && 'faint'}
                      onClick={() => show(first, 'jump')}
                    >
                      {sentence(first)}
                      {count > 1 && <small>and {formatCount(count - 1)} more</small>}
                      {first.doubt && <small>looks like {DOUBTS[first.doubt]}</small>}
                    </button>
                  </li>
                )}
              </Paged>
            </ol>
          </nav>
        )}
        <div class="runs">
          <div class="pair names">
            {SIDES.map((side, index) => (
              <div class={`label side-${side}`}>
                <span class="badge run">{side.toUpperCase()}</span>
                {safeText(comparing.names[index]!)}
              </div>
            ))}
          </div>
          <DiffTree root={aligned.root} selected={pair} onSelect={select} />
          <div class="stepper">
            <IconButton icon="up" label="Previous difference (Shift+N)" onClick={() => step(-1)} />
            <IconButton icon="down" label="Next difference (N)" onClick={() => step(1)} />
            <span role="status">
              {difference ? (
                <>
                  <span class="faint">
                    {formatCount(at + 1)} of {formatCount(differences.length)}
                  </span>{' '}
                  <code>{sentence(difference)}</code>
                  {difference.doubt && <span class="faint"> It looks like {DOUBTS[difference.doubt]}.</span>}
                </>
              ) : (
                <span class="faint">
                  {pair?.a && pair.b
                    ? "This call's own values do not differ."
                    : pair && 'Only one run has this call.'}
                </span>
              )}
            </span>
          </div>
          <div class="halves">
            {pair &&
              SIDES.map((side) => (
                <DiffSide
                  key={`${side} ${at} ${pair.a?.id} ${pair.b?.id}`}
                  {...{ side, runs, pair, difference }}
                  onCall={(call) => select(pairs.get(call))}
                  onOpen={(call) => onOpen(side, call)}
                />
              ))}
          </div>
        </div>
      </main>
      <Help keys={KEYS} />
    </div>
  );
}
