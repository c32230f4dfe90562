// The project's last passes, and what they save. Recording is most of what a large suite costs, and a steady test
// whose files have not changed would give the same calls again. So it is recorded only in outline. If it fails after
// all, the cause lies in data or a dependency, and the next run shows it in full.
import { isLargeRun } from '../../collect/outputs/kept-tests.js';
import { lazy } from '../../core/runtime/shared.js';
import { currentSettings } from '../../core/runtime/switch.js';
import { TABLE } from '../../core/settings/table.js';
import { openPasses } from '../../read/store/kept-passes.js';
import { LastPasses } from '../../read/store/last-pass.js';
import { keptFolder } from './explained-ids.js';
import { hasAnyFailed, thisRun } from './run-notes.js';

/** Passes are kept only where runs are. */
export const passes = lazy(() => {
  const store = keptFolder ? openPasses(thisRun().root) : undefined;
  return store && new LastPasses(store, currentSettings().source);
});

const SHAPING_OPTIONS = {
  include: '--include',
  exclude: '--exclude',
  match: '--match',
  redact: '--redact',
  depth: '--depth',
  items: '--items',
  stringLength: '--string-length',
} as const;

/** The options that make this run record other calls or values than it would by default. */
export function shaping(): string[] {
  const settings = currentSettings();
  return (Object.keys(SHAPING_OPTIONS) as (keyof typeof SHAPING_OPTIONS)[]).flatMap((name) => {
    const value = String(settings[name]);
    return value === String(TABLE[name].fallback) ? [] : [`${SHAPING_OPTIONS[name]}=${value}`];
  });
}

export function mayOutline(test: string): boolean {
  const { all, when, vars, output } = currentSettings();
  const isAskedForMore = all || when || vars.length > 0 || output.some((name) => name !== 'memory');
  // Whatever has broken one test may break the next.
  if (!keptFolder || isAskedForMore || !isLargeRun(keptFolder) || hasAnyFailed()) return false;
  return passes()?.isSteady(test, shaping().join(' ')) ?? false;
}

export const stopOutlining = (test: string): void => passes()?.markUnsteady(test);
