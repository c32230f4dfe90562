import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import { parseCondition, type Condition } from '../../../core/model/condition.js';
import { SyntaxProblem } from '../../../core/model/literal.js';
import { gapsOfSearch } from '../../query/answers/find.js';
import { find } from '../../query/find.js';
import type { CallId } from '../../query/run.js';
import { safeText } from '../../text/safe-text.js';
import { counted, formatCount } from '../../text/wording.js';
import { callTableOf, sortedBy, type Column } from '../call-table.js';
import { rowOfId, type CallRow, type Outline } from '../outline.js';
import { durationOf } from '../wording.js';
import { errorText, OutcomeBadges } from './row-label.js';
import { Preview, Text } from './text.js';
import type { TreeState } from './use-tree.js';
import { nearestRow, useVirtualRows, VirtualRows } from './use-virtual-rows.js';

const MAX_ERROR_LENGTH = 140;

interface Props {
  outline: Outline;
  /** The calls shown are those of this one's function. */
  row: CallRow;
  onSelect: TreeState['select'];
}

function parsed(text: string): Condition | string | undefined {
  try {
    return text.trim() ? parseCondition(text) : undefined;
  } catch (error) {
    if (error instanceof SyntaxProblem) return error.message;
    throw error;
  }
}

function Cell({ column, row: { item: call }, id }: { column: Column; row: CallRow; id: CallId }) {
  const value = column.valueOf(call);
  const odd = column.odd.get(id);
  const content = () => {
    if (column.role === 'time') return durationOf(call);
    if (column.role === 'result' && call.error)
      return (
        <span class="thrown">
          ✖ <Text text={errorText(call.error)} limit={MAX_ERROR_LENGTH} />
        </span>
      );
    if (value !== undefined) return <Preview value={value} width={column.width} />;
    return column.role === 'result' && <OutcomeBadges call={call} />;
  };
  return (
    <div role="gridcell" class={`${column.role}${odd ? ' odd' : ''}`} title={odd && safeText(odd)}>
      {content()}
    </div>
  );
}

/** Give it a `key` for each function, since its order and its conditions belong to one. */
export function CallsTable({ outline, row, onSelect }: Props) {
  const { run } = outline;
  const current = run.idOf(row.item);
  const { ids, columns } = useMemo(() => callTableOf(run, run.table.site[current]!), [run]);
  const [kept, setKept] = useState<Condition[]>([]);
  const [text, setText] = useState('');
  const [order, setOrder] = useState<{ by?: number; isDown?: boolean }>({});
  const [onlyOdd, setOnlyOdd] = useState(false);
  const typed = useMemo(() => parsed(text), [text]);
  const oddIds = useMemo(() => new Set(columns.flatMap(({ odd }) => [...odd.keys()])), [columns]);

  const { passing, gaps } = useMemo(() => {
    const search = { name: row.item.name, where: typeof typed === 'object' ? [...kept, typed] : kept };
    const found = find(run, search, Infinity);
    return { passing: new Set(found.ids), gaps: gapsOfSearch(search, found) };
  }, [run, kept, typeof typed === 'object' && typed]);
  const sorted = useMemo(
    () => (order.by === undefined ? ids : sortedBy(run, ids, columns[order.by]!)),
    [ids, order.by],
  );
  const shown = useMemo(() => {
    const own = sorted.filter((id) => passing.has(id) && (!onlyOdd || oddIds.has(id)));
    return order.isDown ? own.reverse() : own;
  }, [sorted, passing, onlyOdd, order.isDown]);

  const list = useVirtualRows(shown.length);
  useLayoutEffect(() => list.reveal(0), [shown]);
  useLayoutEffect(() => {
    if (shown.includes(current)) list.reveal(shown.indexOf(current));
  }, [current]);

  function onKeyDown(event: KeyboardEvent): void {
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: list.perPage, PageUp: -list.perPage }[event.key];
    if (!by || shown.length === 0) return;
    event.preventDefault();
    const id = nearestRow(shown, shown.indexOf(current) + by);
    onSelect(rowOfId(outline, id)!, { how: 'move' });
  }
  const heading = (title: string, by: number | undefined, role: string) => (
    <div
      role="columnheader"
      class={role}
      aria-sort={order.by !== by ? undefined : order.isDown ? 'descending' : 'ascending'}
    >
      <button onClick={() => setOrder({ by, isDown: order.by === by && !order.isDown })}>
        <Text text={title} />
      </button>
    </div>
  );
  const [example] = Object.keys(row.item.args);
  const tracks = columns.slice(0, -1).map(({ width }) => `minmax(0, ${width}fr)`);

  return (
    <div class="table" style={{ '--values': tracks.join(' ') }}>
      <div class="filter">
        {kept.map((condition) => (
          <button
            class="badge"
            title="Remove this condition"
            onClick={() => setKept(kept.filter((one) => one !== condition))}
          >
            {safeText(condition.text)} ×
          </button>
        ))}
        <input
          aria-label="Condition"
          placeholder={`A condition, such as ${example ? `${safeText(example)}=7 or ` : ''}return<0. Enter adds another`}
          spellcheck={false}
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
          onKeyDown={({ key }) => {
            if (key !== 'Enter' || typeof typed !== 'object') return;
            setKept([...kept, typed]);
            setText('');
          }}
        />
        {oddIds.size > 0 && (
          <button
            class="badge warning"
            aria-pressed={onlyOdd}
            title="Only the calls with a value unlike the others"
            onClick={() => setOnlyOdd(!onlyOdd)}
          >
            {counted(oddIds.size, 'stands out', 'stand out')}
          </button>
        )}
        <span class="faint count">
          {shown.length < ids.length && `${formatCount(shown.length)} of `}
          {counted(ids.length, 'call')}
        </span>
      </div>
      {(typeof typed === 'string' ? [`Not a condition yet: ${typed}`] : gaps).map((gap) => (
        <p class="caveat">{safeText(gap)}</p>
      ))}
      <div role="grid" aria-label="Calls of this function" aria-rowcount={shown.length + 1}>
        <div role="row" class="cells head" style={{ width: `${list.width}px` }}>
          {heading('Call', undefined, 'id')}
          {columns.map(({ title, role }, at) => heading(title, at, role))}
        </div>
        <VirtualRows list={list} role="rowgroup" onKeyDown={onKeyDown}>
          {shown.slice(list.first, list.end).map((id, at) => {
            const own = rowOfId(outline, id)!;
            return (
              <div
                key={id}
                role="row"
                class="row cells"
                aria-rowindex={list.first + at + 2}
                aria-selected={id === current}
                style={{ top: `${list.topOf(list.first + at)}px` }}
                onClick={() => onSelect(own)}
              >
                <div role="gridcell" class="id faint">
                  @{outline.shownId(id)}
                </div>
                {columns.map((column) => (
                  <Cell {...{ column, id }} row={own} />
                ))}
              </div>
            );
          })}
        </VirtualRows>
      </div>
    </div>
  );
}
