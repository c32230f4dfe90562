// A function's source, with what one call of it did at the end of each line.
import type { ComponentChild, ComponentChildren } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { Call } from '../../../core/model/call.js';
import { UNDEFINED } from '../../../core/model/match.js';
import { dedented, NO_SOURCE, sourceKey } from '../../query/function-source.js';
import { formatSkipped } from '../../text/entry-rows.js';
import { counted, formatCount } from '../../text/wording.js';
import type { Sources } from '../blocks.js';
import { historiesOf } from '../history.js';
import { listingOf } from '../listing.js';
import { childrenOf, type CallRow, type Outline, type Row } from '../outline.js';
import { lineIn, placer, type ShownLoop } from '../rounds.js';
import { stopAt, type Stop } from '../stepping.js';
import { nameOf, noteLabel } from '../wording.js';
import { errorText, OutcomeBadges, ValueList } from './row-label.js';
import { Text, ValueLink } from './text.js';

/** Of more than this many on one line, one is shown at a time. */
const MAX_REMARKS = 4;
const MAX_ROUND_MARKS = 24;
const MAX_LINE_LENGTH = 500;
const VALUE_WIDTH = 48;

interface Props {
  outline: Outline;
  sources: Sources;
  frame: CallRow;
  stop: Stop;
  /** Indexes of the lines that differ in another version. */
  changed?: ReadonlySet<number>;
  /** `isJump` for a link to another call. */
  onStop(stop: Stop, isJump?: boolean): void;
}

export function linesOf(sources: Sources, call: Call): string[] | undefined {
  const source = sources.get(sourceKey(call));
  return source && 'lines' in source ? dedented(source.lines) : undefined;
}

export function Source(props: Props) {
  const { sources, frame } = props;
  const key = sourceKey(frame.item);
  const lines = useMemo(() => linesOf(sources, frame.item), [sources, key]);
  if (lines) return <Code {...props} lines={lines} />;
  const source = sources.get(key);
  const isKnown = source && 'lacking' in source;
  return (
    <p class="no-source faint">
      {isKnown ? NO_SOURCE[source.lacking] : 'The page holds no source of this call.'}
    </p>
  );
}

export function Outcome({ call }: { call: Call }) {
  if (call.error)
    return (
      <span class="thrown">
        ✖ <Text text={errorText(call.error)} limit={4 * VALUE_WIDTH} />
      </span>
    );
  if (call.outcome === 'unfinished' || call.outcomeUnknown) return <OutcomeBadges call={call} />;
  if (call.returned === undefined && call.returnLine === undefined) return <span class="faint">ended</span>;
  return (
    <>
      <span class="faint">→ </span>
      <ValueLink value={call.returned === undefined ? UNDEFINED : call.returned} width={VALUE_WIDTH} />
    </>
  );
}

function Happening({ row, outline, onStop }: { row: Row } & Pick<Props, 'outline' | 'onStop'>) {
  switch (row.kind) {
    case 'variables': {
      const { byName, changedAt } = historiesOf(outline, row.parent);
      const isAfterGap = Object.keys(row.item.values).some(
        (name) => byName.get(name)!.find((step) => step.row === row)!.gaps,
      );
      return (
        <>
          {isAfterGap && (
            <span class="left-out" title="It may have changed in what was left out">
              after the gap:{' '}
            </span>
          )}
          <ValueList values={row.item.values} sign=" = " changes={changedAt.get(row)} linked />
        </>
      );
    }
    case 'call':
      return (
        <>
          <button class="link" title="Go into this call" onClick={() => onStop({ row }, true)}>
            <Text text={nameOf(row.item)} limit={VALUE_WIDTH} />
          </button>{' '}
          <Outcome call={row.item} />
        </>
      );
    case 'note':
      return <Text text={`${noteLabel(row.item)}: ${row.item.text}`} limit={4 * VALUE_WIDTH} />;
    case 'skipped':
      return (
        <span class="left-out">
          <Text text={formatSkipped(row.item)} />
        </span>
      );
  }
}

interface SwitchProps {
  noun: string;
  at: number;
  count: number;
  onChoose(at: number): void;
  children: ComponentChildren;
}

function Switch({ noun, at, count, onChoose, children }: SwitchProps) {
  const arrow = (label: string, to: number, sign: string) => (
    <button
      aria-label={`${label} ${noun}`}
      title={`${label} ${noun}`}
      aria-disabled={to < 0 || to >= count}
      onClick={() => to >= 0 && to < count && onChoose(to)}
    >
      {sign}
    </button>
  );
  return (
    <span class="switch">
      {arrow('Previous', at - 1, '‹')}
      {children}
      {arrow('Next', at + 1, '›')}
    </span>
  );
}

function RoundSwitch({ loop: { rounds, shown }, onStop }: { loop: ShownLoop } & Pick<Props, 'onStop'>) {
  const choose = (at: number) => onStop(stopAt(rounds[at]!.rows.at(rounds[at]!.gap ? 0 : -1)!));
  const recorded = rounds.filter(({ gap }) => !gap);
  const titleOf = (at: number) => {
    const { gap } = rounds[at]!;
    if (gap) return `${counted(gap.count, 'round')} left out`;
    return `${formatCount(recorded.indexOf(rounds[at]!) + 1)} of ${counted(recorded.length, 'recorded round')}`;
  };
  return (
    <span class="rounds">
      <Switch noun="round" at={shown} count={rounds.length} onChoose={choose}>
        {rounds.length <= MAX_ROUND_MARKS &&
          rounds.map(({ gap }, at) => (
            <button
              class={gap ? 'round gap' : 'round'}
              tabIndex={-1}
              title={titleOf(at)}
              aria-current={at === shown}
              onClick={() => choose(at)}
            >
              {gap && `+${formatCount(gap.count)}`}
            </button>
          ))}
      </Switch>
      {titleOf(shown)}
    </span>
  );
}

function Code({ outline, frame, stop, lines, changed, onStop }: Props & { lines: string[] }) {
  const call = frame.item;
  const first = call.line!;
  const listing = useMemo(() => listingOf(lines.map((line) => line.trimStart())), [lines]);
  const place = useMemo(() => placer(frame, childrenOf(outline, frame), listing.loops), [frame, listing]);
  // At its start, as at its end, the call is shown whole.
  const now = stop.row === frame ? Infinity : stop.row.index;
  const placed = place(now);
  const endLine = call.error ? call.throwLine : call.returnLine;
  const endAt = endLine !== undefined && listing.lines[endLine - first] ? endLine - first : undefined;
  const currentLine =
    stop.row !== frame ? lineIn(frame, stop.row) : stop.at === 'end' ? endLine : changed ? undefined : first;
  const current = currentLine === undefined ? undefined : currentLine - first;

  const scroller = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const box = scroller.current!;
    const isWhole = stop.row === frame && !stop.at;
    const line = box.querySelector<HTMLElement>(
      isWhole ? '.line:is(.threw, .edited)' : '.line.current, .elsewhere .current',
    );
    const top = line?.offsetTop ?? 0;
    if (top < box.scrollTop || top + 2 * (line?.offsetHeight ?? 0) > box.scrollTop + box.clientHeight)
      box.scrollTop = top - box.clientHeight / 2;
  }, [frame, stop.row, stop.at]);

  const remark = (content: ComponentChild, tone = '') => <span class={`remark ${tone}`}>{content}</span>;
  const rowRemark = (row: Row) =>
    remark(
      <Happening {...{ row, outline, onStop }} />,
      row === stop.row ? 'current' : row.index > now ? 'later' : '',
    );
  const remarks = (rows: Row[] = []): ComponentChild => {
    if (rows.length <= MAX_REMARKS) return rows.map(rowRemark);
    const at = Math.max(
      0,
      rows.findLastIndex(({ index }) => index <= now),
    );
    return (
      <>
        <Switch noun="on this line" at={at} count={rows.length} onChoose={(to) => onStop(stopAt(rows[to]!))}>
          {formatCount(at + 1)} of {formatCount(rows.length)}
        </Switch>
        {rowRemark(rows[at]!)}
      </>
    );
  };
  const tone = call.error ? 'threw' : 'returned';
  const outcome = remark(
    <Outcome call={call} />,
    `${tone}${now < Infinity ? ' later' : stop.at === 'end' ? ' current' : ''}`,
  );
  const code = useMemo(
    () =>
      listing.lines.map((pieces) => (
        <code>
          {pieces.slice(0, MAX_LINE_LENGTH).map(({ text, kind }) => (
            <span class={kind}>
              <Text text={text.replaceAll('\t', ' ')} limit={MAX_LINE_LENGTH} />
            </span>
          ))}
          {pieces.length > MAX_LINE_LENGTH && '…'}
        </code>
      )),
    [listing],
  );

  return (
    <div ref={scroller} class="code" style={{ '--digits': String(first + lines.length).length }}>
      {code.map((text, at) => {
        const loop = placed.loops.get(at);
        const own = placed.rows.get(at);
        const rows = loop ? own?.filter(({ kind }) => kind !== 'skipped') : own;
        const marks = [at === current && 'current', at === endAt && tone, changed?.has(at) && 'edited'];
        return (
          <div class={['line', ...marks.filter(Boolean)].join(' ')}>
            <span class="gutter">{first + at}</span>
            <div class="content" style={{ '--margin': Math.max(0, lines[at]!.search(/\S/)) }}>
              {text}
              {at === 0 &&
                Object.keys(call.args).length > 0 &&
                remark(<ValueList values={call.args} sign=" = " linked />)}
              {loop && <RoundSwitch loop={loop} onStop={onStop} />}
              {remarks(rows)}
              {at === endAt && outcome}
            </div>
          </div>
        );
      })}
      {(placed.elsewhere.length > 0 || endAt === undefined) && (
        <div class="elsewhere content">
          <span class="faint">With no line here:</span>
          {remarks(placed.elsewhere)}
          {endAt === undefined && outcome}
        </div>
      )}
    </div>
  );
}
