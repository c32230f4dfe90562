import type { HTMLAttributes } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

/** The same as `--row` in the styles. */
const ROW_HEIGHT = 24;
/** Browsers refuse much taller elements. A longer list scrolls several pixels for each one of the bar. */
const MAX_HEIGHT = 8_000_000;
const SPARE_ROWS = 12;

/** Which of `count` rows of equal height need to exist, and where they go. */
export function useVirtualRows(count: number) {
  const scroller = useRef<HTMLDivElement>(null);
  const [view, setView] = useState({ top: 0, height: 0, width: 0 });
  const measure = () => {
    const { scrollTop, clientHeight, clientWidth } = scroller.current!;
    setView({ top: scrollTop, height: clientHeight, width: clientWidth });
  };
  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    observer.observe(scroller.current!);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(measure, [count]);

  const height = Math.min(count * ROW_HEIGHT, MAX_HEIGHT);
  const scale = height < MAX_HEIGHT ? 1 : (count * ROW_HEIGHT - view.height) / (height - view.height);
  const top = Math.max(0, Math.min(view.top, height - view.height));
  const firstInView = Math.floor((top * scale) / ROW_HEIGHT);
  const perPage = Math.max(1, Math.floor(view.height / ROW_HEIGHT));
  return {
    scroller,
    measure,
    height,
    width: view.width,
    perPage,
    firstInView,
    first: Math.max(0, firstInView - SPARE_ROWS),
    end: Math.min(count, firstInView + perPage + SPARE_ROWS),
    topOf: (position: number) => Math.round(position * ROW_HEIGHT - top * (scale - 1)),
    /** Scrolls as little as it can to a row close by, and centres a distant one. */
    reveal(position: number): void {
      const element = scroller.current!;
      const rowTop = position * ROW_HEIGHT;
      const above = element.scrollTop * scale - rowTop;
      const below = ROW_HEIGHT - element.clientHeight - above;
      if (Math.max(above, below) > 2 * ROW_HEIGHT)
        element.scrollTop = (rowTop - element.clientHeight / 2) / scale;
      else if (above > 0) element.scrollTop -= Math.ceil(above / scale);
      else if (below > 0) element.scrollTop += Math.ceil(below / scale);
      measure();
    },
  };
}

type RowsProps = HTMLAttributes<HTMLDivElement> & { list: ReturnType<typeof useVirtualRows> };

/** The element that scrolls, around the rows that exist. */
export function VirtualRows({ list, children, ...attributes }: RowsProps) {
  return (
    <div ref={list.scroller} class="rows" tabIndex={0} onScroll={list.measure} {...attributes}>
      <div class="canvas" role="none" style={{ height: `${list.height}px` }}>
        {children}
      </div>
    </div>
  );
}

/** The row at that position, or else the first or the last. */
export const nearestRow = <Row,>(rows: readonly Row[], position: number): Row =>
  rows[Math.max(0, Math.min(rows.length - 1, position))]!;
