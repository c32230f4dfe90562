/** A letter added, left out or changed, or two neighbours swapped. */
export function isOneSlipFrom(known: string, name: string): boolean {
  let at = 0;
  while (at < known.length && known[at] === name[at]) at++;
  const [a, b] = [known.slice(at), name.slice(at)];
  const isSwap = a[0] === b[1] && a[1] === b[0] && a.slice(2) === b.slice(2);
  return isSwap || a.slice(1) === b || a === b.slice(1) || a.slice(1) === b.slice(1);
}

/** A question that names the option that was probably meant. */
export function suggestOption(given: string, flags: readonly string[]): string | undefined {
  const flag = given.toLowerCase().replace(/^-+/, '--');
  const meant =
    flags.find((known) => isOneSlipFrom(known, flag)) ??
    flags.find((known) => flag.length > 4 && known.startsWith(flag));
  return meant && `Did you mean ${meant}?`;
}
