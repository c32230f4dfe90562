// Measures and divides the columns of a terminal.

// Latin text, and the punctuation, arrows and lines that the tree is drawn with, take one column each.
const MAYBE_NOT_NARROW = /[^ -\u02ff\u2010-\u2027\u2190-\u22ff\u2500-\u25fc\u2716]/;
const NO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;

export function widthOf(text: string): number {
  if (!MAYBE_NOT_NARROW.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += NO_WIDTH.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
  return width;
}

/** The longest start of `text` that fits. It splits neither a character nor an escape. */
export function startOf(text: string, width: number): string {
  let end = 0;
  for (const [unit] of text.matchAll(/\\(?:x[\dA-F]{2}|u[\dA-F]{4}|.)|./gsu)) {
    width -= widthOf(unit);
    if (width < 0) break;
    end += unit.length;
  }
  return text.slice(0, end);
}

/** `text`, or where it is too wide, its start and an ellipsis. */
export const cutToWidth = (text: string, width: number): string =>
  widthOf(text) > width ? `${startOf(text, width - 1)}…` : text;

/** The most that any one may take, so that small needs are met in full and large ones share the rest. */
export function fairShare(needs: readonly number[], room: number): number {
  if (needs.length === 1) return room;
  let waiting = needs.length;
  for (const need of needs.toSorted((a, b) => a - b)) {
    if (need * waiting > room) return Math.floor(room / waiting);
    room -= need;
    waiting--;
  }
  return Infinity;
}
