import { spawn, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunContext } from '../../instrument/family/run-context.js';
import { readMarks } from '../../instrument/family/run-folder.js';
import { GRACE } from '../../instrument/hang/protocol.js';
import { warnOnce } from '../../runtime/warn.js';
import { CommandError } from '../command.js';
import type { Program } from './program.js';
import { relaySignals } from './signals.js';

export interface Outcome {
  status: number | null;
  signal: NodeJS.Signals | null;
  /** A signal or the timeout cut the run short. */
  interrupted: boolean;
}

/** How long the other processes of a run get to show their open calls, once the first has ended. */
const REPORT_WAIT = 3000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** Runs the program to its end. */
export async function supervise(program: Program, env: NodeJS.ProcessEnv, run: RunContext): Promise<Outcome> {
  const relay = relaySignals(() => child);
  const child = start(program, env);
  const timers: NodeJS.Timeout[] = [];
  let timedOut = false;
  if (run.deadline !== undefined && run.deadline - Date.now() + 2 * GRACE < LONGEST_TIMER) {
    const stop = (): void => {
      timedOut = true;
      warnOnce('the timeout has passed. Sending SIGTERM.');
      child.kill('SIGTERM');
    };
    const left = Math.max(run.deadline - Date.now(), 1);
    // A traced process ends itself after GRACE. The second timer is for any other.
    timers.push(
      setTimeout(stop, left),
      setTimeout(() => child.kill('SIGKILL'), left + 2 * GRACE),
    );
  }
  try {
    const [status, signal] = await ending(child, program);
    timers.forEach(clearTimeout);
    const interrupted = timedOut || relay.signalled || signal !== null;
    if (interrupted && run.folder) await awaitReports(run.folder, REPORT_WAIT + (timedOut ? GRACE : 0));
    return { status, signal, interrupted };
  } finally {
    timers.forEach(clearTimeout);
    relay.stop();
  }
}

function start({ command, args, script }: Program, env: NodeJS.ProcessEnv): ChildProcess {
  if (process.platform !== 'win32' || script) return spawn(command, args, { env, stdio: 'inherit' });
  // On Windows, npm and its kind are batch files, which only the shell can run.
  const quote = (word: string): string =>
    /^[\w./\\:=-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`;
  return spawn([command, ...args].map(quote).join(' '), { env, stdio: 'inherit', shell: true });
}

function ending(child: ChildProcess, { command }: Program): Promise<[number | null, NodeJS.Signals | null]> {
  return new Promise((resolve, reject) => {
    child.on('exit', (status, signal) => resolve([status, signal]));
    child.on('error', ({ code }: NodeJS.ErrnoException) => {
      const problem = code === 'ENOENT' ? 'there is no script or command named' : `${code}: cannot start`;
      reject(new CommandError(`${problem} ${command}.`));
    });
  });
}

/** A shell or npm dies at once, while the program under it is still writing its report. */
async function awaitReports(folder: string, longest: number): Promise<void> {
  const end = Date.now() + longest;
  while (Date.now() < end && readMarks(folder, 'watching').map(Number).some(isAlive)) await sleep(20);
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
