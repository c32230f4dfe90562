// One run's half of a pair of calls: the value that differs, and the source.
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Call } from '../../../core/model/call.js';
import { isAtEnd, type Difference } from '../../diff/compare.js';
import { labelOf } from '../../text/call-rows.js';
import { editedLines, type Pair } from '../aligned.js';
import type { Sources } from '../blocks.js';
import { shownIdOf, type CallRow, type Outline } from '../outline.js';
import type { Stop } from '../stepping.js';
import { nameOf, shortPosition } from '../wording.js';
import { linesOf, Outcome, Source } from './source.js';
import { Text } from './text.js';
import { NamedValues, ValueNode } from './value-tree.js';

export type Side = 'a' | 'b';
export type Runs = Record<Side, { outline: Outline; sources: Sources }>;

/** The lines that differ between the two versions of a pair's function. Undefined unless both are known. */
export function editsOf({ a, b }: Pair, runs: Runs): Record<Side, Set<number>> | undefined {
  const [before, after] = [a && linesOf(runs.a.sources, a), b && linesOf(runs.b.sources, b)];
  if (!before || !after) return undefined;
  const [inA, inB] = editedLines(before, after);
  return { a: inA, b: inB };
}

interface Props {
  side: Side;
  runs: Runs;
  pair: Pair;
  difference: Difference | undefined;
  onCall(call: Call): void;
  onOpen(call: Call): void;
}

function Values({ side, pair, difference }: Props) {
  const call = pair[side];
  const [fact, other] = [difference?.[side]?.fact, difference?.[side === 'a' ? 'b' : 'a']?.fact];
  const isAbsent =
    difference?.kind === 'value'
      ? difference.part.path === '' && difference.part[side] === undefined
      : other && !fact;
  if (isAbsent) return <p class="value leaf faint">Not in this run</p>;
  const outcome = call && (
    <p class="value leaf">
      <Outcome call={call} />
    </p>
  );
  if (fact?.role === 'outcome') return outcome;
  if (fact)
    return (
      <ValueNode
        label={labelOf(fact.name)}
        value={fact.value}
        previous={other?.value}
        change="changed"
        isSide
      />
    );
  return (
    <>
      {call && <NamedValues values={call.args} />}
      {outcome}
    </>
  );
}

/** Give it a `key` for each pair and difference. */
export function DiffSide(props: Props) {
  const { side, runs, pair, difference, onCall, onOpen } = props;
  const { outline, sources } = runs[side];
  const call = pair[side];
  const frame = call && (outline.byItem.get(call) as CallRow);
  const fact = difference?.[side]?.fact;
  const [chosen, setChosen] = useState<Stop>();
  const edits = useMemo(() => editsOf(pair, runs), [pair]);
  const stop =
    chosen ??
    (frame && {
      row: outline.byItem.get(fact?.entry ?? call) ?? frame,
      at: isAtEnd(fact) ? ('end' as const) : undefined,
    });
  const values = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => values.current!.querySelector('.change')?.scrollIntoView({ block: 'nearest' }), []);
  const name = side.toUpperCase();
  return (
    <section class={`half side-${side}`} aria-label={`Run ${name}`}>
      <header>
        <span class="badge run">{name}</span>
        <h2 class="name">
          <Text text={call ? nameOf(call) : pair.parent ? '' : 'Outside any call'} />
        </h2>
        <span class="faint file">
          {call ? <Text text={shortPosition(call)} /> : pair.parent && 'This call was not made'}
        </span>
        {edits && edits.a.size + edits.b.size > 0 && <span class="badge warning">source changed</span>}
        {call && (
          <button class="link" onClick={() => onOpen(call)}>
            Open @{shownIdOf(outline, call)} in {name}
          </button>
        )}
      </header>
      <div ref={values} class="values">
        <Values {...props} />
      </div>
      {frame && sources.size > 0 && (
        <Source
          {...{ outline, sources, frame }}
          stop={stop!}
          changed={edits?.[side]}
          onStop={(next, isJump) =>
            isJump && next.row.kind === 'call' ? onCall(next.row.item) : setChosen(next)
          }
        />
      )}
    </section>
  );
}
