// Asks V8's inspector for what the language hides: a promise's outcome, a proxy's target. The session is in-process
// and short: it opens no port, and never pauses.
import type { Runtime, Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';

const HANDOVER = 'callsight.inspected';

/** What a native promise has come to, without adding a handler to it. */
export function readPromise(promise: object): { threw: boolean; value: unknown } | 'pending' | undefined {
  return inspect((session) => {
    const objectId = objectIdOf(session, promise);
    const internal = internalsOf(session, objectId);
    const state: unknown = internal('[[PromiseState]]')!.value;
    if (state === 'pending') return state;
    const result = internal('[[PromiseResult]]')!;
    return { threw: state === 'rejected', value: liveValue(session, objectId, result) };
  });
}

/** It runs no trap. */
export function proxyTarget(proxy: object): unknown {
  return inspect((session) => {
    const objectId = objectIdOf(session, proxy);
    return liveValue(session, objectId, internalsOf(session, objectId)('[[Target]]')!);
  });
}

/** `owner` is the id of any object. */
function liveValue(session: Session, owner: string | undefined, remote: Runtime.RemoteObject): unknown {
  const { objectId, unserializableValue } = remote;
  if (objectId === undefined && unserializableValue === undefined) return remote.value;
  const box: unknown[] = [];
  return withHandover(box, (expression) => {
    const functionDeclaration = `function (value) { ${expression}[0] = value }`;
    ask(session, 'Runtime.callFunctionOn', {
      objectId: owner,
      functionDeclaration,
      arguments: [{ objectId, unserializableValue }],
      silent: true,
    });
    return box[0];
  });
}

/** Undefined where Node was built without an inspector, or its permission model forbids one. */
export function inspect<T>(questions: (session: Session) => T): T | undefined {
  let session: Session | undefined;
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    return questions(session);
  } catch {
    return undefined;
  } finally {
    session?.disconnect();
  }
}

/** An in-process session answers before `post` returns. */
export function ask<Answer>(session: Session, method: string, params?: object): Answer {
  let outcome: { error: Error | null; answer: unknown } | undefined;
  session.post(method, params, (error, answer) => (outcome = { error, answer }));
  if (!outcome || outcome.error) throw outcome?.error ?? new Error(`${method} gave no answer`);
  return outcome.answer as Answer;
}

let mainGlobal: Record<symbol, unknown> | undefined;

/** `use` is given an expression for `value`. The inspector evaluates in the main context, which under jest is not ours. */
function withHandover<T>(value: object, use: (expression: string) => T): T {
  mainGlobal ??= runInThisContext('globalThis') as Record<symbol, unknown>;
  mainGlobal[Symbol.for(HANDOVER)] = value;
  try {
    return use(`globalThis[Symbol.for('${HANDOVER}')]`);
  } finally {
    delete mainGlobal[Symbol.for(HANDOVER)];
  }
}

export function objectIdOf(session: Session, value: object): string | undefined {
  return withHandover(value, (expression) =>
    ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression, silent: true }),
  ).result.objectId;
}

export function internalsOf(
  session: Session,
  objectId: string | undefined,
): (name: string) => Runtime.RemoteObject | undefined {
  const params = { objectId, ownProperties: true, accessorPropertiesOnly: false };
  const { internalProperties = [] } = ask<Runtime.GetPropertiesReturnType>(
    session,
    'Runtime.getProperties',
    params,
  );
  return (name) => internalProperties.find((property) => property.name === name)?.value;
}
