// The panel's log: the text file among the outputs, or without one, the lines of the recent requests.
import { flush } from '../../api/control.js';
import { clearTextLog, findTextLog, logLine, readTextLog } from '../../record/diagnostics/text-log.js';
import { addLog, type Contents } from '../../read/store/entries.js';
import { now } from '../../core/runtime/clock.js';
import { openOutputFile } from '../../core/runtime/output-file.js';
import { currentSettings } from '../../core/runtime/switch.js';
import type { PanelLog } from '../protocol.js';
import type { RecentRequests } from '../recent.js';

const LAST_BYTES = 256 * 1024;
const LAST_LINES = 2000;

export class Log {
  private clearedAt = 0;

  constructor(private readonly recent: RecentRequests) {}

  async read(): Promise<PanelLog> {
    const file = findTextLog(currentSettings().output);
    if (!file) return { lines: this.recentLines() };
    const lines: string[] = [];
    for await (const line of readTextLog(file, LAST_BYTES)) lines.push(line);
    return { file: file.path, lines: lines.slice(-LAST_LINES) };
  }

  /** Why a message that is written now will not show in the log. */
  obstacle(): string | undefined {
    const { output, only } = currentSettings();
    const log = findTextLog(output);
    if (!log) return undefined;
    if (only.length > 0) return `The setting "only" keeps a request like this one out of ${log.path}.`;
    const file = openOutputFile(log.path);
    const isWritable = file.descriptor !== undefined;
    file.close();
    return isWritable ? undefined : `The server cannot write ${log.path}.`;
  }

  async clear(): Promise<void> {
    this.clearedAt = now() / 1000;
    // Lines that wait in an output would come back.
    await flush();
    const file = findTextLog(currentSettings().output);
    if (file) clearTextLog(file);
  }

  private recentLines(): string[] {
    const contents: Contents = { variables: [], notes: [] };
    for (const request of this.recent.all())
      for (const log of request.records().logs) if (log.time > this.clearedAt) addLog(contents, log);
    const latest = contents.notes.sort((a, b) => a.time - b.time).slice(-LAST_LINES);
    return latest.map((note) => logLine(note).trimEnd());
  }
}
