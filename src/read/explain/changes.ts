// What has changed in the source since a test last passed: the functions that it ran, and the test itself.
import type { Trace } from '../../core/model/call.js';
import { groupBy } from '../../core/runtime/lists.js';
import {
  changedFunctions,
  contains,
  editsInFile,
  extentOfTest,
  hasChanged,
  isSameCode,
  type ChangedFunction,
  type Edit,
  type FileVersion,
  type RanFunction,
} from './source-changes.js';
import { allCalls } from './test-calls.js';

/** One run of a test. */
export interface RanSource {
  trace: Trace;
  /** The hash of each file that it ran, and of its own. */
  files: Record<string, string>;
  /** That version of the file, if it is at hand. */
  read(file: string, hash: string): FileVersion | undefined;
}

export interface Changes {
  functions: (ChangedFunction & { file: string })[];
  /** The line at which the test begins, if its own text has changed. */
  testLine?: number;
  /** Files whose code has changed, but in none of the above. */
  otherFiles: { file: string; edits: Edit[] }[];
  /** Files that have changed, and it is not known where. */
  unknownFiles: string[];
}

export function changesBetween(
  old: RanSource,
  now: RanSource,
  test: { file?: string; title: string },
): Changes {
  const changes: Changes = { functions: [], otherFiles: [], unknownFiles: [] };
  const [ranBefore, ranNow] = [functionsIn(old.trace), functionsIn(now.trace)];
  for (const [file, hash] of Object.entries(now.files)) {
    const oldHash = old.files[file];
    if (oldHash === undefined || oldHash === hash) continue;
    const [before, after] = [old.read(file, oldHash), now.read(file, hash)];
    if (!before || !after) changes.unknownFiles.push(file);
    if (!before || !after || isSameCode(before, after)) continue;
    const own = file === test.file ? extentOfTest(after.lines ?? [], test.title) : undefined;
    const isTestChanged = own !== undefined && hasChanged(before, after, own);
    const functions = changedFunctions(
      { ...before, ran: ranBefore.get(file) ?? [] },
      { ...after, ran: (ranNow.get(file) ?? []).filter((ran) => !own || !contains(own, ran)) },
    );
    changes.functions.push(...functions.map((changed) => ({ ...changed, file })));
    if (isTestChanged) changes.testLine = own.line;
    else if (file === test.file && !own) changes.unknownFiles.push(file);
    else if (functions.length === 0) changes.otherFiles.push({ file, edits: editsInFile(before, after) });
  }
  return changes;
}

/** By file. */
function functionsIn(trace: Trace): Map<string, RanFunction[]> {
  const functions = new Map<string, RanFunction & { file: string }>();
  for (const { name, file, line, endLine } of allCalls(trace))
    if (file && line && endLine)
      functions.set(`${line} ${endLine} ${file} ${name}`, { name, file, line, endLine });
  return groupBy(functions.values(), ({ file }) => file);
}
