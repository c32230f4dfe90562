// What a text looks like. Where a name leaves it open whether a value is secret, this decides.

/** The start of a text says enough. */
const MAX_READ_LENGTH = 256;
const STRUCTURED = new RegExp(
  [
    String.raw`^-?\d{1,5}(?:\.\d+)? ?[a-z%]{0,7}$`,
    String.raw`^\d{4}-\d\d-\d\d(?:[T ][\d:.]+(?:Z|[+-][\d:]+)?)?$`,
    String.raw`^[\w.+-]+@[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}$`,
    String.raw`^(?:[a-z][a-z\d+]*:\/\/|arn:|\.{1,2}\/|~\/|[A-Z]:\\)`,
    String.raw`^(?:\/[a-z._][\w.-]*)+\/?$`,
    String.raw`^[\w/.-]+\.[a-z]{2,5}$`,
  ].join('|'),
);
const UUID = /[\da-f]{8}-(?:[\da-f]{4}-){3}[\da-f]{12}/i;
const PIECE = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g;

// Patterns with Unicode properties stand inside their functions, because making them slows every start.
export const isWord = (text: string): boolean => /^(?:\p{Lu}?\p{Ll}{1,14}|\p{Lu}{1,14})$/u.test(text);
const isProse = (text: string): boolean =>
  /^[^\s\d]*\p{L}{2}[,.:!?]?\s+(?:\S+\s+)*?\p{L}{2}|^[\p{Lo}\p{P}\s]+$/u.test(text);

/** One word, or a sentence: nothing that a machine gives out as a key. */
export function isWording(text: string): boolean {
  const start = text.slice(0, MAX_READ_LENGTH);
  return isWord(start) ? !/secret/i.test(start) : isProse(start) && !hasRandomRun(start, 16);
}

/** Wording, or a quantity, date, address, URL or path. */
export const isOrdinary = (text: string): boolean =>
  isWording(text) || STRUCTURED.test(text.slice(0, MAX_READ_LENGTH));

/** Like a key, or a password with digits in it, and unlike `order-2024`, `sha256` or `totalPrice`. */
export function looksGenerated(text: string): boolean {
  if (text.length < 8) return false;
  const start = text.slice(0, MAX_READ_LENGTH);
  return !/\s/.test(start) && !STRUCTURED.test(start) && (UUID.test(start) || hasRandomRun(start, 6));
}

/** A stretch of at least `length` letters and digits that falls into pieces too short to be words. */
export function hasRandomRun(text: string, length: number): boolean {
  return text.split(length > 16 ? /[^\w+/-]/ : /[^A-Za-z\d]/).some((run) => {
    if (run.length < length) return false;
    const pieces = run.match(PIECE)?.length ?? 0;
    if (!/\d/.test(run)) return run.length >= 10 && pieces * 3 > run.length;
    return pieces >= 3 && (run.length < 16 ? run.length >= 8 || pieces > 3 : pieces * 3.5 > run.length);
  });
}

/** By its first digit, its length and its check digit. */
export function isCardNumber(text: string): boolean {
  if (!/^[2-6]\d{3}(?:[ -]?\d){10,15}$/.test(text)) return false;
  const digits = [...text.replace(/\D/g, '')].reverse().map(Number);
  const sum = digits.reduce(
    (total, digit, at) => total + (at % 2 ? ((digit * 2) % 10) + +(digit > 4) : digit),
    0,
  );
  return sum % 10 === 0;
}
