// The `output` option of a diagnostic. One output's failure does not keep the line from the others.
import { runForeign } from '../call/foreign-code.js';
import { valueText } from '../call/value-text.js';
import type { Note } from '../../core/model/call.js';
import { warnOnce } from '../../core/runtime/warn.js';
import { writeStderr } from '../../core/runtime/write.js';
import { outputKind, outputPath } from '../../core/settings/output-path.js';
import { Secrets } from '../../values/secrets/secrets.js';
import type { DiagnosticOutput } from './options.js';
import { appendToLog, logLine } from './text-log.js';

/** `served` are the outputs that get the line through the trace, and so must not get it again. */
export function writeToOutputs(
  outputs: DiagnosticOutput[],
  line: string,
  note: Note,
  served: string[],
): void {
  if (outputs.length === 0) return;
  const done = new Set<DiagnosticOutput>(served.map(destination));
  for (const output of outputs) {
    const target = typeof output === 'string' ? destination(output) : output;
    if (done.has(target)) continue;
    done.add(target);
    if (typeof target === 'function') callOutput(target, line, note);
    else if (target === 'console') writeStderr(logLine(note));
    else appendToLog(target, note);
  }
}

const destination = (output: string): string => (outputKind(output) === 'text' ? outputPath(output) : output);

function callOutput(output: Exclude<DiagnosticOutput, string>, line: string, note: Note): void {
  const warn = (thrown: unknown): void => {
    // Keyed by its source, because an arrow written in the call is a new function each time.
    const key = `diagnostic output: ${Function.prototype.toString.call(output)}`;
    warnOnce(`an output function of diagnostic threw ${valueText(thrown, new Secrets())}.`, key);
  };
  // A second argument would be printed by `console.log` and its like, which declare none.
  const extra = output.length > 1 ? [{ ...note }] : [];
  const outcome = runForeign(() => Reflect.apply(output, undefined, [line, ...extra]), warn);
  if ('threw' in outcome) warn(outcome.threw);
}
