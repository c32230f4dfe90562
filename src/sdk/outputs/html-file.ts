// Taken from the module, so that a test's fake timers do not reach them.
import { clearTimeout, setTimeout } from 'node:timers';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { openOutputFile } from '../../runtime/output-file.js';
import { reportFault } from '../../runtime/warn.js';
import { scriptName } from '../../settings/output-path.js';
import { BlockWriter } from '../../viewer/blocks.js';
import { pageHead } from '../../viewer/page.js';
import { toLogRecord, toSpanRecord } from '../records.js';
import type { Output } from './output.js';

const WRITE_AFTER_MILLISECONDS = 200;

/** A page that grows while the program runs, and can be opened at any moment. */
export function createHtmlOutput(path: string): Output {
  const file = openOutputFile(path, { replace: true, header: pageHead(scriptName()) });
  let block = new BlockWriter();
  let timer: NodeJS.Timeout | undefined;
  // Open calls are written too, so that they show when the process is killed.
  const changedOpenSpans = new Set<ReadableSpan>();
  const eventsWritten = new WeakMap<ReadableSpan, number>();

  function writeBlock(): void {
    if (!block.isEmpty) file.write(block.toHtml());
    block = new BlockWriter();
  }

  function writeAll(): void {
    clearTimeout(timer);
    timer = undefined;
    for (const span of changedOpenSpans) {
      const record = toSpanRecord(span);
      block.addSpan({ ...record, events: record.events.slice(eventsWritten.get(span)) });
      eventsWritten.set(span, record.events.length);
      if (block.isFull) writeBlock();
    }
    changedOpenSpans.clear();
    writeBlock();
  }

  function writeFromTimer(): void {
    try {
      writeAll();
    } catch (fault) {
      reportFault(`write ${path}`, fault);
    }
  }

  function writeSoon(): void {
    if (block.isFull) writeAll();
    else timer ??= setTimeout(writeFromTimer, WRITE_AFTER_MILLISECONDS).unref();
  }

  function openSpanChanged(span: ReadableSpan): void {
    changedOpenSpans.add(span);
    writeSoon();
  }

  return {
    spanStarted: openSpanChanged,
    eventAdded: openSpanChanged,
    spanEnded(span) {
      changedOpenSpans.delete(span);
      block.addSpan(toSpanRecord(span));
      writeSoon();
    },
    logEmitted(log) {
      block.addLog(toLogRecord(log));
      writeSoon();
    },
    flush: async () => writeAll(),
    flushSync: writeAll,
    close() {
      writeAll();
      file.close();
    },
  };
}
