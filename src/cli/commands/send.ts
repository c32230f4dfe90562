import { counted, formatCount } from '../../read/text/wording.js';
import { readSettings } from '../../core/runtime/configuration.js';
import { warnOnce, CommandError } from '../../core/runtime/warn.js';
import { resolveEndpoint, type Endpoint, type Signal } from '../../collect/otlp/endpoint.js';
import { Resender } from '../../collect/otlp/resend.js';
import { safeText } from '../../read/text/safe-text.js';
import { parseOptions, type Command } from '../command.js';
import { inputStats, onlyInput, readBatches } from '../../read/store/batches.js';
import { printAll } from '../print.js';

const HELP = `Usage: callsight send FILE [--endpoint URL]

Delivers the spans and log records of a trace file over OTLP, with their own ids, times
and resource. - reads stdin.

  --endpoint URL   The base URL of the backend. The default is OTEL_EXPORTER_OTLP_ENDPOINT,
                   or else http://localhost:4318

The other OTEL_EXPORTER_OTLP_* variables set the protocol, headers, compression and TLS.
The exit status is 0 when all arrived, 1 when some did not, and 2 for other trouble.`;

const NOUNS: Record<Signal, string> = { traces: 'span', logs: 'log record' };
const REDRAW_INTERVAL = 100;

interface Transfer {
  signal: Signal;
  /** Absent when the signal is switched off. */
  sender: Resender | undefined;
  read: number;
}

export const command: Command = {
  help: HELP,
  async run(args) {
    const { values, positionals } = parseOptions(args, { endpoint: { type: 'string' } });
    const file = onlyInput(positionals, 'send');
    const env = values.endpoint === undefined ? process.env : withEndpoint(values.endpoint);
    const progress = new Progress(inputStats(file)?.size);
    const warn = (message: string, key?: string): void => {
      progress.erase();
      warnOnce(
        env === process.env ? message : message.replace('OTEL_EXPORTER_OTLP_ENDPOINT', '--endpoint'),
        key,
      );
    };
    const createTransfer = (signal: Signal): Transfer => {
      const endpoint = endpointFor(signal, env);
      return {
        signal,
        read: 0,
        sender: endpoint && new Resender(endpoint, { timeout: readSettings().exportWait, warn }),
      };
    };
    const [traces, logs] = [createTransfer('traces'), createTransfer('logs')];
    const transfers = [traces, logs];
    if (!traces.sender && !logs.sender) {
      throw new CommandError(
        'OTEL_TRACES_EXPORTER and OTEL_LOGS_EXPORTER are both none, so nothing can be sent.',
      );
    }

    progress.start(transfers);
    try {
      for await (const batch of readBatches(file, {
        warn,
        onRead: (bytes) => (progress.bytesRead += bytes),
      })) {
        traces.read += batch.spans.length;
        logs.read += batch.logs.length;
        await traces.sender?.add(batch.spans, batch);
        await logs.sender?.add(batch.logs, batch);
      }
    } finally {
      // Also after a damaged line: what came before it is sent, and counted.
      await Promise.all(transfers.map(({ sender }) => sender?.finish()));
      progress.stop();
      process.exitCode = transfers.some(lostOf) ? 1 : 0;
      await printAll(transfers.filter(({ read }) => read > 0).map(outcomeOf), '\n');
    }
    return process.exitCode;
  },
};

/** The option beats every variable that names an endpoint. */
function withEndpoint(url: string): NodeJS.ProcessEnv {
  if (!url.trim()) throw new CommandError('--endpoint needs a URL, such as http://localhost:4318.');
  return {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: url.replace(/\/v1\/(traces|logs)\/?$/, ''),
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: undefined,
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: undefined,
  };
}

function endpointFor(signal: Signal, env: NodeJS.ProcessEnv): Endpoint | undefined {
  const complaints: string[] = [];
  const endpoint = resolveEndpoint(signal, (complaint) => complaints.push(complaint), env);
  const fatal = endpoint ? undefined : complaints.pop();
  if (fatal) throw new CommandError(env === process.env ? fatal : fatal.replace(/^\w+/, '--endpoint'));
  for (const complaint of complaints) warnOnce(complaint);
  return endpoint;
}

const lostOf = ({ sender, read }: Transfer): number =>
  !sender || sender.declined ? 0 : read - sender.delivered;

function outcomeOf(transfer: Transfer): string {
  const { signal, sender, read } = transfer;
  const all = counted(read, NOUNS[signal]);
  if (!sender) return `Left out ${all}: OTEL_${signal.toUpperCase()}_EXPORTER is none.`;
  if (sender.declined) return `Left out ${all}: this backend takes no logs, which is normal for Jaeger.`;
  const [target, lost] = [safeText(sender.endpoint.shown), lostOf(transfer)];
  if (lost === 0) return `Sent ${all} to ${target}`;
  return `Sent ${formatCount(sender.delivered)} of ${all} to ${target}; ${formatCount(lost)} not delivered.`;
}

/** One line that is drawn again and again, on a terminal only. */
class Progress {
  bytesRead = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly size: number | undefined) {}

  start(transfers: Transfer[]): void {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return;
    const draw = (): void => {
      const share = this.size
        ? `${Math.min(100, Math.floor((100 * this.bytesRead) / this.size))}% read, `
        : '';
      const counts = transfers.map(({ signal, sender }) => counted(sender?.delivered ?? 0, NOUNS[signal]));
      process.stderr.write(`\r${share}${counts.join(' and ')} sent\x1b[K`);
    };
    this.timer = setInterval(draw, REDRAW_INTERVAL);
    draw();
  }

  erase(): void {
    if (this.timer) process.stderr.write('\r\x1b[K');
  }

  stop(): void {
    this.erase();
    clearInterval(this.timer);
  }
}
