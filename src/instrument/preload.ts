// What `callsight/register` does, in each process and worker of a run, before the program starts.
import { isMainThread, parentPort } from 'node:worker_threads';
import { guarded } from '../runtime/guard.js';
import { lazy, shared } from '../runtime/shared.js';
import { warnOnce } from '../runtime/warn.js';
import { readSurroundings } from '../settings/resolve.js';
import { RESTRICTED } from './family/permission.js';
import { isTypeScript } from './load/format.js';
import type * as Loaders from './load/install.js';
import type * as Tracing from './start-tracing.js';

const tracing = lazy(() => require('./start-tracing.js') as typeof Tracing);
const loaders = lazy(() => require('./load/install.js') as typeof Loaders);

export function preload(): void {
  const once = shared('preload', () => ({ done: false }));
  // Node runs `--require` on the thread of its loader hooks too, which alone among workers has no port.
  if (once.done || (!isMainThread && !parentPort)) return;
  once.done = true;
  const isOff = readSurroundings().lockedOffBy !== undefined;
  if (process.permission) {
    if (!isOff && isMainThread) warnOnce(RESTRICTED);
  } else if (!isOff) guarded('start tracing', () => tracing().startTracing());
  else if (isTypeScript(process.argv[1] ?? ''))
    guarded('run TypeScript', () => loaders().installTypeScriptOnly());
}
