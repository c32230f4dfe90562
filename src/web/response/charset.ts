import { unicodeEscape } from '../../read/text/safe-text.js';

/** `ascii` stands for every other charset, and for one that the browser has to guess. */
type Charset = 'utf-8' | 'utf-16le' | 'utf-16be' | 'ascii';

const MARKS: [string, Charset][] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];
const LABEL = /charset\s*=\s*["']?([\w-]+)/i;
const TREE_IN_ASCII: Record<string, string> = {
  '├': '|',
  '│': '|',
  '└': '`',
  '─': '-',
  '→': '=>',
  '✖': 'x',
  '…': '...',
  '⋯': '...',
  '◆': '*',
  '▲': '!',
};

/** As a browser decides: the byte order mark, then the header, then the page. `start` has a character a byte. */
export function charsetOf(contentType: string, start: string): Charset {
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  const declared = LABEL.exec(contentType)?.[1]?.toLowerCase();
  if (declared === 'utf-16be') return declared;
  if (declared === 'utf-16' || declared === 'utf-16le') return 'utf-16le';
  const label =
    declared ?? LABEL.exec(/<meta\s[^>]*charset[^>]*/i.exec(start.slice(0, 1024))?.[0] ?? '')?.[1];
  return /^utf-?8$/i.test(label ?? '') ? 'utf-8' : 'ascii';
}

export function encodeAs(charset: Charset, text: string): Buffer {
  if (charset === 'utf-8') return Buffer.from(text);
  if (charset === 'utf-16le') return Buffer.from(text, 'utf16le');
  if (charset === 'utf-16be') return Buffer.from(text, 'utf16le').swap16();
  const ascii = text.replace(/[^\n -~]/g, (each, at: number) => {
    // Stand-ins such as `-` and `!` could join their neighbours in a tag, or in the end of the comment.
    const isNearMarkup = /[<>]/.test(text.slice(Math.max(0, at - 1), at + 4));
    return (isNearMarkup ? undefined : TREE_IN_ASCII[each]) ?? unicodeEscape(each);
  });
  return Buffer.from(ascii);
}
