/**
 * Compiles name patterns such as `Cart.*` and `-*.size`. `*` matches any text. A name passes when it
 * matches a plain pattern, or there is none, and matches no pattern that starts with `-`.
 */
export function nameMatcher(patterns: readonly string[]): (name: string) => boolean {
  const wanted = patterns.filter((pattern) => !pattern.startsWith('-')).map(compile);
  const unwanted = patterns
    .filter((pattern) => pattern.startsWith('-'))
    .map((pattern) => compile(pattern.slice(1)));
  return (name) =>
    (wanted.length === 0 || wanted.some((pattern) => pattern.test(name))) &&
    !unwanted.some((pattern) => pattern.test(name));
}

/** As `nameMatcher`, but `total` also stands for `Cart.total` and `Cart.#total`, and no patterns match no name. */
export function memberMatcher(patterns: readonly string[]): (name: string) => boolean {
  if (patterns.length === 0) return () => false;
  return nameMatcher(
    patterns.flatMap((part) => [part, part.replace(/^-?/, '$&*.'), part.replace(/^-?/, '$&*.#')]),
  );
}

/** As questions and `when` take a name: a comma list of patterns for `memberMatcher`. */
export function nameFinder(pattern: string): (name: string) => boolean {
  const patterns = pattern
    .split(',')
    .map((part) => part.trim())
    .filter(Boolean);
  const matches = memberMatcher(patterns.length > 0 ? patterns : ['*']);
  return (name) => name === pattern || matches(name);
}

function compile(pattern: string): RegExp {
  const literals = pattern.split(/\*+/).map(escapeRegExp);
  return new RegExp(`^${literals.join('.*')}$`, 's');
}

export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
