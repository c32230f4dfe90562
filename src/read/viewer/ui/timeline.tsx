import { useState } from 'preact/hooks';
import type { Call } from '../../../core/model/call.js';
import { rangeOf, type Row, type TimeRange } from '../outline.js';
import { durationOf, formatOffset, noteTone } from '../wording.js';

/** One tick of the recording clock, in milliseconds. */
const MIN_DURATION = 0.001;
const MIN_DRAG = 0.01;

const lengthOf = ({ start, end }: TimeRange) => Math.max(end - start, MIN_DURATION);
const clamp = (fraction: number) => Math.max(0, Math.min(1, fraction));
const percent = (fraction: number) => `${(fraction * 100).toFixed(3)}%`;
const between = (from: number, to: number) => ({
  left: percent(Math.min(from, to)),
  width: percent(Math.abs(to - from)),
});

function toneOf(call: Call): string {
  return call.outcome === 'unfinished' ? 'open' : call.error || call.failed ? 'error' : 'plain';
}

export function TimelineCell({ row, range, whole }: { row: Row; range: TimeRange; whole: TimeRange }) {
  const fractionAt = (time: number) => (time - range.start) / lengthOf(range);
  const from = fractionAt(row.item.time);
  const to = row.kind === 'call' ? fractionAt(rangeOf(row.item, whole).end) : from;

  const shape =
    row.kind === 'call'
      ? `bar ${toneOf(row.item)}`
      : `moment ${row.kind === 'note' ? noteTone(row.item) : row.kind}`;
  return (
    <>
      <div class="duration">{row.kind === 'call' && durationOf(row.item)}</div>
      <div class="track" aria-hidden>
        {to >= 0 && from <= 1 && <span class={shape} style={between(clamp(from), clamp(to))} />}
      </div>
    </>
  );
}

interface RulerProps {
  whole: TimeRange;
  zoom: TimeRange | undefined;
  onZoom(range: TimeRange | undefined): void;
}

export function Ruler({ whole, zoom, onZoom }: RulerProps) {
  const [drag, setDrag] = useState<{ from: number; to: number }>();
  const range = zoom ?? whole;
  const timeAt = (fraction: number) => range.start + fraction * (range.end - range.start);
  const fractionOf = ({ currentTarget, clientX }: PointerEvent) => {
    const { left, width } = (currentTarget as HTMLElement).getBoundingClientRect();
    return clamp((clientX - left) / width);
  };
  return (
    <>
      <div class="duration">
        {zoom ? (
          <button class="link" onClick={() => onZoom(undefined)}>
            Unzoom
          </button>
        ) : (
          'Time'
        )}
      </div>
      <div
        class="track ruler"
        title="Drag to zoom"
        onPointerDown={(event) => {
          event.currentTarget.setPointerCapture(event.pointerId);
          setDrag({ from: fractionOf(event), to: fractionOf(event) });
        }}
        onPointerMove={(event) => drag && setDrag({ from: drag.from, to: fractionOf(event) })}
        onPointerCancel={() => setDrag(undefined)}
        onPointerUp={(event) => {
          const ends = [drag?.from ?? fractionOf(event), fractionOf(event)];
          const [from, to] = [Math.min(...ends), Math.max(...ends)];
          if (to - from > MIN_DRAG) onZoom({ start: timeAt(from), end: timeAt(to) });
          setDrag(undefined);
        }}
      >
        {[0, 0.5, 1].map((fraction) => (
          <span class="tick">{formatOffset(timeAt(fraction) - whole.start, lengthOf(range) / 2)}</span>
        ))}
        {drag && <span class="dragged" style={between(drag.from, drag.to)} />}
      </div>
    </>
  );
}
