import './wiring.js';

export {
  configure,
  disable,
  enable,
  flush,
  getTrace,
  putTrace,
  rBufRead,
  rBufRecord,
  rBufReset,
  reset,
  settings,
  shutdown,
  withTracing,
} from './api/facade.js';
export { traceArguments, traceReturn, traceVariables } from './calls/markers/markers.js';
export { processVariables, setUserFunctions } from './calls/user-functions.js';
export { traceMethods } from './calls/wrap/trace-methods.js';
export { traced } from './calls/wrap/traced.js';
export { diagnostic } from './diagnostics/diagnostic.js';
export { ErrorStack } from './errors/error-stack.js';

export type { Options } from './api/options.js';
export type { TracedOptions } from './calls/wrap/wrapper.js';
export type { DiagnosticOptions } from './diagnostics/diagnostic.js';
export type { ErrorEntry, ErrorStackOptions, RaisedError } from './errors/entry.js';
export type { Call, Trace } from './model/call.js';
export type { Value } from './model/value.js';
