// Finds secrets inside text. Each pattern starts at a literal and never scans the same stretch from many
// starts, so the time is linear in the text.
import type { SecretNames } from './secret-names.js';
import type { Range } from './strings.js';

const KEY_PREFIXES = String.raw`[sr]k_(?:live|test)_|whsec_|sk-(?=[\w-]{0,40}\d)|gh[pousr]_|github_pat_|glpat-|xox[abeprs]-|xapp-|npm_(?=[A-Za-z\d]{30})|pypi-AgE|hf_(?=[A-Za-z\d]{30})|shp(?:at|ss|ca)_|dop_v1_|AIza|ya29\.|GOCSPX-`;

/** The secret is the last group that matched, and ends where the match ends. */
const SHAPES = new RegExp(
  [
    String.raw`(-----BEGIN [A-Z\d ]{0,30}PRIVATE KEY[A-Z ]{0,10}-----[^]*?(?:-----END [A-Z\d ]{1,50}-----|$))`,
    // The password of a URL, which may hold an unescaped `@`, or run on past the end of a cut text.
    String.raw`:\/\/[^\s:/?#"]{0,256}:([^\s/"]+(?=@)|(?!\d+[/?#])(?:[^\s@:"]){1,128}(?=@[\w[])|[^\s/"]{256,}$)`,
    // A token in the place of a URL's user name.
    String.raw`:\/\/([\w.~%+=-]{20,})(?=:?@)`,
    String.raw`\b(?:[Bb]earer|BEARER)[ \t]{1,8}((?![A-Z]?[a-z]{1,15}\.?(?![\w.~+/-]))[\w.~+/-]+=*)`,
    String.raw`\b(?:[Bb]asic|BASIC) ((?=[A-Za-z\d+/]{1,40}?[A-Z\d+=])(?![A-Z]+\b(?!=))(?:[A-Za-z\d+/]{4})+(?:[A-Za-z\d+/]{4}|[A-Za-z\d+/]{3}=|[A-Za-z\d+/]{2}==))(?![\w+/=])`,
    String.raw`(?<![\w-])(eyJ[\w-]{8,}\.[\w-]+(?:\.[\w-]*){0,3})`,
    String.raw`(?<![\w-])((?:${KEY_PREFIXES})[\w-]{16,}|SG\.[\w-]{16,}\.[\w-]+|A[KS]IA[A-Z\d]{16}\b)`,
    String.raw`[?&](?:key|sig|(?:[Xx]-\w{3,4}-)?[Ss]ignature)=([^\s&#"'<>]{8,})`,
    String.raw`hooks\.slack\.com\/services\/([\w/]+)`,
  ].join('|'),
  'g',
);

/** Part of every match of `SHAPES`, in either case. */
const SHAPE_HINTS = String.raw`-----B|:\/\/|bearer|basic |eyJ|${KEY_PREFIXES}|SG\.|A[KS]IA|[?&](?:key|sig|x-)|hooks\.s`;

/** What joins a name to its value: in a query, a form, JSON, a header, XML, a multipart body or a command. */
const JOINT = String.raw`(?:\]|%5D){0,2}(?:\\{0,3}["']\]?[ \t]{0,4}(?:=>|[:=]|(?:\r?\n){2})|[ \t]{0,4}[:=](?![=>:])|%3D|>| (?=[^\s-]))`;
const NAME_BEFORE = /(?<=([\p{L}\p{N}_.%-]{1,64}))/uy;
const TAKES_THE_LINE = /(?:authorization|cookie)s?$/i;
const NOTHING_TO_HIDE = /^(?:true|false|null|undefined|[^\p{L}\p{N}]*)$/u;

const VALUE = {
  space: /\s{0,16}/y,
  quote: /\\{0,3}["'`]/y,
  line: /[^\r\n]*/y,
  header: /(?:[^\r\n"'&]|(?<==)"[^\r\n"]*")*/y,
  element: /[^<]*(?=<\/|$)/y,
  literal: /[^\s,}\]]*/y,
  word: /(?:(?:Bearer|Basic|Token) )?(?:[^\s&;"]|;(?![\s\w]{0,40}(?:=|$)))*/y,
};

export class SecretShapes {
  /** A quick test that passes every text in which `find` would find something. */
  readonly hint: RegExp;
  private readonly labels: RegExp;

  constructor(private readonly names: SecretNames) {
    const tail = String.raw`(?:${names.tails.join('|')})s?[_-]?\d{0,3}`;
    this.labels = new RegExp(`(${tail})${JOINT}`, 'gi');
    this.hint = new RegExp(`${SHAPE_HINTS}|${tail}${JOINT}`, 'i');
  }

  /** Adds to `found` each place in `text` that looks like a secret. */
  find(text: string, found: Range[]): void {
    if (!this.hint.test(text)) return;
    SHAPES.lastIndex = 0;
    for (let match; (match = SHAPES.exec(text));) {
      const secret = match.findLast((group) => group !== undefined)!;
      found.push([SHAPES.lastIndex - secret.length, SHAPES.lastIndex]);
    }
    const { labels } = this;
    labels.lastIndex = 0;
    for (let match; (match = labels.exec(text));) {
      const range = this.valueAfter(text, match.index + match[1]!.length, labels.lastIndex);
      if (!range) continue;
      if (!NOTHING_TO_HIDE.test(text.slice(...range))) found.push(range);
      labels.lastIndex = Math.max(labels.lastIndex, range[1]);
    }
  }

  /** Where the value is, if the name that ends at `nameEnd` is secret. */
  private valueAfter(text: string, nameEnd: number, jointEnd: number): Range | undefined {
    NAME_BEFORE.lastIndex = nameEnd;
    const name = NAME_BEFORE.exec(text)?.[1] ?? '';
    const joint = text.slice(nameEnd, jointEnd);
    const before = text[nameEnd - name.length - 1] ?? '\n';
    if (joint === ' ' && !name.startsWith('--')) return undefined;
    if (joint === '>' && before !== '<' && before !== ':') return undefined;
    // A path or a host, as in `/app/token:12:3` and `http://auth:8080`.
    if (joint === ':' && (before === '/' || before === '\\') && /\d/.test(text[jointEnd] ?? ''))
      return undefined;
    if (!this.names.has(name.replace(/%[\dA-F]{2}/gi, '_'))) return undefined;

    if (joint === '>') return [jointEnd, endOf(VALUE.element, text, jointEnd)];
    if (joint.endsWith('\n')) return [jointEnd, endOf(VALUE.line, text, jointEnd)];
    const start = joint === '=' ? jointEnd : endOf(VALUE.space, text, jointEnd);
    const opened = endOf(VALUE.quote, text, start);
    if (opened > start) return [opened, closingQuote(text, opened, text.slice(start, opened))];
    if (joint !== '=' && (text[start] === '{' || text[start] === '['))
      return [start, closingBracket(text, start)];
    if (TAKES_THE_LINE.test(name)) return [start, endOf(VALUE.header, text, start)];
    const isQuotedName = /["']/.test(joint);
    if (!isQuotedName && joint.endsWith(':') && before === '\n')
      return [start, endOf(VALUE.line, text, start)];
    const end = endOf(isQuotedName ? VALUE.literal : VALUE.word, text, start);
    return /tokens$/i.test(name) && /^\d+\W?$/.test(text.slice(start, end)) ? undefined : [start, end];
  }
}

function endOf(sticky: RegExp, text: string, start: number): number {
  sticky.lastIndex = start;
  return sticky.test(text) ? sticky.lastIndex : start;
}

/** `quote` has backslashes in JSON text within JSON text. */
function closingQuote(text: string, start: number, quote: string): number {
  const escapes = quote.length - 1;
  let backslashes = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === quote[escapes] && backslashes % (2 * quote.length) === escapes) return at - escapes;
    backslashes = text[at] === '\\' ? backslashes + 1 : 0;
  }
  return text.length;
}

function closingBracket(text: string, start: number): number {
  let open = 0;
  for (let at = start; at < text.length; at++) {
    const character = text[at]!;
    if (character === '"' && text[at - 1] !== '\\') at = closingQuote(text, at + 1, '"');
    else if ('{['.includes(character)) open++;
    else if ('}]'.includes(character) && --open === 0) return at + 1;
  }
  return text.length;
}
