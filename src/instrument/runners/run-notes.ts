// What the workers of one test run have to agree on. They share nothing but the run's folder.
import { join } from 'node:path';
import type { Records } from '../../core/model/records.js';
import { digest } from '../../core/runtime/digest.js';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from '../../core/runtime/fs.js';
import { lazy } from '../../core/runtime/shared.js';
import { warnOnce } from '../../core/runtime/warn.js';
import { inheritedRun, type RunContext } from '../launch/run-context.js';
import { leaveMark } from '../launch/run-folder.js';
import { warnOnceInRun } from '../loader/notice.js';
import type { Runner } from './test-case.js';

export const MAX_EXPLAINED = 10;

/** Facts of the run: a test began; a line has said why tests are not traced. */
export const TESTED = 'tested';
export const EXCUSED = 'excused';

const LEDGER = 'failures';
const RECORDS_PREFIX = 'failed-test.';

/** Read once, since a test may replace the environment. */
export const thisRun = lazy((): RunContext => inheritedRun() ?? { root: process.cwd() });

/** Says why tests go untraced: once in the whole run, and in place of any advice at its end. */
export function sayOnce(message: string): void {
  const { folder } = thisRun();
  if (folder) leaveMark(folder, 'fact', EXCUSED);
  warnOnceInRun(message);
}

export function sayUnknownVersion(runner: Runner, cause: string): void {
  sayOnce(`cannot follow the tests in this version of ${runner} (${cause}). They run as usual.`);
}

/** A line for each failure, and one with `-` in front when that test has passed after all. */
const ownLedger: string[] = [];

/** A test's place among those that are failing, from 1. One that fails again, as in watch mode, keeps its place. */
export function noteFailure(id: string): number {
  const key = digest(id);
  const failing = new Set<string>();
  for (const line of appendToLedger(key)) {
    if (line.startsWith('-')) failing.delete(line.slice(1));
    else failing.add(line);
  }
  return [...failing].indexOf(key) + 1;
}

export const hasAnyFailed = (): boolean =>
  ownLedger.length > 0 || existsSync(join(thisRun().folder ?? '', LEDGER));

/** An append is atomic, so every worker reads the same order. */
function appendToLedger(line: string): string[] {
  const { folder } = thisRun();
  ownLedger.push(line);
  if (!folder) return ownLedger;
  writeFileSync(join(folder, LEDGER), `${line}\n`, { flag: 'a' });
  return readFileSync(join(folder, LEDGER), 'utf8').split('\n');
}

const recordsPath = (folder: string, id: string): string => join(folder, RECORDS_PREFIX + digest(id));

export function saveFailedTest(id: string, records: () => Records): void {
  const { folder, savesFailedTests } = thisRun();
  if (folder) writeFileSync(recordsPath(folder, id), savesFailedTests ? JSON.stringify(records()) : '');
}

/** A test that failed on an earlier try, or in an earlier round of watch mode, makes room for another. */
export function notePass(id: string): void {
  const { folder } = thisRun();
  if (!folder || !hasAnyFailed() || !existsSync(recordsPath(folder, id))) return;
  rmSync(recordsPath(folder, id), { force: true });
  appendToLedger(`-${digest(id)}`);
}

export function readFailedTests(folder: string): Records {
  const tests = readdirSync(folder)
    .filter((name) => name.startsWith(RECORDS_PREFIX))
    .flatMap((name): Records[] => {
      try {
        return [JSON.parse(readFileSync(join(folder, name), 'utf8')) as Records];
      } catch {
        warnOnce('a failed test is missing from the page: its worker was stopped while writing.');
        return [];
      }
    });
  return {
    spans: tests.flatMap(({ spans }) => spans),
    logs: tests.flatMap(({ logs }) => logs),
    dropped: tests.reduce((sum, { dropped }) => sum + dropped, 0),
  };
}
