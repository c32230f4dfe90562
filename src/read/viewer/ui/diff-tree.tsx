import { useId, useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { Value } from '../../../core/model/value.js';
import { counted } from '../../text/wording.js';
import { pairRows, type Pair } from '../aligned.js';
import { CallLabel } from './row-label.js';
import { indentation, onTreeKey } from './tree-parts.js';
import { nearestRow, useVirtualRows, VirtualRows } from './use-virtual-rows.js';

interface Props {
  root: Pair;
  selected: Pair | undefined;
  onSelect(pair: Pair, isJump: boolean): void;
}

/** The other run's values of the arguments and the result that differ. */
function changesOf({ differences }: Pair, other: 'a' | 'b'): Map<string, Value> {
  const facts = differences.flatMap((difference) =>
    difference.kind === 'value' ? [difference[other].fact!] : [],
  );
  return new Map(
    facts
      .filter(({ role }) => role === 'argument' || role === 'result')
      .map(({ name, value }) => [name, value]),
  );
}

function toneOf({ a, b, differences: [first] }: Pair): string {
  if (!a !== !b) return a ? 'only-a' : 'only-b';
  return !first ? 'alike' : first.doubt ? 'doubted' : 'differs';
}

/** What the rest of a row does not show. */
function remarkOf({ differences }: Pair): string | undefined {
  if (differences.some(({ kind }) => kind === 'moved')) return 'moved';
  return differences.some(({ a, b }) => (a ?? b).fact?.entry) ? 'differs inside' : undefined;
}

export function DiffTree({ root, selected, onSelect }: Props) {
  const id = useId();
  const [folds, setFolds] = useState<ReadonlyMap<Pair, boolean>>(new Map());
  const [unfolded, setUnfolded] = useState<ReadonlySet<Pair>>(new Set());
  const way = useMemo(() => {
    const pairs = new Set<Pair>();
    for (let at = selected; at; at = at.parent) pairs.add(at);
    return pairs;
  }, [selected]);
  const isOpen = (pair: Pair) =>
    (way.has(pair) && pair !== selected) || (folds.get(pair) ?? pair.differsInside);
  const rows = useMemo(
    () => pairRows(root, isOpen, new Set([...unfolded, ...way])),
    [root, folds, unfolded, way],
  );
  const list = useVirtualRows(rows.length);
  const selectedAt = useMemo(() => rows.findIndex(({ pair }) => pair === selected), [rows]);
  useLayoutEffect(() => list.reveal(Math.max(0, selectedAt)), [selected]);

  function setOpen(pair: Pair, open: boolean): void {
    setFolds(new Map(folds).set(pair, open));
    if (!open && way.has(pair)) onSelect(pair, false);
  }
  function onKeyDown(event: KeyboardEvent): void {
    if (!selected) return;
    const isExpanded = selected.children.length > 0 && isOpen(selected);
    onTreeKey(event, {
      isOpen: isExpanded,
      perPage: list.perPage,
      move: (by) => onSelect(nearestRow(rows, selectedAt + by).pair, false),
      toggle: () => setOpen(selected, !isExpanded),
      goToParent: () => selected.depth > 0 && onSelect(selected.parent!, false),
    });
  }

  const inView = rows.slice(list.firstInView, list.firstInView + list.perPage + 1).map(({ pair }) => pair);
  const { hidden, step } = indentation(inView, list.width / 2);
  function renderRow(position: number) {
    const { pair, same } = rows[position]!;
    const expanded = same || pair === root || pair.children.length === 0 ? undefined : isOpen(pair);
    const toggle = (event: Event) => {
      event.stopPropagation();
      setOpen(pair, !expanded);
    };
    const side = (own: 'a' | 'b') => {
      const call = pair[own];
      if (!call && pair !== root) return <div class="label absent" />;
      return (
        <div class={`label side-${own}`}>
          <span class="indent" style={{ width: `${Math.max(0, pair.depth - hidden) * step}px` }} />
          <span class="twisty" aria-hidden onClick={expanded === undefined ? undefined : toggle} />
          {same ? (
            <span class="link">… {counted(same, 'call')} with no difference</span>
          ) : call ? (
            <CallLabel call={call} passedOn changes={changesOf(pair, own === 'a' ? 'b' : 'a')} />
          ) : (
            <span class="faint">Outside any call</span>
          )}
          {remarkOf(pair) && <span class="badge warning">{remarkOf(pair)}</span>}
        </div>
      );
    };
    return (
      <div
        key={position}
        id={`${id}-${position}`}
        role="treeitem"
        class={`row call pair ${toneOf(pair)}`}
        aria-level={Math.max(1, pair.depth + 1)}
        aria-expanded={expanded}
        aria-selected={position === selectedAt}
        style={{ top: `${list.topOf(position)}px` }}
        onClick={() => (same ? setUnfolded(new Set(unfolded).add(pair)) : onSelect(pair, true))}
      >
        {side('a')}
        {side('b')}
      </div>
    );
  }
  return (
    <VirtualRows
      list={list}
      role="tree"
      aria-label="Both runs"
      aria-activedescendant={`${id}-${selectedAt}`}
      style={{ '--step': `${step}px` }}
      onKeyDown={onKeyDown}
    >
      {rows.slice(list.first, list.end).map((_, at) => renderRow(list.first + at))}
    </VirtualRows>
  );
}
