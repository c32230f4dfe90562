import type { ComponentChild } from 'preact';
import { useContext, useMemo, useState } from 'preact/hooks';
import type { Value } from '../../../core/model/value.js';
import { leftOutOf, partsOf, stringOf, type Part } from '../../query/value-parts.js';
import { argumentOrder, labelOf } from '../../text/call-rows.js';
import { formatCount } from '../../text/wording.js';
import { findIn, type Query } from '../../query/search.js';
import { compared, type ComparedPart } from '../value-changes.js';
import { Paged } from './paged.js';
import { Lines, Preview, QueryContext, Text, ValueLink } from './text.js';

const PREVIEW_WIDTH = 100;
const PARTS_AT_ONCE = 100;
/** Beside another value, more than this many are narrowed to those that differ. */
const FEW_PARTS = 4;
/** A search opens no more than this many levels. */
const MAX_DEPTH_OPENED = 20;

interface NodeProps {
  label?: string;
  value: Value;
  /** The value at the reading before. The parts that differ from it are marked. */
  previous?: Value;
  change?: 'changed' | 'added' | 'removed';
  startOpen?: boolean;
  /** Opens the way to the first thing that the search found. */
  follow?: boolean;
  depth?: number;
  /** `previous` is shown beside it, so what differs is opened, and what only that one has is left to it. */
  isSide?: boolean;
  /** Stands for the value while it is closed. */
  children?: ComponentChild;
}

export function ValueNode(props: NodeProps) {
  const { label, value, previous, change, startOpen = false, follow = true, depth = 0, isSide } = props;
  const query = useContext(QueryContext);
  const parts = useMemo(() => partsOf(value), [value]);
  const text = stringOf(value);
  const longText = text !== undefined && (text.length > PREVIEW_WIDTH / 2 || text.includes('\n'));
  const foundAt = useMemo(() => {
    if (!query || !follow || depth > MAX_DEPTH_OPENED) return -1;
    if (longText) return query.pattern.test(text) ? 0 : -1;
    return parts.findIndex((part) => findIn(query, [part]) !== undefined);
  }, [query, value, follow]);
  // A new search overrules an earlier click, but only to show what it found.
  const [click, setClick] = useState<{ open: boolean; query: Query | undefined }>();
  const chosen = foundAt >= 0 && click?.query !== query ? undefined : click?.open;
  const setChosen = (open: boolean) => setClick({ open, query });
  const expandable = parts.length > 0 || longText;
  const open =
    expandable &&
    (chosen ??
      (startOpen || foundAt >= 0 || (isSide === true && previous !== undefined && depth < MAX_DEPTH_OPENED)));
  const leftOut = leftOutOf(value);

  const summary = (
    <span class={change && !(isSide && open) ? `change ${change}` : undefined} title={change}>
      {label !== undefined && (
        <>
          <span class="key">
            <Text text={label} />
          </span>
          {': '}
        </>
      )}
      {expandable ? (
        (!open && props.children) || <Preview value={value} width={PREVIEW_WIDTH} />
      ) : (
        <ValueLink value={value} />
      )}
    </span>
  );
  if (!expandable) return <div class="value leaf">{summary}</div>;
  return (
    <div class="value">
      <button
        class="summary"
        aria-expanded={open}
        onClick={() => setChosen(!open)}
        onKeyDown={({ key }) =>
          (key === 'ArrowRight' || key === 'ArrowLeft') && setChosen(key === 'ArrowRight')
        }
      >
        <span class="twisty" aria-hidden />
        {summary}
      </button>
      <span class="whence">
        <ValueLink value={value} children="" />
      </span>
      {open && (
        <div class="inside">
          {longText ? <Lines text={text} /> : <Parts {...{ parts, previous, foundAt, depth, isSide }} />}
          {leftOut > 0 && <div class="value leaf faint">… {formatCount(leftOut)} more, past the limit</div>}
        </div>
      )}
    </div>
  );
}

function Parts(props: {
  parts: Part[];
  previous: Value | undefined;
  foundAt: number;
  depth: number;
  isSide?: boolean;
}) {
  const { parts, previous, foundAt, depth, isSide } = props;
  const all: ComparedPart[] = previous === undefined ? parts : compared(parts, partsOf(previous));
  const own = isSide ? all.filter(({ change }) => change !== 'removed') : all;
  const [showsSame, setShowsSame] = useState(!isSide || previous === undefined || own.length <= FEW_PARTS);
  const shown = showsSame ? own : own.filter(({ change }) => change);
  const found = shown.findIndex(
    ({ label, change }) => change !== 'removed' && label === parts[foundAt]?.label,
  );
  return (
    <ul>
      <Paged
        items={shown}
        size={PARTS_AT_ONCE}
        around={found < 0 ? shown.findIndex(({ change }) => change) : found}
      >
        {(part) => (
          <li key={`${part.change === 'removed'} ${part.label}`}>
            <ValueNode {...part} depth={depth + 1} isSide={isSide} follow={part === shown[found]} />
          </li>
        )}
      </Paged>
      {shown.length < own.length && (
        <li class="more">
          <button class="link" onClick={() => setShowsSame(true)}>
            {formatCount(own.length - shown.length)} the same…
          </button>
        </li>
      )}
    </ul>
  );
}

export function NamedValues({ values }: { values: Record<string, Value> }) {
  const names = argumentOrder(Object.keys(values));
  return (
    <ul>
      <Paged items={names} size={PARTS_AT_ONCE}>
        {(name) => (
          <li key={name}>
            <ValueNode label={labelOf(name)} value={values[name]!} startOpen={names.length === 1} />
          </li>
        )}
      </Paged>
    </ul>
  );
}
