// Makes this thread a part of its run, or begins one, and has the files that it loads rewritten.
import { dirname } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import type * as Sdk from '../../collect/collector.js';
import { awaitExitGuard, leaveSignalsAlone, showHangs } from '../../collect/exit/exit.js';
import type { Supervision } from '../../collect/exit/protocol.js';
import { describeSettings, markPreloaded } from '../../core/runtime/configuration.js';
import { realpathSync, renameSync, writeFileSync } from '../../core/runtime/fs.js';
import { guarded } from '../../core/runtime/guard.js';
import { parts } from '../../core/runtime/parts.js';
import { lazy } from '../../core/runtime/shared.js';
import { warnOnce } from '../../core/runtime/warn.js';
import { finalWhenFacts, whenFacts } from '../../core/runtime/when-facts.js';
import { configPath } from '../../core/settings/config-file.js';
import type { Settings } from '../../core/settings/table.js';
import type * as Hooks from '../../record/hooks/install.js';
import { watchIo } from '../io/watch.js';
import type * as Loaders from '../loader/install.js';
import { isPackageManager } from '../loader/selection.js';
import { watchForNodeTest } from '../runners/attach.js';
import { explainSilence } from './advice.js';
import { missingCode } from './boot.js';
import { createAdditions } from './child-environment.js';
import type * as Children from './children.js';
import { createFacts, hasFact, listFacts, note, type Facts } from './facts.js';
import { GRACE, inheritedRun, stderrIdentity, type RunContext } from './run-context.js';
import { leaveMark, markPath, openRunFolder, readMarks, routeStderr, type RunFolder } from './run-folder.js';

// These load while the watchdog's thread starts.
const children = lazy(() => require('./children.js') as typeof Children);
const hooks = lazy(() => require('../../record/hooks/install.js') as typeof Hooks);
const loaders = lazy(() => require('../loader/install.js') as typeof Loaders);
const sdk = lazy(() => require('../../collect/collector.js') as typeof Sdk);

export function startTracing(): void {
  markPreloaded();
  const inherited = inheritedRun();
  const run = inherited ?? { root: process.cwd(), stderr: stderrIdentity() };
  routeStderr(run);
  const isTraced = !(isMainThread && isPackageManager(mainScript()));
  const isSupervised = run.supervisor !== undefined;
  // A test runner starts many processes, and has timeouts of its own.
  if (run.explainsTests && !run.hasTimeout) leaveSignalsAlone();
  else if (isSupervised && isTraced) showHangs(supervisionOf(run));

  const settings = describeSettings();
  const facts = createFacts(settings.values, run.folder);
  noteOutcome(facts);
  const share = inherited ? () => passOn(run) : beginRun(run, facts, settings.values);
  children().followChildren(createAdditions(settings, share));
  if (!isTraced) return;
  if (run.codeCache && isMainThread) process.on('exit', () => saveCompiledCode(facts));

  hooks().installHooks({ isSupervised });
  const { include, exclude, vars, match } = settings.values;
  const roots = [run.root, dirname(configPath(run.root))];
  loaders().installLoaders({ selection: { roots, include, exclude }, vars, match, facts }, run);
  watchForNodeTest();
  if (settings.sources.io === 'default' ? isSupervised : settings.values.io) watchIo();
  // The clock of `--timeout` starts with the fact `started`, so the time to load the SDK is spent before it.
  if (run.hasTimeout && isMainThread) {
    sdk();
    awaitExitGuard();
  }
  if (isMainThread && runsInlineCode()) note(facts, 'inline');
  note(facts, 'started');
}

function supervisionOf({ supervisor, folder, hasTimeout, lacksSigterm }: RunContext): Supervision {
  return {
    parent: process.ppid === supervisor ? supervisor : undefined,
    folder,
    awaitedFile: folder && markPath(folder, 'watching', process.pid),
    timeoutFile: folder && hasTimeout ? markPath(folder, 'event', 'timeout') : undefined,
    grace: GRACE,
    hasSigterm: !lacksSigterm,
  };
}

function noteOutcome(facts: Facts): void {
  parts.onRecord = (kind) => {
    note(facts, kind === 'log' ? 'logged' : 'recorded');
    if (kind !== 'log') parts.onRecord = undefined;
    // Until now a signal had nothing to lose, so the program did not wait for the watchdog.
    awaitExitGuard();
  };
  process.on('uncaughtExceptionMonitor', () => note(facts, 'failed'));
  const { folder } = facts;
  if (!folder) return;
  whenFacts.onFact = (fact) => leaveMark(folder, 'fact', fact);
  process.on('exit', () => guarded('count calls', finalWhenFacts));
}

function passOn(run: RunContext): RunContext {
  if (run.hasTimeout && run.folder) leaveMark(run.folder, 'event', 'spawned');
  return run;
}

/** Under the preload there is no command, so the first process has the closing words. Gives the run for a child. */
function beginRun(run: RunContext, facts: Facts, { include, vars }: Settings): () => RunContext {
  let folder: RunFolder | undefined;
  const endRun = (): void => {
    const seen = [
      ...listFacts(facts),
      ...finalWhenFacts(),
      ...(folder ? readMarks(folder.path, 'fact') : []),
    ];
    folder?.close();
    // The loaders keep the patterns that they started with, whatever the program has configured since.
    for (const advice of explainSilence(seen, { ...describeSettings().values, include, vars }))
      warnOnce(advice);
  };
  process.on('exit', () => guarded('end the run', endRun));
  return () => Object.assign(run, { folder: (folder ??= openRunFolder())?.path });
}

function saveCompiledCode(facts: Facts): void {
  // A process that has recorded nothing has compiled too little to spare the others.
  if (!hasFact(facts, 'recorded')) return;
  try {
    for (const [path, content] of missingCode()) {
      // A reader sees a whole file or none.
      const draft = `${path}.${process.pid}`;
      writeFileSync(draft, content, { mode: 0o600 });
      renameSync(draft, path);
    }
  } catch {
    // A full disk costs only the time of compiling again.
  }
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
