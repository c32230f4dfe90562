// Writing calls takes a quarter of the time of recording them, and nobody will ask about most of a suite's. So a
// test's calls are written together at its end, and once the run is large, only if the test has not passed.
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { FILES, LIMITS, PASSED_OVER_PREFIX } from '../../core/model/kept-run.js';
import { ATTR, TEST_CASE } from '../../core/model/wire.js';
import { statSync, writeFileSync } from '../../core/runtime/fs.js';
import type { Output } from './output.js';

/** Of one test. More are written at once, whatever becomes of it. */
const MAX_WAITING = 10_000;

export type IsOpenTest = (tree: string | undefined) => boolean;

const largeRuns = new Set<string>();

export function isLargeRun(folder: string): boolean {
  if (largeRuns.has(folder)) return true;
  const size = statSync(join(folder, FILES.trace), { throwIfNoEntry: false })?.size ?? 0;
  if (size > LIMITS.passingTests) largeRuns.add(folder);
  return size > LIMITS.passingTests;
}

/** With those that were only counted. */
function callsIn(spans: readonly ReadableSpan[]): number {
  let count = spans.length;
  for (const { attributes = {} } of spans.flatMap(({ events }) => events))
    if (attributes[ATTR.skippedWhat] === 'calls') count += Number(attributes[ATTR.skippedCount]);
  return count;
}

export function byTest(folder: string, createOutput: (isOpenTest: IsOpenTest) => Output): Output {
  const open = new Set<string | undefined>();
  const kept = createOutput((tree) => open.has(tree));
  /** By the span id of the test. */
  const waiting = new Map<string, ReadableSpan[]>();
  let [leftOut, written] = [0, 0];

  function release(tree: string): void {
    for (const span of waiting.get(tree)?.splice(0) ?? []) kept.spanEnded(span, tree);
  }

  function leaveOut(count: number): void {
    leftOut += count;
    if (written === 0) writeCount();
  }

  function writeCount(): void {
    if (leftOut === written) return;
    const path = join(folder, `${PASSED_OVER_PREFIX}${process.pid}-${threadId}`);
    // The number only grows, and emptying the file first would make the disk wait.
    writeFileSync(path, String(leftOut), { mode: 0o600, flag: written > 0 ? 'r+' : 'w' });
    written = leftOut;
  }

  return {
    ...kept,
    spanStarted(span, tree) {
      if (!waiting.has(tree)) kept.spanStarted?.(span, tree);
      if (!(TEST_CASE.name in span.attributes)) return;
      open.add(tree);
      if (isLargeRun(folder)) waiting.set(tree, []);
    },
    spanEnded(span, tree) {
      const calls = waiting.get(tree);
      if (TEST_CASE.name in span.attributes) {
        if (calls && span.attributes[TEST_CASE.status] === 'pass') leaveOut(callsIn(calls));
        else release(tree);
        waiting.delete(tree);
        open.delete(tree);
        kept.spanEnded(span, tree);
      } else if (!calls) kept.spanEnded(span, tree);
      else if (calls.push(span) >= MAX_WAITING) release(tree);
    },
    flushSync(ending) {
      if (ending) for (const tree of waiting.keys()) release(tree);
      kept.flushSync(ending);
      writeCount();
    },
    close() {
      writeCount();
      return kept.close();
    },
  };
}
