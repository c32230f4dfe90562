// A test may count the calls of a built-in function, or make it return what it likes. callsight uses the same ones,
// so while it works, those that tests commonly spy on are the originals.
import path from 'node:path';
import { performance } from 'node:perf_hooks';

const WATCHED: [holder: object, ...names: string[]][] = [
  [JSON, 'parse', 'stringify'],
  [Math, 'floor', 'max', 'random', 'round'],
  [Object, 'assign', 'entries', 'keys'],
  [Array.prototype, 'filter', 'includes', 'map', 'sort'],
  [String.prototype, 'replace', 'split', 'toLowerCase'],
  [RegExp.prototype, 'exec', 'test'],
  [performance, 'now'],
  [path, 'join', 'resolve'],
];

const originals = WATCHED.flatMap(([holder, ...names]) =>
  names.map((name) => ({
    holder: holder as Record<string, unknown>,
    name,
    value: Reflect.get(holder, name) as unknown,
  })),
);

/** The result puts them back, and is undefined where there are none. */
export function setSpiesAside(): (() => void) | undefined {
  let restore: (() => void) | undefined;
  for (let index = 0; index < originals.length; index++) {
    const { holder, name, value } = originals[index]!;
    const spy = holder[name];
    if (spy === value || !Reflect.set(holder, name, value)) continue;
    const restoreOthers = restore;
    restore = () => {
      holder[name] = spy;
      restoreOthers?.();
    };
  }
  return restore;
}
