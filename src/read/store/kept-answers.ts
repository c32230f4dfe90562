// What a command that reads a kept run says of it.
import { join } from 'node:path';
import { LEFT_OUT_PREFIX, PASSED_OVER_PREFIX } from '../../core/model/kept-run.js';
import { namesIn, textIn } from '../../core/runtime/files.js';
import { statSync } from '../../core/runtime/fs.js';
import { CommandError } from '../../core/runtime/warn.js';
import { safeText } from '../text/safe-text.js';
import { counted } from '../text/wording.js';
import { inputStats, STDIN } from './batches.js';
import { listRuns, type KeptRun } from './kept-runs.js';

const HOW_TO_KEEP = 'callsight run --brief SCRIPT keeps one';

const UNITS = [
  [86_400_000, 'day'],
  [3_600_000, 'hour'],
  [60_000, 'minute'],
] as const;

/** The project's last runs, the newest last. `otherwise` says how else the command takes its input. */
export function lastRuns(count: 1 | 2, otherwise: string, cwd?: string): KeptRun[] {
  const runs = listRuns(cwd).slice(0, count).reverse();
  if (runs.length < count) {
    const found = runs.length === 0 ? 'no kept run' : 'only one kept run';
    throw new CommandError(`this project has ${found}. ${HOW_TO_KEEP}, or ${otherwise}.`);
  }
  // An earlier run must not stand in for it.
  const empty = runs.find((run) => !hasRecords(run));
  if (!empty) return runs;
  const recorded = empty.state === 'running' ? 'has recorded nothing that has ended yet' : 'recorded nothing';
  throw new CommandError(
    [`the kept run ${describeRun(empty)} ${recorded}.`, ...gapsOf(empty, false)].join(' '),
  );
}

export const hasRecords = ({ trace }: KeptRun): boolean =>
  Boolean(statSync(trace, { throwIfNoEntry: false })?.size);

/** Such as `run shop.js (2 minutes ago, exit status 1)`. */
export const describeRun = (run: KeptRun): string =>
  `"${safeText(run.command)}" (${describeAge(run)}, ${describeEnding(run)})`;

export function describeAge({ started }: KeptRun): string {
  const age = Date.now() - started;
  const unit = UNITS.find(([length]) => age >= length);
  return unit ? `${counted(Math.floor(age / unit[0]), unit[1])} ago` : 'just now';
}

export function describeEnding({ state, ending }: KeptRun): string {
  if (!ending) return state === 'running' ? 'still running' : 'its end was not seen';
  if (ending.timedOut) return 'timed out';
  return safeText(ending.signal ? `ended by ${ending.signal}` : `exit status ${ending.status}`);
}

/** In sentences, what the run's trace lacks, and could change an answer. */
export function gapsOf(run: KeptRun, withState = true): string[] {
  const gaps: string[] = [];
  if (withState && run.state === 'running') gaps.push('The run is still going: a call is kept when it ends.');
  if (withState && (run.state === 'killed' || run.ending?.signal === 'SIGKILL'))
    gaps.push('The run was killed, so the calls that were open then may be missing.');
  const passedOver = totalIn(run, PASSED_OVER_PREFIX);
  if (passedOver) {
    gaps.push(
      `The run was large, so it left out ${counted(passedOver, 'call')} of tests that passed. To keep them, run fewer tests.`,
    );
  }
  const count = totalIn(run, LEFT_OUT_PREFIX);
  if (count === undefined) return gaps;
  const calls = `${run.state === 'ended' ? '' : 'at least '}${counted(count, 'later call')}`;
  return [
    ...gaps,
    `The run reached the size limit for kept runs, which left out ${calls} and any later notes. Record less with --match or --when, or all with --output FILE.jsonl.`,
  ];
}

/** Undefined when no thread has left such a file. */
function totalIn({ folder }: KeptRun, prefix: string): number | undefined {
  const marks = namesIn(folder).filter((name) => name.startsWith(prefix) && /-\d+$/.test(name));
  const counts = marks.map((name) => Number(textIn(join(folder, name))) || 0);
  return counts.length > 0 ? counts.reduce((sum, count) => sum + count) : undefined;
}

/** For a command that reads stdin when it is given no file: the last run, where there is no such input. */
export async function lastRunFor(files: readonly string[], otherwise: string): Promise<KeptRun | undefined> {
  if (files.length > 0) return undefined;
  const stdin = inputStats(STDIN);
  if (!stdin || stdin.isCharacterDevice()) return lastRuns(1, otherwise)[0];
  // A program that starts the command gives it a socket, input or none. A shell's pipe is always meant as input.
  if (!stdin.isSocket() || listRuns().length === 0) return undefined;
  await new Promise((resolve) => process.stdin.once('readable', resolve).once('end', resolve));
  return process.stdin.readableLength > 0 ? undefined : lastRuns(1, otherwise)[0];
}
