import type { ComponentChild } from 'preact';
import { useId, useLayoutEffect } from 'preact/hooks';
import { type ErrorOrigins, hasChildren, positionIn, type Outline, type Row } from '../outline.js';
import { shortPosition } from '../wording.js';
import { RowLabel } from './row-label.js';
import { Text } from './text.js';
import { TimelineCell } from './timeline.js';
import { TreeHeader } from './tree-header.js';
import { indentation, onTreeKey } from './tree-parts.js';
import type { Timeline } from './use-timeline.js';
import type { TreeState } from './use-tree.js';
import { nearestRow, useVirtualRows, VirtualRows } from './use-virtual-rows.js';

interface Props {
  outline: Outline;
  tree: TreeState;
  origins: ErrorOrigins;
  matches: ReadonlyMap<Row, number>;
  timeline: Timeline;
  onOpenDetails(): void;
  /** Goes above the tree. */
  children: ComponentChild;
}

export function CallTree({ outline, tree, origins, matches, timeline, onOpenDetails, children }: Props) {
  const { visible, selected } = tree;
  const id = useId();
  const list = useVirtualRows(visible.length);
  const selectedAt = selected && visible.length > 0 ? positionIn(visible, selected) : -1;
  useLayoutEffect(() => {
    if (selectedAt >= 0) list.reveal(selectedAt);
  }, [tree.choice, visible.length === outline.rows.length]);

  const inView = visible.slice(list.firstInView, list.firstInView + list.perPage + 1);
  const { hidden, step } = indentation(inView, list.width);
  const positions = Array.from({ length: Math.max(0, list.end - list.first) }, (_, at) => list.first + at);
  // A screen reader needs the active row to exist, however far away it has been scrolled.
  if (selectedAt >= 0 && !positions.includes(selectedAt)) positions.push(selectedAt);

  function onKeyDown(event: KeyboardEvent): void {
    if (!selected || (visible.length === 0 && event.key !== 'Enter')) return;
    const isOpen = hasChildren(selected) && tree.isExpanded(selected);
    const go = (row: Row) => tree.select(row, { how: 'move' });
    const cursor = {
      isOpen,
      perPage: list.perPage,
      move: (by: number) => go(nearestRow(visible, selectedAt + by)),
      toggle: () => tree.setExpanded([selected], !isOpen),
      goToParent: () => go(selected.parent ?? selected),
    };
    const expandAll = () => tree.setExpanded(outline.rows.slice(selected.index, selected.end), true);
    onTreeKey(event, cursor, { Enter: onOpenDetails, '*': expandAll });
  }

  function renderRow(position: number) {
    const row = visible[position]!;
    const expanded = hasChildren(row) ? tree.isExpanded(row) : undefined;
    const toggle = (event: MouseEvent) => {
      event.stopPropagation();
      tree.setExpanded(event.altKey ? outline.rows.slice(row.index, row.end) : [row], !expanded);
    };
    return (
      <div
        key={row.key}
        id={`${id}-${row.index}`}
        role="treeitem"
        class={`row ${row.kind}${matches.has(row) ? ' match' : ''}`}
        aria-level={row.depth + 1}
        aria-posinset={row.position}
        aria-setsize={row.siblings}
        aria-expanded={expanded}
        aria-selected={row === selected}
        style={{ top: `${list.topOf(position)}px` }}
        onClick={() => tree.select(row)}
      >
        <div class="label" onDblClick={toggle}>
          <span class="indent" style={{ width: `${Math.max(0, row.depth - hidden) * step}px` }} />
          <span class="twisty" aria-hidden onClick={toggle} onDblClick={(event) => event.stopPropagation()} />
          <RowLabel row={row} outline={outline} passedOn={origins.isPassedOn(row)} />
        </div>
        <div class="place">{row.kind !== 'skipped' && <Text text={shortPosition(row.item)} />}</div>
        <TimelineCell row={row} range={timeline.zoom ?? timeline.rangeFor(row)} whole={outline.range} />
      </div>
    );
  }

  return (
    <section class="calls" aria-label="Calls" style={{ '--step': `${step}px` }}>
      {children}
      <TreeHeader
        outline={outline}
        timeline={timeline}
        selected={selected!}
        enclosing={inView[0]?.parent}
        width={list.width}
        onSelect={tree.select}
      />
      <VirtualRows
        list={list}
        role="tree"
        aria-label="Call tree"
        aria-activedescendant={selectedAt < 0 ? undefined : `${id}-${visible[selectedAt]!.index}`}
        onKeyDown={onKeyDown}
      >
        {positions.map(renderRow)}
      </VirtualRows>
    </section>
  );
}
