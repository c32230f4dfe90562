import { Worker, type MessagePort } from 'node:worker_threads';

/**
 * Starts a thread of callsight's own. It does not keep the process alive, prints nothing, and gets none of the
 * program's options or preloads. Throws where threads are not allowed.
 */
export function startThread(
  source: string,
  workerData: unknown,
  onError: (error: Error) => void,
  transferList: MessagePort[] = [],
): Worker {
  const thread = new Worker(source, {
    name: 'callsight',
    eval: true,
    workerData,
    transferList,
    execArgv: [],
    env: { ...process.env, NODE_OPTIONS: '' },
    stdout: true,
    stderr: true,
    // A small young generation keeps the thread's memory level.
    resourceLimits: { maxYoungGenerationSizeMb: 16 },
  });
  thread.on('error', onError).unref();
  return thread;
}
