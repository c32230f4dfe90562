// What `--html OUT` and `--open` do, for `view` and `diff`.
import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, mkdtempSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { warnOnce, CommandError } from '../core/runtime/warn.js';
import { writeAll } from '../core/runtime/write.js';
import { parseSetting } from '../core/settings/resolve.js';
import { inputStats, readBatches, STDIN } from '../read/store/batches.js';
import { runOfTrace } from '../read/store/kept-runs.js';
import { keptSource } from '../read/store/kept-source.js';
import type { PageRun } from '../read/viewer/page.js';
import { mendable } from './command.js';
import { printAll } from './print.js';

export const PAGE_OPTIONS = {
  html: { type: 'string' },
  open: { type: 'boolean' },
  source: { type: 'string' },
} as const;

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };
/** An opener that fails does so at once. One that is the browser itself runs on. */
const OPEN_TIMEOUT = 1000;

interface PageTarget {
  html?: string;
  open?: boolean;
  source?: string;
}

/** A kept run has the source as it was when it ran. */
export function sourceOptions(file: string, { source }: PageTarget): Pick<PageRun, 'source' | 'stored'> {
  const kept = runOfTrace(file);
  return {
    source: source === undefined ? undefined : mendable(() => parseSetting('source', source, '--source')),
    stored: kept && keptSource(kept),
  };
}

export async function deliverPage(pieces: Iterable<string>, { html, open }: PageTarget): Promise<void> {
  if (html === STDIN) return printAll(pieces);
  const path = writePage(html, pieces);
  await printAll([path], '\n');
  const failure = open && (await openInBrowser(path));
  if (failure) warnOnce(`could not start a browser (${failure}). Open ${path} yourself, or set BROWSER.`);
}

export async function checkTarget(file: string, { html, open }: PageTarget): Promise<void> {
  if (html === '') throw new CommandError('--html needs the name of the page to write.');
  if (html === STDIN && open) throw new CommandError('--open needs a file, and --html - writes none.');
  if (html === undefined || html === STDIN) return;
  const [input, target] = [inputStats(file), inputStats(html)];
  if (!target?.isFile()) return;
  if ((input?.ino === target.ino && input.dev === target.dev) || (await isTrace(html))) {
    throw new CommandError(
      `--html ${html} would overwrite the trace in that file. Give the page another name.`,
    );
  }
}

/** The name speaks for a trace that is too damaged to read. */
async function isTrace(file: string): Promise<boolean> {
  if (/\.jsonl(\.gz)?$/i.test(file)) return true;
  let hasRecord = false;
  const batches = readBatches(file, { warn() {}, onRecord: () => (hasRecord = true) });
  await batches.next().catch(() => {});
  await batches.return(undefined);
  return hasRecord;
}

/** Traces hold private data, so only the owner can read a new page. */
function writePage(path: string | undefined, pieces: Iterable<string>): string {
  try {
    path ??= join(mkdtempSync(join(tmpdir(), 'callsight-')), 'trace.html');
    mkdirSync(dirname(path), { recursive: true });
    const descriptor = openSync(path, 'w', 0o600);
    for (const piece of pieces) writeAll(descriptor, piece);
    closeSync(descriptor);
    return path;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    throw new CommandError(`cannot write ${path ?? `in ${tmpdir()}`} (${code}).`, { cause: error });
  }
}

/** Gives the reason, when the file could not be opened. `BROWSER` names the program to use. */
function openInBrowser(path: string): Promise<string | undefined> {
  const program = process.env.BROWSER || (OPENERS[process.platform] ?? 'xdg-open');
  return new Promise((resolve) => {
    const child = spawn(program, [pathToFileURL(path).href], { stdio: 'ignore', detached: true });
    const timer = setTimeout(() => finish(), OPEN_TIMEOUT);
    const finish = (reason?: string): void => {
      clearTimeout(timer);
      child.unref();
      resolve(reason);
    };
    child.on('error', (error: NodeJS.ErrnoException) => finish(`${program}: ${error.code}`));
    // Explorer's exit status is 1 even when it succeeds.
    child.on('exit', (status) =>
      finish(status && program !== OPENERS.win32 ? `${program} failed` : undefined),
    );
  });
}
