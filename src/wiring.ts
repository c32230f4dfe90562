// Every entry file imports this. It hands `runtime/` the loaders of the folders that it may not import.
import type * as Exit from './collect/exit/exit.js';
import type * as Intercept from './record/diagnostics/intercept.js';
import { parts } from './core/runtime/parts.js';
import { lazy } from './core/runtime/shared.js';
import { configuration } from './core/runtime/switch.js';
import type * as Sdk from './collect/collector.js';
import type * as OutputPath from './core/settings/output-path.js';

const exitGuard = lazy(() => require('./collect/exit/exit.js') as typeof Exit);
const intercept = lazy(() => require('./record/diagnostics/intercept.js') as typeof Intercept);

parts.loadCollector ??= lazy(() => (require('./collect/collector.js') as typeof Sdk).createCollector());
parts.applyIntercepts ??= (settings) => intercept().applyIntercepts(settings);

// A child that starts before the first call has to know that the trace file belongs to this run.
if (process.env.CALLSIGHT_OUTPUT?.match(/\.(jsonl|html?)\b|\{time\}/i)) {
  lazy(() => require('./core/settings/output-path.js') as typeof OutputPath)().shareRun();
}

// A crash or a warning may come before the first call. Looking at the settings does not count as reading them.
if (process.env.CALLSIGHT && process.env.CALLSIGHT !== '0') {
  const { values } = configuration().describeSettings();
  // Its thread starts while the program loads, so that the first call does not have to wait for it.
  if (values.enabled && values.output.some((output) => output !== 'memory')) exitGuard().prepareExitGuard();
  if (values.enabled) parts.applyIntercepts(values);
}

// Marks the file as a module, which spares the bundled entry a wrapper around all that it imports.
export {};
