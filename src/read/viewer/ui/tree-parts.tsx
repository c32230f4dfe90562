// What the tree of one run and the tree of two have in common: indents and keys.

const INDENT = 16;
const MIN_INDENT = 3;
const SHARE_FOR_INDENTS = 0.25;

/** Where the rows in view would be pushed out of sight, their common depth is cut and the steps shrink. */
export function indentation(rows: { depth: number }[], width: number) {
  const room = width * SHARE_FOR_INDENTS;
  const depths = rows.map(({ depth }) => depth);
  const deepest = Math.max(0, ...depths);
  if (deepest * INDENT <= room) return { hidden: 0, step: INDENT };
  const hidden = Math.max(Math.min(...depths), deepest - Math.floor(room / MIN_INDENT));
  return { hidden, step: Math.min(INDENT, Math.floor(room / Math.max(1, deepest - hidden))) };
}

/** The selected row, and what can be done from there. */
interface Cursor {
  isOpen: boolean;
  perPage: number;
  move(by: number): void;
  toggle(): void;
  goToParent(): void;
}

/** Handles the keys of the ARIA tree pattern, and those in `more`. */
export function onTreeKey(event: KeyboardEvent, cursor: Cursor, more: Record<string, () => void> = {}): void {
  const { isOpen, perPage, move, toggle, goToParent } = cursor;
  const action = {
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    PageDown: () => move(perPage),
    PageUp: () => move(-perPage),
    Home: () => move(-Infinity),
    End: () => move(Infinity),
    ArrowRight: isOpen ? () => move(1) : toggle,
    ArrowLeft: isOpen ? toggle : goToParent,
    ' ': toggle,
    ...more,
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}
