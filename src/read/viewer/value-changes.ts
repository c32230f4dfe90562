// What came, went or changed between two readings of a value.
import type { Value } from '../../core/model/value.js';
import { Hash } from '../diff/hash.js';
import { equalKeys, type Match } from '../diff/sequence.js';
import { partsOf, pathTo, sameValue, type Part } from '../query/value-parts.js';
import { formatValue } from '../text/format-value.js';

export interface ComparedPart extends Part {
  change?: 'changed' | 'added' | 'removed';
  previous?: Value;
}

const marked = (part: Part, change: ComparedPart['change']): ComparedPart => ({ ...part, change });

function paired(part: Part, earlier: Part | undefined): ComparedPart {
  if (!earlier) return marked(part, 'added');
  return sameValue(earlier.value, part.value)
    ? part
    : { ...part, previous: earlier.value, change: 'changed' };
}

/** The parts with their changes since `earlier`, and those that are gone. */
export function compared(parts: Part[], earlier: Part[]): ComparedPart[] {
  if ((parts[0] ?? earlier[0])?.indexed) return comparedItems(parts, earlier);
  const before = new Map(earlier.map((part) => [part.label, part]));
  const labels = new Set(parts.map(({ label }) => label));
  const gone = earlier.filter(({ label }) => !labels.has(label));
  return [
    ...parts.map((part) => paired(part, before.get(part.label))),
    ...gone.map((part) => marked(part, 'removed')),
  ];
}

/** Items shift when one before them goes, so they are known by their values. */
function comparedItems(parts: Part[], earlier: Part[]): ComparedPart[] {
  const keysOf = (list: Part[]) => list.map(({ value }) => new Hash().text(formatValue(value)).value);
  const all: ComparedPart[] = [];
  let [fromThen, fromNow] = [0, 0];
  const end: Match = [earlier.length, parts.length];
  for (const [toThen, toNow] of [...equalKeys(keysOf(earlier), keysOf(parts)), end]) {
    while (fromNow < toNow)
      all.push(paired(parts[fromNow++]!, fromThen < toThen ? earlier[fromThen++] : undefined));
    while (fromThen < toThen) all.push(marked(earlier[fromThen++]!, 'removed'));
    if (toNow < parts.length) all.push(paired(parts[fromNow++]!, earlier[fromThen++]));
  }
  return all;
}

const MAX_DEPTH = 20;

/** The innermost parts that changed, each labelled with its path, such as `.items[2].price`. */
export function changesOf(value: Value, previous: Value, path = '$', depth = 0): ComparedPart[] {
  const [parts, earlier] = [partsOf(value), partsOf(previous)];
  if (parts.length === 0 || earlier.length === 0 || depth > MAX_DEPTH) return [];
  return compared(parts, earlier).flatMap((part) => {
    if (!part.change) return [];
    const own = pathTo(path, part);
    const inner = part.previous === undefined ? [] : changesOf(part.value, part.previous, own, depth + 1);
    return inner.length > 0 ? inner : [{ ...part, label: own.slice(1) }];
  });
}
