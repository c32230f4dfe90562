/** V8 copies a shorter string. From this length on, a slice or a sum points into the strings it came from. */
const SHARED_FROM = 13;

/** A flat copy, which keeps neither a huge parent nor a tree of small pieces alive. */
export function detached(text: string): string {
  return text.length < SHARED_FROM ? text : ` ${text}`.slice(1);
}

/** `end`, or one less where a cut at `end` would split a surrogate pair. */
export function wholeCharacters(text: string, end: number): number {
  return end > 0 && (text.codePointAt(end - 1) ?? 0) > 0xffff ? end - 1 : end;
}

/** A start and an end in a string. */
export type Range = [start: number, end: number];
