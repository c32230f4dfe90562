// What the processes that write a kept run and the commands that read it agree on.

/** Names the run's folder to each of its processes. */
export const KEPT_VARIABLE = 'CALLSIGHT_KEPT_RUN';

export const FILES = { about: 'run.json', trace: 'trace.jsonl', source: 'source.jsonl' } as const;

/** Each thread that the size limit stopped leaves such a file, which holds a number of calls. */
export const LEFT_OUT_PREFIX = 'left-out.';

/** The same, for the calls of passing tests. */
export const PASSED_OVER_PREFIX = 'passed-over.';

const MB = 1_000_000;

export const LIMITS = {
  all: 500 * MB,
  /** So that one run leaves room for the next, and for the one that it is compared with. */
  run: 200 * MB,
  /** Passes go only when they take more than this, so that no string of large runs pushes them out. */
  passes: 100 * MB,
  /** A run that is larger takes no more calls of passing tests. */
  passingTests: 2 * MB,
  /** What a run may grow by before it asks again. */
  step: 8 * MB,
};

/** A line of the source file. */
export interface KeptFunction {
  /** Of the whole file. */
  hash: string;
  line: number;
  endLine: number;
  /** Those lines, whole, with secrets hidden. */
  text: string;
}
