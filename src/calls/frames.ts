// Reads the call stack as V8's own frame objects, so that no text is formatted or parsed.
import { originalPosition } from './source-map.js';

export type Frame = NodeJS.CallSite;

/** A place in the source as the user wrote it. `file` is an absolute path. */
export interface Position {
  file?: string;
  line?: number;
}

const keepFrames = (_error: Error, frames: Frame[]): Frame[] => frames;

/** The frames below the newest call of `above`, innermost first. Empty where `Error` is frozen. */
export function framesBelow(above: CallableFunction | NewableFunction, limit: number): Frame[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  if (!Reflect.set(Error, 'prepareStackTrace', keepFrames)) return [];
  try {
    Error.stackTraceLimit = limit;
    const holder: { stack?: unknown } = {};
    Error.captureStackTrace(holder, above);
    return Array.isArray(holder.stack) ? (holder.stack as Frame[]) : [];
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Follows source maps. */
export function positionOf(frame: Frame | undefined): Position {
  const script = frame?.getFileName();
  if (!frame || !script) return {};
  return originalPosition(script, frame.getLineNumber() ?? 1, frame.getColumnNumber() ?? 1);
}

/** Where the newest call of `above` was made. */
export function callerPosition(above: CallableFunction): Position {
  return positionOf(framesBelow(above, 1)[0]);
}
