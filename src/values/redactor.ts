import { REDACTED } from '../model/value.js';
import { SecretNames } from './secret-names.js';
import { SecretShapes } from './secret-shapes.js';
import type { Secrets } from './secrets.js';
import { wholeCharacters, type Range } from './strings.js';

/** How far past a cut the rules look, so that they know a secret that straddles it. */
const LOOKAHEAD = 512;
/** The length of `pwd=x`. */
const SHORTEST_MATCH = 5;

/** The start of a string with its secrets hidden. `more` counts the characters that were left out. */
export interface Excerpt {
  text: string;
  more: number;
}

/** Hides secrets in text: those with a known shape, and those that `secrets` has seen. */
export class Redactor {
  readonly names: SecretNames;
  private readonly shapes: SecretShapes;

  constructor(extraNames: readonly string[]) {
    this.names = new SecretNames(extraNames);
    this.shapes = new SecretShapes(this.names);
  }

  /** True only when `text` has nothing to hide. */
  isClean(text: string, secrets: Secrets): boolean {
    if (text.length < SHORTEST_MATCH) return true;
    return !this.shapes.hint.test(text) && !secrets.appearIn(text);
  }

  /** At most `length` characters of `text`, and as many as `measure` finds to fit in `bytes`. */
  excerpt(
    text: string,
    secrets: Secrets,
    length: number,
    bytes = Infinity,
    measure: (text: string) => number = Buffer.byteLength,
  ): Excerpt {
    let end = Math.max(0, Math.min(text.length, length, bytes));
    const seen = text.slice(0, end + LOOKAHEAD);
    const found: Range[] = [];
    this.shapes.find(seen, found);
    secrets.find(seen, found);
    found.sort((first, second) => first[0] - second[0]);
    for (;;) {
      const excerpt = replaceRanges(text, found, wholeCharacters(text, end));
      // Six bytes is the most that one character takes, as an escape in JSON.
      const size = excerpt.text.length * 6 <= bytes ? 0 : measure(excerpt.text);
      if (size <= bytes || end === 0) return excerpt;
      end = Math.max(0, Math.floor((end * bytes * 0.98) / size));
    }
  }
}

function replaceRanges(text: string, sorted: Range[], end: number): Excerpt {
  let shown = '';
  let done = 0;
  for (const [start, stop] of sorted) {
    if (start >= done && start >= end) break;
    if (start >= done) shown += text.slice(done, start) + REDACTED;
    done = Math.max(done, stop);
  }
  if (done < end) shown += text.slice(done, end);
  return { text: shown, more: Math.max(0, text.length - Math.max(done, end)) };
}
