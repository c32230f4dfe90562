import type { Comment } from 'oxc-parser';

const IGNORE_FILE = /^[\s*]*callsight-ignore-file(?![\w-])/m;
const IGNORE_NEXT = /^[\s*]*callsight-ignore(?![\w-])/m;

export function exemptsFile(comments: readonly Comment[]): boolean {
  return comments.some(({ value }) => IGNORE_FILE.test(value));
}

/** Where the code begins that follows each `callsight-ignore` comment, past any other comments. */
export function exemptOffsets(source: string, comments: readonly Comment[]): Set<number> {
  const offsets = new Set<number>();
  const space = /\s*/y;
  let pending = false;
  comments.forEach(({ value, end }, index) => {
    if (!pending && !IGNORE_NEXT.test(value)) return;
    space.lastIndex = end;
    space.test(source);
    pending = comments[index + 1]?.start === space.lastIndex;
    if (!pending) offsets.add(space.lastIndex);
  });
  return offsets;
}
