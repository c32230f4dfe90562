// What the processes and threads of one run share. It travels in one environment variable.
import { resolve } from 'node:path';
import { outputKind } from '../../core/settings/output-path.js';
import { ownFile } from '../../core/runtime/own-files.js';
import { fstatSync } from '../../core/runtime/fs.js';

export const RUN_VARIABLE = 'CALLSIGHT_RUN';

/** After the timeout, how many milliseconds a program with its own SIGTERM handler has to end. */
export const GRACE = 5000;

export type Env = Record<string, string | undefined>;

export interface RunContext {
  /** The working folder in which the run began. */
  root: string;
  /** Private to the run, and removed at its end. Absent until a second process needs it. */
  folder?: string;
  /** Identifies the stream that was stderr when the run began. */
  stderr?: string;
  /** Its width, if it is a terminal. */
  columns?: number;
  /** The `callsight run` process. Without one, hangs are not watched for. */
  supervisor?: number;
  /** `--timeout` was given. A mark in the folder says when it has passed. */
  hasTimeout?: boolean;
  /** The system has no SIGTERM that a process can catch, so each has to notice the timeout by itself. */
  lacksSigterm?: boolean;
  /** The run is that of `callsight test`. */
  explainsTests?: boolean;
  /** For the page of failures: each failed test leaves its records in the folder. */
  savesFailedTests?: boolean;
  /** The private folder that holds V8's compiled code of callsight. */
  codeCache?: string;
}

export function inheritedRun(): RunContext | undefined {
  try {
    const run = JSON.parse(process.env[RUN_VARIABLE] ?? '') as RunContext;
    return typeof run.root === 'string' ? run : undefined;
  } catch {
    return undefined;
  }
}

export function stderrIdentity(): string | undefined {
  try {
    const { dev, ino } = fstatSync(2, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/** File outputs stay the same files when a child works in another folder. */
export function anchoredOutputs(outputs: readonly string[], root: string): string {
  const isFile = (output: string): boolean => !['console', 'otlp', 'memory'].includes(outputKind(output));
  // A comma in the folder's name would split the list.
  const anchor = (output: string): string => (root.includes(',') ? output : resolve(root, output));
  return outputs.map((output) => (isFile(output) ? anchor(output) : output)).join(',');
}

export const PRELOAD = ownFile('register.js');

const QUOTED = `"${PRELOAD.replace(/["\\]/g, '\\$&')}"`;
/** One word, because Next.js 15 writes the options anew, and would join the values of two that are apart. */
const PRELOAD_OPTION = `--require=${QUOTED}`;

/** In any spelling. */
const preloadIn = (nodeOptions: string): string | undefined =>
  [PRELOAD_OPTION, `--require ${QUOTED}`, `--require=${PRELOAD}`].find((option) =>
    nodeOptions.includes(option),
  );

/** `--require`, because `--import` sends a CommonJS program through another loader and so reorders its ticks. */
export function withPreload(nodeOptions = ''): string {
  return preloadIn(nodeOptions) ? nodeOptions : `${PRELOAD_OPTION} ${nodeOptions}`.trimEnd();
}

export const withoutPreload = (nodeOptions: string): string =>
  nodeOptions.replace(preloadIn(nodeOptions) ?? '', '').trim();
