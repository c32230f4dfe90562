// Keeps the run of `callsight run` or `callsight test`, and under `brief` ends it with the overview.
import { isatty } from 'node:tty';
import { lazy } from '../core/runtime/shared.js';
import { warnOnce } from '../core/runtime/warn.js';
import { TABLE } from '../core/settings/table.js';
import { readSurroundings } from '../core/settings/resolve.js';
import type { Program } from '../instrument/launch/command/program.js';
import type { Run, RunPlan } from '../instrument/launch/command/run.js';
import type { Outcome } from '../instrument/launch/command/supervise.js';
import { hasMark } from '../instrument/launch/run-folder.js';
import { beginRun } from '../read/store/kept-writer.js';
import type * as Brief from './brief.js';

const brief = lazy(() => require('./brief.js') as typeof Brief);

/** As `run.supervise`, but the run is kept where it should be. */
export async function superviseKept(run: Run, program: Program, plan: RunPlan): Promise<Outcome> {
  const { settings, context, env } = run;
  const isBrief = settings.brief && !plan.explainsTests;
  const printsToTerminal = isatty(2) && !readSurroundings(env).values.output?.length;
  if (!isBrief && !plan.explainsTests && !printsToTerminal) return run.supervise(program);

  const words = process.argv.slice(2);
  const kept = settings.keep > 0 ? beginRun({ words, settings }) : undefined;
  // The overview needs a trace, and the run's own folder goes when the run is over.
  const store = context.folder;
  const open = kept ?? (isBrief && store ? beginRun({ words, settings, store }) : undefined);
  if (!open) {
    if (isBrief) warnOnce('--brief found no folder that it can write to, so the trees are printed.');
    return run.supervise(program);
  }
  Object.assign(env, open.env);
  // Under `brief` the program leaves its open calls to the overview, which tests do not end with.
  if (settings.brief && !isBrief) env[TABLE.brief.variable] = 'off';
  if (isBrief && !plan.settings.output?.includes('console')) {
    const outputs = env[TABLE.output.variable]?.split(',') ?? [];
    env[TABLE.output.variable] = outputs.filter((name) => name !== 'console').join(',') || 'memory';
  }
  const outcome = await run.supervise(program).catch((error: unknown) => {
    open.discard();
    throw error;
  });
  const timedOut = context.folder !== undefined && hasMark(context.folder, 'event', 'timeout');
  open.end({ status: outcome.status, signal: outcome.signal, timedOut });
  if (isBrief) await brief().showOverview(open.folder, kept !== undefined);
  if (isBrief && !kept) {
    const cause = settings.keep > 0 ? 'the cache folder cannot be written to' : 'keep is 0';
    warnOnce(`this run is not kept, because ${cause}. To ask more of it, add --output trace.jsonl.`);
  }
  return outcome;
}
