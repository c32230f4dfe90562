// Every entry file imports this. It hands `runtime/` the loaders of the folders that it may not import.
import type * as Intercept from './diagnostics/intercept.js';
import { parts } from './runtime/parts.js';
import { lazy } from './runtime/shared.js';
import type * as Sdk from './sdk/collector.js';

const intercept = lazy(() => require('./diagnostics/intercept.js') as typeof Intercept);

parts.loadCollector ??= lazy(() => (require('./sdk/collector.js') as typeof Sdk).createCollector());
parts.applyIntercepts ??= (settings) => intercept().applyIntercepts(settings);
