// Asks V8 where a function is written, and what code is really running, which under tsx, vitest or jest is not the
// file on disk.
import type { Debugger, Runtime, Session } from 'node:inspector';
import { isAbsolute } from 'node:path';
import { framesBelow, scriptOf } from '../../../core/runtime/stack.js';
import { ask, inspect, internalsOf, objectIdOf } from '../../../values/internal-slots.js';
import { scriptPath } from './script-path.js';

export interface Script {
  id: string;
  /** Empty for evaluated code with no name. */
  path: string;
  /** Of its text, as a stack frame gives it too. */
  hash: string;
  sourceMapUrl: string | undefined;
}

/** Lines and columns count from 1, in the running code. */
export interface FunctionLocation {
  script: string;
  hash: string;
  line: number;
  column: number;
}

const scriptsById = new Map<string, Script>();
const scriptsByPath = new Map<string, Script | undefined>();
const scriptsOnStack = new Map<string, Pick<Script, 'path' | 'hash'>>();

export function locateFunction(fn: object): FunctionLocation | undefined {
  return inspect((session) => {
    const location = locationOf(session, objectIdOf(session, fn));
    if (!location) return undefined;
    const script = scriptWithId(session, location.scriptId);
    const { lineNumber, columnNumber = 0 } = location;
    return (
      script && { script: script.path, hash: script.hash, line: lineNumber + 1, column: columnNumber + 1 }
    );
  });
}

/** Listing every script takes as long as starting Node, and the one that is wanted is nearly always on the stack. */
function scriptWithId(session: Session, id: string): Pick<Script, 'path' | 'hash'> | undefined {
  if (!scriptsById.has(id) && !scriptsOnStack.has(id)) {
    const frames = framesBelow(scriptWithId, Infinity);
    ask(session, 'Runtime.enable');
    const { exceptionDetails } = ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', {
      expression: 'throw 0',
      silent: true,
    });
    const path = scriptPath(
      exceptionDetails?.stackTrace?.callFrames.find(({ scriptId }) => scriptId === id)?.url ?? '',
    );
    const [hash, other] = new Set(
      frames.filter((frame) => scriptPath(scriptOf(frame)) === path).map((frame) => frame.getScriptHash()),
    );
    if (isAbsolute(path) && hash && !other) scriptsOnStack.set(id, { path, hash });
    else withDebugger(session, () => {});
  }
  return scriptsById.get(id) ?? scriptsOnStack.get(id);
}

export function findScript(path: string): Script | undefined {
  if (!scriptsByPath.has(path)) {
    scriptsByPath.set(path, undefined);
    inspect((session) => withDebugger(session, () => {}));
  }
  return scriptsByPath.get(path);
}

export function runningSource(hash: string): string | undefined {
  return inspect((session) =>
    withDebugger(session, () => {
      const scriptId = [...scriptsById.values()].find((script) => script.hash === hash)?.id;
      return ask<Debugger.GetScriptSourceReturnType>(session, 'Debugger.getScriptSource', { scriptId })
        .scriptSource;
    }),
  );
}

/** Enabling the debugger lists every script that is still alive. */
function withDebugger<T>(session: Session, questions: () => T): T {
  scriptsById.clear();
  session.on('Debugger.scriptParsed', ({ params }) => {
    const script = {
      id: params.scriptId,
      path: scriptPath(params.url),
      hash: params.hash,
      sourceMapUrl: params.sourceMapURL || undefined,
    };
    scriptsById.set(script.id, script);
    // Jest runs a file anew for each test file: the newest is the one in use.
    if (Number(script.id) > Number(scriptsByPath.get(script.path)?.id ?? -1))
      scriptsByPath.set(script.path, script);
  });
  ask(session, 'Debugger.enable');
  try {
    return questions();
  } finally {
    ask(session, 'Debugger.disable');
  }
}

function locationOf(session: Session, objectId: string | undefined): Debugger.Location | undefined {
  const internal = internalsOf(session, objectId);
  const target = internal('[[TargetFunction]]') ?? internal('[[Target]]');
  return target ? locationOf(session, target.objectId) : internal('[[FunctionLocation]]')?.value;
}
