// The right-hand side: the source of the selected call, and under it one of several panels.
import type { ComponentChild } from 'preact';
import { safeText } from '../../text/safe-text.js';
import type { Sources } from '../blocks.js';
import { shownIdOf, type Outline } from '../outline.js';
import { frameOf, type Move, type Stop } from '../stepping.js';
import { nameOf, shortPosition } from '../wording.js';
import { IconButton } from './icons.js';
import { Source } from './source.js';
import { Text } from './text.js';

const MOVES: Record<Move, string> = {
  back: 'Step back (Shift+F10 or Shift+O)',
  backInto: 'Step back into (Shift+I)',
  over: 'Step over (F10 or O)',
  into: 'Step into (F11 or I)',
  out: 'Step out (Shift+F11 or R)',
};

interface SourceProps {
  outline: Outline;
  sources: Sources;
  stop: Stop;
  onStop(stop: Stop, isJump?: boolean): void;
  onMove(move: Move): void;
}

export function SourcePane({ onMove, ...props }: SourceProps) {
  const { outline, stop } = props;
  const frame = frameOf(stop);
  return (
    <section class="source" aria-label="Source">
      <header>
        <h2 class="name">
          <Text text={frame ? nameOf(frame.item) : 'Outside any call'} />
        </h2>
        <span class="faint file">
          {frame && <Text text={`@${shownIdOf(outline, frame.item)}  ${shortPosition(frame.item)}`} />}
        </span>
        {(Object.keys(MOVES) as Move[]).map((move) => (
          <IconButton icon={move} label={MOVES[move]} onClick={() => onMove(move)} />
        ))}
      </header>
      {frame && <Source {...props} frame={frame} />}
    </section>
  );
}

export interface Panel {
  name: string;
  /** Shown after the name. */
  count?: string;
  draw(): ComponentChild;
}

export function Panels({
  panels,
  chosen,
  onChoose,
}: {
  panels: Panel[];
  chosen: string;
  onChoose(name: string): void;
}) {
  const shown = panels.find(({ name }) => name === chosen) ?? panels[0]!;
  return (
    <>
      <div class="tabs" role="tablist">
        {panels.map((panel) => (
          <button
            key={panel.name}
            role="tab"
            aria-selected={panel === shown}
            onClick={() => onChoose(panel.name)}
          >
            {panel.name}
            {panel.count && <span class="badge">{safeText(panel.count)}</span>}
          </button>
        ))}
      </div>
      <aside key={shown.name} class="details" aria-label={shown.name} tabIndex={0}>
        {shown.draw()}
      </aside>
    </>
  );
}
