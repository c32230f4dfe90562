// What acts in a terminal, breaks a line or reorders one; halves of a character; and spaces with no width.
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\u00ad\u200b\u2060-\u206f\ufeff\ufff9-\ufffb]/gu;
const NOT_PRINTABLE_ASCII = /[^ -~]/;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** `text` as one inert line: any character that could act is written as its JavaScript escape. */
export function safeText(text: string): string {
  return NOT_PRINTABLE_ASCII.test(text) ? text.replace(UNSAFE, escapeCharacter) : text;
}

/** For text that starts a row, where a space or a line of the tree would fake its depth. */
export function safeName(name: string): string {
  return safeText(name).replace(/^[\s\u2500-\u257f]/, escapeCharacter);
}

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  const digits = code.toString(16).toUpperCase();
  return (
    SHORT_ESCAPES[character] ??
    (code > 0xff ? `\\u${digits.padStart(4, '0')}` : `\\x${digits.padStart(2, '0')}`)
  );
}

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
