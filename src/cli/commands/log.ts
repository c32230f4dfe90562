import { once } from 'node:events';
import {
  clearTextLog,
  findTextLog,
  readTextLog,
  writeToTextLog,
  type TextLog,
} from '../../diagnostics/text-log.js';
import { safeText } from '../../report/safe-text.js';
import { currentSettings } from '../../runtime/switch.js';
import { warnOnce } from '../../runtime/warn.js';
import { CommandError, parseOptions, type Command } from '../command.js';

const LINES_PER_WRITE = 500;

export const command: Command = {
  help: `Usage: callsight log show                        Print the text log
       callsight log clear                       Empty it
       callsight log write TEXT [--source NAME]  Add a stamped line

The text log is the first text file in the output setting (CALLSIGHT_OUTPUT). If its name
has {time}, {script} or {pid}, it is the newest file that matches.`,

  async run(args) {
    const { values, positionals } = parseOptions(args, { source: { type: 'string' } });
    const [action, ...words] = positionals;
    const takesWords = action === 'write';
    if (!['show', 'clear', 'write'].includes(action ?? '') || takesWords !== words.length > 0) {
      throw new CommandError('expected log show, log clear or log write TEXT.');
    }
    try {
      const log = configuredLog();
      if (action === 'write') return writeToTextLog(log, words.join(' '), values.source) ? 0 : 2;
      if (!log.exists) warnOnce(`there is no log yet: no file matches ${log.output}.`);
      else if (action === 'show') await show(log);
      else clear(log);
      return 0;
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).syscall) throw error;
      throw new CommandError(`cannot ${action} the log: ${(error as Error).message}`, { cause: error });
    }
  },
};

function configuredLog(): TextLog {
  const { output } = currentSettings();
  const log = findTextLog(output);
  if (log) return log;
  throw new CommandError(
    `there is no text file among the outputs (${output.join(', ')}). ` +
      'Name one in CALLSIGHT_OUTPUT, or with: callsight config set output debug.log',
  );
}

async function show(log: TextLog): Promise<void> {
  const batch: string[] = [];
  const write = (): boolean => process.stdout.write(batch.splice(0).join(''));
  for await (const line of readTextLog(log)) {
    if (batch.push(`${line}\n`) >= LINES_PER_WRITE && !write()) await once(process.stdout, 'drain');
  }
  write();
}

function clear(log: TextLog): void {
  clearTextLog(log);
  process.stdout.write(`Cleared ${safeText(log.path)}.\n`);
}
