import { livePlace } from '../record/call/live-place.js';
import { collector, parts } from '../core/runtime/parts.js';
import { describeSettings, isLockedOff, setFromCode } from '../core/runtime/configuration.js';
import { guarded } from '../core/runtime/guard.js';
import { currentPlace, runAt } from '../core/runtime/place.js';
import { closeWhenUnreachable, openSession } from '../core/runtime/session.js';
import { currentSettings } from '../core/runtime/switch.js';
import { warnOnce } from '../core/runtime/warn.js';
import { parseSetting } from '../core/settings/resolve.js';
import { isSettingName, SETTING_NAMES, type Settings } from '../core/settings/table.js';
import { defaults } from '../record/diagnostics/diagnostic.js';
import { checkOptions } from '../record/diagnostics/options.js';
import type { Options } from './options.js';

export function configure(options: Options): void {
  apply('configure', options, {});
}

export function enable(options: Options = {}): void {
  apply('enable', options, { enabled: true });
  currentSettings();
}

export function disable(): void {
  setFromCode({ enabled: false });
}

export function settings(): Settings {
  const entries = Object.entries(describeSettings().values);
  return Object.fromEntries(
    entries.map(([name, value]) => [name, Array.isArray(value) ? [...value] : value]),
  ) as Settings;
}

export function withTracing<T>(fn: () => T): T {
  if (typeof fn !== 'function') throw new TypeError('withTracing() takes a function');
  if (isLockedOff() || currentPlace()?.session?.forced) return fn();
  const outer = livePlace();
  const session = openSession({ forced: true, quiet: false, bufferKey: outer?.session?.bufferKey });
  closeWhenUnreachable(session);
  return runAt({ session, call: outer?.call }, fn);
}

export async function flush(): Promise<void> {
  // Ends the calls of plain functions that have been left.
  livePlace();
  await parts.collector?.flush();
}

export async function shutdown(): Promise<void> {
  const closed = parts.collector?.shutdown();
  disable();
  await closed;
}

/** Checks everything before it changes anything. */
function apply(caller: string, options: Options, fixed: Partial<Settings>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${caller}() takes an object of settings`);
  }
  const { instrumentations, diagnostic, ...named } = options;
  const values: Record<string, unknown> = {};
  for (const [name, raw] of Object.entries(named)) {
    if (!isSettingName(name)) {
      const known = [...SETTING_NAMES, 'diagnostic', 'instrumentations'].join(', ');
      throw new TypeError(`${caller}(): there is no setting named ${name}. The settings are: ${known}`);
    }
    values[name] = raw === undefined ? undefined : parseSetting(name, raw, `${caller}(): ${name}`);
  }
  const added = checkInstrumentations(caller, instrumentations);
  if (diagnostic !== undefined) setDiagnosticDefaults(caller, diagnostic);
  setFromCode({ ...fixed, ...values });
  if (added.length === 0) return;
  if (currentSettings().enabled)
    guarded('start the instrumentations', () => collector().addInstrumentations(added));
  else if (!isLockedOff())
    warnOnce('instrumentations are ignored while tracing is off. Pass them to enable().');
}

function checkInstrumentations(caller: string, given: unknown = []): object[] {
  const list: unknown[] = Array.isArray(given) ? given.flat() : [undefined];
  if (
    list.every(
      (item) => typeof (item as { setTracerProvider?: unknown } | null)?.setTracerProvider === 'function',
    )
  )
    return list as object[];
  throw new TypeError(`${caller}(): instrumentations must be an array of OpenTelemetry instrumentations`);
}

/** Changes only the options that are named; `undefined` withdraws one. A bad one throws, and nothing changes. */
function setDiagnosticDefaults(caller: string, given: unknown): void {
  const { options, problems } = checkOptions(given);
  if (problems.length > 0) throw new TypeError(`${caller}(): ${problems.join('; ')}`);
  Object.assign(defaults, options);
}
