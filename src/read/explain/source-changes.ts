// Which functions have changed between two versions of a file. A function is unchanged when its lines stand together
// anywhere in the old version, so a move, or an edit elsewhere, blames nothing. Lines are compared by their hashes,
// which works with `source` off too. Indentation, blank lines and lines of comment do not count.
import { Hash } from '../diff/hash.js';
import { equalKeys } from '../diff/sequence.js';

export interface FileVersion {
  /** A hash for each line, or 0 for one that does not count. */
  keys: number[];
  lines?: string[];
}

export interface Extent {
  line: number;
  endLine: number;
}

export interface RanFunction extends Extent {
  name: string;
}

/** One line that was added or removed. */
export interface Edit {
  sign: '+' | '-';
  /** In the new version. A removed line has that of its replacement, or else lies half way between two. */
  line: number;
  text: string | undefined;
}

export interface ChangedFunction extends RanFunction {
  edits: Edit[];
}

/** A version of a file, with the functions of it that a test ran. */
export interface RanVersion extends FileVersion {
  ran: RanFunction[];
}

export function keysOf(lines: readonly string[]): number[] {
  let isInComment = false;
  return lines.map((line) => {
    let code = line.trim();
    if (isInComment || code.startsWith('/*')) {
      const end = code.indexOf('*/');
      isInComment = end < 0;
      code = isInComment ? '' : code.slice(end + 2).trim();
    }
    return code === '' || code.startsWith('//') ? 0 : (new Hash().text(code).value % 2 ** 31) + 1;
  });
}

const wholeOf = ({ keys }: FileVersion): Extent => ({ line: 1, endLine: keys.length });

/** The numbers of the lines that count. */
function linesIn({ keys }: FileVersion, { line, endLine }: Extent): number[] {
  return keys.slice(line - 1, endLine).flatMap((key, at) => (key ? [line + at] : []));
}

const keysAt = ({ keys }: FileVersion, lines: number[]): number[] => lines.map((line) => keys[line - 1]!);

const spelled = (version: FileVersion, extent = wholeOf(version)): string =>
  ` ${keysAt(version, linesIn(version, extent)).join(' ')} `;

export const isSameCode = (old: FileVersion, now: FileVersion): boolean => spelled(old) === spelled(now);

export const hasChanged = (old: FileVersion, now: FileVersion, extent: Extent): boolean =>
  !spelled(old).includes(spelled(now, extent));

export const contains = (outer: Extent, inner: Extent): boolean =>
  outer.line <= inner.line && inner.endLine <= outer.endLine;

function editsBetween(old: FileVersion, from: Extent, now: FileVersion, to: Extent): Edit[] {
  const [before, after] = [linesIn(old, from), linesIn(now, to)];
  const matches = equalKeys(keysAt(old, before), keysAt(now, after));
  const edits: Edit[] = [];
  let [nextBefore, nextAfter] = [0, 0];
  for (const [inBefore, inAfter] of [...matches, [before.length, after.length] as const]) {
    const added = after.slice(nextAfter, inAfter);
    const line = added[0] ?? (after[inAfter] ?? to.endLine) - 0.5;
    for (const gone of before.slice(nextBefore, inBefore))
      edits.push({ sign: '-', line, text: old.lines?.[gone - 1] });
    for (const line of added) edits.push({ sign: '+', line, text: now.lines?.[line - 1] });
    [nextBefore, nextAfter] = [inBefore + 1, inAfter + 1];
  }
  return edits;
}

export const editsInFile = (old: FileVersion, now: FileVersion): Edit[] =>
  editsBetween(old, wholeOf(old), now, wholeOf(now));

/** The fewest that explain it: from a function of the same name, which may have moved, or from what was in its place. */
function editsOf(own: RanFunction, old: RanVersion, now: FileVersion, inFile: Edit[]): Edit[] {
  const inPlace = inFile.filter(({ line }) => own.line <= line && line <= own.endLine);
  const namesakes = old.ran.filter(({ name }) => name === own.name);
  return [inPlace, ...namesakes.map((namesake) => editsBetween(old, namesake, now, own))]
    .filter((edits) => edits.length > 0)
    .reduce((best, edits) => (best.length > 0 && best.length <= edits.length ? best : edits), []);
}

const isUnnamed = ({ name }: RanFunction): boolean => name === '' || / callback$|anonymous/.test(name);

/** The first and last lines of a callback are mostly those of the function that it stands in. */
const holdsAlone = (own: RanFunction, { line }: Edit): boolean =>
  isUnnamed(own) ? own.line < line && line < own.endLine : own.line <= line && line <= own.endLine;

/** An edit counts only for the innermost function that holds it. */
export function changedFunctions(old: RanVersion, now: RanVersion): ChangedFunction[] {
  const oldText = spelled(old);
  const changed = now.ran.filter((own) => !oldText.includes(spelled(now, own)));
  const inFile = changed.length > 0 ? editsInFile(old, now) : [];
  const isInside = (inner: RanFunction, outer: RanFunction): boolean =>
    contains(outer, inner) && (!contains(inner, outer) || (isUnnamed(inner) && !isUnnamed(outer)));
  return changed.flatMap((own) => {
    const inner = changed.filter((other) => isInside(other, own));
    const isNested = changed.some((other) => isInside(own, other));
    const all = editsOf(own, old, now, inFile);
    const edits = all.filter(
      (edit) => !inner.some((other) => holdsAlone(other, edit)) && (!isNested || holdsAlone(own, edit)),
    );
    return edits.length > 0 || all.length === 0 ? [{ ...own, edits }] : [];
  });
}

/** From the line that has a test's title to the next that is indented no deeper. Undefined unless there is just one. */
export function extentOfTest(lines: readonly string[], title: string): Extent | undefined {
  const quoted = ["'", '"', '`'].map((quote) => quote + title.replaceAll(quote, `\\${quote}`) + quote);
  const opening = /\b(it|test|specify)\b[\w.]*\($/;
  const starts = lines.flatMap((text, at) => {
    const before = text.slice(0, Math.max(0, ...quoted.map((spelling) => text.indexOf(spelling))));
    if (opening.test(before)) return [at];
    return before !== '' && before.trim() === '' && opening.test(lines[at - 1] ?? '') ? [at - 1] : [];
  });
  if (starts.length !== 1) return undefined;
  const start = starts[0]!;
  const indent = lines[start]!.search(/\S/);
  if (/\);?\s*$/.test(lines[start]!) && !/^\s*\./.test(lines[start + 1] ?? ''))
    return { line: start + 1, endLine: start + 1 };
  const end = lines.findIndex(
    (text, at) => at > start && text.search(/\S/) === indent && /^\s*[})]/.test(text),
  );
  return end < 0 ? undefined : { line: start + 1, endLine: end + 1 };
}
