import { REDACTED } from '../../core/model/value.js';
import { currentPlace } from '../../core/runtime/place.js';
import { lazy } from '../../core/runtime/shared.js';
import { state } from '../../core/runtime/state.js';
import { configuration } from '../../core/runtime/switch.js';
import type * as Warn from '../../core/runtime/warn.js';
import { hasRandomRun, isOrdinary, isWord } from './appearance.js';
import { SecretNames, type Label } from './names.js';
import { remember } from './remember.js';
import { findInserted, mayInsert } from './sql.js';
import { isSecret } from './verdict.js';
import { SecretLabels } from './labels.js';
import { findShapes, mayHaveShape } from './shapes.js';
import type { Echo, Secrets } from './secrets.js';
import { isSimple } from '../simple-text.js';
import { detached, wholeCharacters, type Range } from '../strings.js';

/** How far past a cut the rules look, so that they know a secret that straddles it. */
export const LOOKAHEAD = 512;
const SCANS_KEPT = 4;
const NOT_PLAIN = /[^ !#-[\]-~]/;

/** The start of a string with its secrets hidden. `more` counts the characters that were left out. */
export interface Excerpt {
  text: string;
  more: number;
}

/** Hides secrets in text: those with a known shape or a secret name, and those that `secrets` has seen. */
export class Redactor {
  readonly names: SecretNames;
  private readonly labels: SecretLabels;
  private readonly scanned: { text: string; found: Range[] }[] = [];

  constructor(extraNames: readonly string[]) {
    this.names = new SecretNames(extraNames);
    this.labels = new SecretLabels(this.names);
  }

  /** Whether the value is to be hidden. If so, it is remembered. */
  hides(label: Label | undefined, value: unknown, secrets: Secrets): boolean {
    if (label === undefined || !isSecret(label, value)) return false;
    remember(label, value, secrets, this.names);
    return true;
  }

  /** True only when `text` has nothing to hide. */
  isClean(text: string, secrets: Secrets): boolean {
    return !secrets.appearIn(text) && !mayHaveShape(text) && !this.labels.hint.test(text) && !mayInsert(text);
  }

  /** True only when `text` has nothing to hide, and is ASCII that JSON leaves as it is. */
  isPlain(text: string, secrets: Secrets): boolean {
    return isSimple(text) ? !secrets.appearIn(text) : !NOT_PLAIN.test(text) && this.isClean(text, secrets);
  }

  /** At most `length` characters of `text`, and as many as `measure` finds to fit in `bytes`. */
  excerpt(
    text: string,
    secrets: Secrets,
    length: number,
    bytes = Infinity,
    measure: (text: string) => number = Buffer.byteLength,
    isName = false,
  ): Excerpt {
    let end = Math.max(0, Math.min(text.length, length, bytes));
    const seen = text.slice(0, end + LOOKAHEAD);
    const scanned = this.scan(seen);
    const found = [...scanned];
    const echoes: Echo[] = [];
    secrets.find(seen, echoes);
    for (const echo of echoes) {
      if (isCoincidence(seen, echo, isName)) continue;
      const [start, stop, name] = echo;
      const isNews = start < end && !explained.has(name) && isWorthExplaining(seen.slice(start, stop));
      if (isNews && !scanned.some((range) => range[0] <= start && range[1] >= stop)) explainEcho(name!);
      found.push([start, stop]);
    }
    found.sort((first, second) => first[0] - second[0]);
    for (;;) {
      const excerpt = replaceRanges(text, found, wholeCharacters(text, end));
      // Six bytes is the most that one character takes, as an escape in JSON.
      const size = excerpt.text.length * 6 <= bytes ? 0 : measure(excerpt.text);
      if (size <= bytes || end === 0) return excerpt;
      end = Math.max(0, Math.floor((end * bytes * 0.98) / size));
    }
  }

  /** A source text or a stack is recorded by call after call, so the latest results are kept. */
  scan(text: string): readonly Range[] {
    const earlier = this.scanned.find((scan) => scan.text === text);
    if (earlier) return earlier.found;
    const found: Range[] = [];
    findShapes(text, found);
    this.labels.find(text, found);
    findInserted(text, this.names, found);
    if (text.length < LOOKAHEAD) return found;
    if (this.scanned.unshift({ text: detached(text), found }) > SCANS_KEPT) this.scanned.pop();
    return found;
  }
}

/** A code inside a longer number, or a word that is a password inside a longer key, as `admin` is in `adminId`. */
function isCoincidence(text: string, [start, end]: Echo, isName: boolean): boolean {
  const secret = text.slice(start, end);
  if (/^\d+$/.test(secret)) return /\d/.test(text.charAt(start - 1) + text.charAt(end));
  return isName && secret.length < text.length && isWord(secret);
}

const warnings = lazy(() => require('../../core/runtime/warn.js') as typeof Warn);
const explained = new Set<string | undefined>([undefined]);
const MAX_EXPLAINED = 10;

/** A passing test prints nothing. Nor does a program that only imports callsight, unless what is hidden looks like data. */
function isWorthExplaining(secret: string): boolean {
  if (currentPlace()?.session?.isTest) return false;
  return state.settings?.output.includes('console') || configuration().isPreloaded() || isOrdinary(secret);
}

/** A value stays exactly `[redacted]`, which programs compare it with, so the cause goes to stderr. */
function explainEcho(whole: string): void {
  if (explained.size > MAX_EXPLAINED) return;
  explained.add(whole);
  const name = whole.replace(/[^\p{L}\p{N}_./-]+/gu, '.').replace(/^[.-]+|\.$/g, '');
  // The key of a cache can be a secret itself.
  if (hasRandomRun(name, 16)) return;
  warnings().warnOnce(
    `the value of "${name}" is also hidden where it reappears. To reveal every value of that name, real secrets too, set CALLSIGHT_REDACT=-${name}`,
  );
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
