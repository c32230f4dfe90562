/** As `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** A binary search: how many items pass, in a list where those that do come first. */
export function countLeading<T>(items: ArrayLike<T>, passes: (item: T) => boolean): number {
  let low = 0;
  for (let high = items.length; low < high;) {
    const middle = (low + high) >> 1;
    if (passes(items[middle]!)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The most items that can be kept, in their order, so that their rank never falls. */
export function longestRising<T>(items: readonly T[], rankOf: (item: T) => number): T[] {
  const ranks = items.map(rankOf);
  /** For each length, the index at which the best series of that length ends. */
  const ends: number[] = [];
  const before = new Int32Array(items.length);
  ranks.forEach((rank, index) => {
    const length = countLeading(ends, (end) => ranks[end]! <= rank);
    before[index] = ends[length - 1] ?? -1;
    ends[length] = index;
  });
  const series: T[] = [];
  for (let index = ends.at(-1) ?? -1; index >= 0; index = before[index]!) series.push(items[index]!);
  return series.reverse();
}
