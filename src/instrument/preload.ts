// What `callsight/register` does, in each process and worker of a run, before the program starts.
import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { isMainThread, parentPort } from 'node:worker_threads';
import { describeSettings, markPreloaded } from '../runtime/configuration.js';
import { guarded } from '../runtime/guard.js';
import { shared } from '../runtime/shared.js';
import { warnOnce } from '../runtime/warn.js';
import { configPath } from '../settings/config-file.js';
import { readSurroundings } from '../settings/resolve.js';
import { createAdditions } from './family/child-environment.js';
import { followChildren } from './family/children.js';
import { createFacts, note } from './family/facts.js';
import { RESTRICTED } from './family/permission.js';
import { LARGER_STACK } from './family/run-context.js';
import { RunMember } from './family/run-member.js';
import { answerWatchdog, watchForHangs } from './hang/watch.js';
import { installHooks } from './hooks/install.js';
import { isTypeScript } from './load/format.js';
import { installLoaders } from './load/install.js';
import { isPackageManager } from './load/selection.js';

export function preload(): void {
  const once = shared('preload', () => ({ done: false }));
  // Node runs `--require` on the thread of its loader hooks too, which alone among workers has no port.
  if (once.done || (!isMainThread && !parentPort)) return;
  once.done = true;
  const isOff = readSurroundings().lockedOffBy !== undefined;
  if (!process.permission) guarded('start tracing', isOff ? runTypeScriptOnly : trace);
  else if (!isOff && isMainThread) warnOnce(RESTRICTED);
}

function runTypeScriptOnly(): void {
  if (!isTypeScript(process.argv[1] ?? '')) return;
  installLoaders({ vars: [], match: [], facts: createFacts({ include: [], vars: [] }) }, { root: '' });
}

function trace(): void {
  markPreloaded();
  const member = new RunMember();
  const { run, facts } = member;
  // Programs hand `execArgv` on to workers, which refuse this flag.
  if (process.execArgv[0] === LARGER_STACK) process.execArgv.shift();
  const settings = describeSettings();
  const additions = createAdditions(settings, () => member.share());
  if (isMainThread && isPackageManager(mainScript())) return followChildren(additions, () => {});

  const isSupervised = run.supervisor !== undefined;
  const watch = isSupervised && isMainThread ? watchForHangs(run) : undefined;
  if (isSupervised && !isMainThread) answerWatchdog();
  installHooks();
  const { include, exclude, vars, match } = settings.values;
  const roots = [run.root, dirname(configPath(run.root))];
  installLoaders({ selection: { roots, include, exclude }, vars, match, facts }, run);
  followChildren(additions, () => watch?.noteWorker());
  // The clock of `--timeout` starts with this fact, so the time to load the SDK is spent before it.
  if (run.hasTimeout && isMainThread) require('../sdk/collector.js');
  watch?.waitUntilReady();
  if (isMainThread && runsInlineCode()) note(facts, 'inline');
  note(facts, 'started');
}

function runsInlineCode(): boolean {
  const isEvaluated = process.execArgv.some((option) => /^(-e|-p|-pe|--eval|--print)(=|$)/.test(option));
  return isEvaluated || process.argv[1] === '-' || (!process.argv[1] && !process.execArgv.includes('--test'));
}

function mainScript(): string {
  try {
    return realpathSync(process.argv[1] ?? '');
  } catch {
    return '';
  }
}
