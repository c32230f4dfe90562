// Lines up two sequences of keys in close to linear time.

/** A position in the first sequence, and one in the second. */
export type Match = [number, number];

/** How many edits are searched at once. The search then goes on from the furthest point that it reached. */
const MAX_EDITS = 64;

/**
 * The equal keys along a shortest way of editing `a` into `b` (Ukkonen's search by diagonals). Replacing
 * a key is one edit, so a changed call in a row of equal ones stays in its place.
 */
export function equalKeys(a: readonly number[], b: readonly number[]): Match[] {
  const matches: Match[] = [];
  const inB = new Set(b);
  if (!a.some((key) => inB.has(key))) return matches;
  for (let start: Match = [0, 0]; start[0] < a.length && start[1] < b.length;) {
    const steps: Step[] = [];
    const last = search(a, b, start);
    for (let step: Step | undefined = last; step; step = step.previous) steps.push(step);
    for (const { from, to, shift } of steps.reverse()) {
      for (let at = from; at < to; at++) matches.push([at, at + shift]);
    }
    start = [last.to, last.to + last.shift];
  }
  return matches;
}

/** After an edit, `a` equals `b` from `from` up to `to`, with `b` ahead by `shift`. */
interface Step {
  from: number;
  to: number;
  shift: number;
  previous: Step | undefined;
}

function search(a: readonly number[], b: readonly number[], [startA, startB]: Match): Step {
  const slide = (from: number, shift: number, previous?: Step): Step => {
    let to = from;
    while (to < a.length && a[to] === b[to + shift]) to++;
    return { from, to, shift, previous };
  };
  const progress = (step?: Step): number => (step ? 2 * step.to + step.shift : -1);
  let furthest = slide(startA, startB - startA);
  let row: (Step | undefined)[] = [furthest];
  for (let edits = 1; edits <= MAX_EDITS && progress(furthest) < a.length + b.length; edits++) {
    const next: (Step | undefined)[] = [];
    for (let index = 0; index <= 2 * edits; index++) {
      const shift = startB - startA + index - edits;
      let previous: Step | undefined;
      let from = -1;
      // An insertion, a replacement and a deletion lead here from the three nearest diagonals.
      for (let back = Math.max(0, index - 2); back <= index; back++) {
        const step = row[back];
        const reached = step ? step.to + (back === index - 2 ? 0 : 1) : -1;
        if (reached > from && reached <= a.length && reached + shift <= b.length)
          [previous, from] = [step, reached];
      }
      const step = (next[index] = previous && slide(from, shift, previous));
      if (step && progress(step) > progress(furthest)) furthest = step;
    }
    row = next;
  }
  return furthest;
}
