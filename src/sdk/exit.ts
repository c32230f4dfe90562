// Sees each way in which a thread can end, and changes none of them.
import { constants } from 'node:os';
import { setImmediate } from 'node:timers';
import { isatty } from 'node:tty';
import { isMainThread } from 'node:worker_threads';
import { reportFault } from '../runtime/warn.js';

/** Node calls `_kill` and `reallyExit` through `process` so that they can be wrapped. */
interface Internals {
  _exiting?: boolean;
  _kill?(pid: number, signal: number): unknown;
  reallyExit?(status: number): unknown;
}

type Undo = () => void;

const internals = process as Internals;
const events: NodeJS.EventEmitter = process;
/** These end a process that has no listener for them. */
const FATAL_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGKILL'] as const;

/** The `exit` handlers are running, so there may be no later chance to write anything. */
export function isExiting(): boolean {
  return internals._exiting === true;
}

/** Calls `finish` when the thread is about to end, possibly more than once. The result removes the hooks. */
export function watchExit(finish: () => void): () => void {
  let watching = true;
  const finishSafely = (): void => {
    try {
      if (watching) finish();
    } catch (fault) {
      reportFault('finish the trace', fault);
    }
  };
  const undo = watchExitEvent(finishSafely);
  if (isMainThread) undo.push(...watchSignals(finishSafely));
  return () => {
    watching = false;
    for (const step of undo) step();
  };
}

/** Finishes before the program's `exit` handlers, as one of them may be the last to run, and again after. */
function watchExitEvent(finish: () => void): Undo[] {
  const finishAfterHandlers = (): void => {
    // `process.exit()` ends in `reallyExit`. At a normal end, microtasks run once more.
    before('reallyExit', finish);
    void Promise.resolve().then(finish);
  };
  const first = (): void => {
    finish();
    finishAfterHandlers();
  };
  // A crash passes through neither, but this event comes before its `exit`.
  const onCrash = (): void => {
    if (isExiting()) return finish();
    events.off('exit', finish).on('exit', finish);
  };
  if (isExiting()) finishAfterHandlers();
  return [
    listenFirst('exit', first),
    listenFirst('uncaughtExceptionMonitor', onCrash),
    () => events.off('exit', finish),
  ];
}

function watchSignals(finish: () => void): Undo[] {
  const programListens = (signal: string): boolean =>
    events.listeners(signal).some((listener) => listener !== onTerminate);
  const listen = (): void => {
    if (!events.listeners('SIGTERM').includes(onTerminate)) events.prependListener('SIGTERM', onTerminate);
  };
  let watching = true;

  function onTerminate(): void {
    if (!programListens('SIGTERM')) return die();
    // The program decides. Handlers such as signal-exit's count the listeners, and must not find ours.
    events.off('SIGTERM', onTerminate);
    process.nextTick(() => watching && listen());
  }

  function prepareToDie(): void {
    finish();
    events.off('SIGTERM', onTerminate);
    // Node's own handler would do this, but a listener displaces it for good.
    if (isatty(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
  }

  function die(): void {
    if (!internals._kill) prepareToDie();
    process.kill(process.pid, 'SIGTERM');
  }

  // A signal that a program sends to itself, often at the end of its clean-up, takes effect at once.
  function onKill(pid: unknown, number: unknown): void {
    if (!watching || ![process.pid, -process.pid, 0].includes(Number(pid))) return;
    const signal = FATAL_SIGNALS.find((name) => constants.signals[name] === number);
    if (signal && !programListens(signal)) prepareToDie();
  }

  // A signal that came during the program's last stretch of code needs one more turn of the event loop.
  // That turn repeats `beforeExit`, so it is only taken where the program does not listen for that.
  let hasTurned = false;
  function onIdle(): void {
    hasTurned = !hasTurned && events.listenerCount('beforeExit') === 1 && !programListens('SIGTERM');
    if (hasTurned) setImmediate(() => {});
  }

  listen();
  return [
    before('_kill', onKill),
    listenFirst('beforeExit', onIdle),
    () => {
      watching = false;
      events.off('SIGTERM', onTerminate);
    },
  ];
}

function listenFirst(event: string, listener: () => void): Undo {
  events.prependListener(event, listener);
  return () => events.off(event, listener);
}

function before(method: '_kill' | 'reallyExit', action: (first: unknown, second: unknown) => void): Undo {
  const original = internals[method];
  if (!original) return () => {};
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    action(args[0], args[1]);
    return Reflect.apply(original!, this, args);
  }
  internals[method] = wrapper;
  return () => {
    if (internals[method] === wrapper) Object.assign(internals, { [method]: original });
  };
}
