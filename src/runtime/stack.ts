// Reads the call stack as V8's own frame objects, so that no text is formatted or parsed.

export type Frame = NodeJS.CallSite;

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

/** The same for every frame of one function, also where its module is imported again with another query. */
export function functionKey(frame: Frame): string {
  return `${frame.getEnclosingLineNumber()}:${frame.getEnclosingColumnNumber()}:${frame.getFileName()?.split('?')[0]}`;
}
