import { performance } from 'node:perf_hooks';
import { isMainThread } from 'node:worker_threads';
import type { ReadableLogRecord } from '@opentelemetry/sdk-logs';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { warnOnce } from '../../core/runtime/warn.js';
import { writeStderr } from '../../core/runtime/write.js';
import type { Settings } from '../../core/settings/table.js';
import { isExiting, watchExit } from '../exit/exit.js';
import type { Output } from '../outputs/output.js';
import { Backpressure } from './backpressure.js';
import { badOptions } from './bad-options.js';
import { resolveEndpoint, SIGNALS } from './endpoint.js';
import type { Exportable } from './exporter.js';
import { PACKINGS } from './packing.js';
import { Queue } from './queue.js';
import { SendingThread, type Channel } from './sending-thread.js';
import { shrink, SHRUNK } from './shrink.js';

const SAMPLED = 1;
/** Under load, the sender is woken each time that so many bytes have been queued. Small batches stay in the cache. */
const WAKE_BYTES = 256 * 1024;
/** What a worker thread may spend on waiting after its top-level calls: milliseconds, then a share of its time. */
const WORKER_WAITS = { atOnce: 2000, share: 0.05 };

const elapsed = performance.now.bind(performance);
const hasUnsettled = ({ queue }: Channel): boolean =>
  queue.state !== 'declined' && !queue.hasSettled(queue.added);

export function createOtlpOutput({ exportWait }: Pick<Settings, 'exportWait'>): Output {
  for (const { problem, advice } of badOptions()) warnOnce(`${problem} ${advice}`);
  const endpoints = SIGNALS.flatMap((signal) => resolveEndpoint(signal, warnOnce) ?? []);
  return new OtlpOutput(new SendingThread(endpoints, exportWait));
}

class OtlpOutput implements Output {
  private readonly traces: Channel | undefined;
  private readonly logs: Channel | undefined;
  private readonly backpressure: Backpressure;
  private bytesSinceWake = 0;
  private workerWaitLeft = WORKER_WAITS.atOnce;
  private workerWaitedAt = elapsed();
  private reportedLoss = '';

  constructor(private readonly thread: SendingThread) {
    this.backpressure = new Backpressure(thread);
    this.traces = thread.channelFor('traces');
    this.logs = thread.channelFor('logs');
  }

  spanEnded(span: ReadableSpan, tree: string): void {
    const { traceFlags, spanId } = span.spanContext();
    if (this.traces && traceFlags & SAMPLED) this.enqueue(this.traces, span);
    if (spanId === tree) this.afterTopLevel();
  }

  logEmitted(log: ReadableLogRecord, tree: string | undefined): void {
    if (this.logs && this.logs.queue.state !== 'declined') this.enqueue(this.logs, log);
    if (tree === undefined) this.afterTopLevel();
  }

  async flush(): Promise<void> {
    // What is recorded from here on is not waited for, so that a flush ends under steady load too.
    const added = new Map(this.thread.channels.map((channel) => [channel, channel.queue.added]));
    await this.thread.wait((channel) => !channel.queue.hasSettled(added.get(channel)!));
    this.thread.readMessages();
  }

  flushSync(ending: boolean): void {
    this.thread.waitSync(hasUnsettled);
    this.thread.readMessages();
    if (ending) this.reportLoss();
  }

  async close(): Promise<void> {
    // The program may exit without waiting for this.
    const stopWatching = watchExit(() => this.flushSync(true));
    await this.flush();
    stopWatching();
    this.reportLoss();
    this.thread.stop();
  }

  private enqueue(channel: Channel, record: Exportable): void {
    const { writer, queue } = channel;
    writer.begin();
    PACKINGS[channel.endpoint.signal].write(writer, record);
    const entry = writer.end();
    if (entry.length > Queue.MAX_BYTES) return this.enqueueSmaller(channel, record);
    if (!this.backpressure.admit(channel, entry.length)) return;
    queue.put(entry);
    writer.keep();
    if ((this.bytesSinceWake += entry.length) < WAKE_BYTES) return;
    this.bytesSinceWake = 0;
    this.thread.wake();
  }

  private enqueueSmaller(channel: Channel, record: Exportable): void {
    const smaller = shrink(record);
    if (!smaller) return void channel.dropped++;
    warnOnce(SHRUNK);
    this.enqueue(channel, smaller);
  }

  /** A worker thread can be terminated with no notice, most often just after it has finished a job. */
  private afterTopLevel(): void {
    if (isExiting()) return this.thread.waitSync(hasUnsettled);
    if (isMainThread) return;
    const began = elapsed();
    const earned = (began - this.workerWaitedAt) * WORKER_WAITS.share;
    const allowed = Math.min(WORKER_WAITS.atOnce, this.workerWaitLeft + earned);
    // Less would buy no round trip.
    if (allowed < 20) return;
    this.thread.waitSync(hasUnsettled, allowed);
    this.workerWaitedAt = elapsed();
    this.workerWaitLeft = allowed - (this.workerWaitedAt - began);
  }

  private reportLoss(): void {
    const losses = this.thread.channels.flatMap((channel) => {
      const count = channel.queue.state === 'declined' ? 0 : channel.dropped + channel.queue.undelivered;
      if (count === 0) return [];
      this.thread.warn(channel);
      return `${count} ${channel === this.traces ? 'span' : 'log record'}${count === 1 ? '' : 's'}`;
    });
    const loss = losses.join(' and ');
    if (loss === '' || loss === this.reportedLoss) return;
    writeStderr(`callsight: ${loss} not delivered over OTLP${this.reportedLoss ? ', in all' : ''}.\n`);
    this.reportedLoss = loss;
  }
}
