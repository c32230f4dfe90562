import { mkdirSync, writeFileSync } from '../core/runtime/fs.js';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { livePlace } from '../record/call/live-place.js';
import { clearUserFunctions, describeUserFunctions } from '../record/markers/processing/user-functions.js';
import type { Trace } from '../core/model/call.js';
import type { Records } from '../core/model/records.js';
import { assemble } from '../read/store/assemble.js';
import { renderConsoleScript } from '../read/text/console-script.js';
import { renderComment, renderHtml } from '../read/text/html-tree.js';
import { renderText } from '../read/text/text-tree.js';
import { parts } from '../core/runtime/parts.js';
import { lazy } from '../core/runtime/shared.js';
import { workingFolder } from '../core/runtime/working-folder.js';
import { outputKind, outputPath } from '../core/settings/output-path.js';
import type * as Page from '../read/viewer/page.js';
import type { ReadOptions, TraceOptions } from './options.js';

const page = lazy(() => require('../read/viewer/page.js') as typeof Page);

const RENDERERS = {
  text: renderText,
  html: renderHtml,
  comment: renderComment,
  console: renderConsoleScript,
};

function records(): Records {
  return parts.collector?.read(livePlace()?.session) ?? { spans: [], logs: [], dropped: 0 };
}

export function rBufRead(options: boolean | ReadOptions = {}): string {
  const given: ReadOptions =
    typeof options === 'object' ? { ...options } : { format: options ? 'html' : 'text' };
  const { format = 'text', timings, nonce } = given;
  const layout = { timings, nonce, cwd: workingFolder() };
  if (Object.hasOwn(RENDERERS, format)) return RENDERERS[format](assemble(records()), layout);
  throw new TypeError(`rBufRead(): format is ${String(format)}: expected text, html, comment or console`);
}

export function rBufReset(): void {
  parts.collector?.clear(livePlace()?.session);
}

export function reset(): void {
  rBufReset();
  clearUserFunctions();
}

export function getTrace(options: boolean | TraceOptions = {}): Trace {
  const trace = assemble(records());
  if (typeof options === 'boolean' ? options : options?.environment !== false) {
    trace.environment = { node: process.version, platform: process.platform, date: new Date().toISOString() };
  }
  const userFunctions = describeUserFunctions();
  if (userFunctions) trace.userFunctions = userFunctions;
  return trace;
}

export function putTrace(file?: string | URL): string {
  const text = rBufRead();
  if (file === undefined) {
    process.stdout.write(text);
    return text;
  }
  if (!(file instanceof URL) && (typeof file !== 'string' || file === ''))
    throw new TypeError('putTrace() takes the path of a file');
  const path = file instanceof URL ? fileURLToPath(file) : outputPath(file);
  const content = fileContent(path) ?? text;
  try {
    mkdirSync(dirname(path), { recursive: true });
    const isGzip = /\.gz$/i.test(path) && outputKind(path) === 'jsonl';
    writeFileSync(path, isGzip ? process.getBuiltinModule('node:zlib').gzipSync(content) : content, {
      mode: 0o600,
    });
  } catch (error) {
    throw new Error(`putTrace() cannot write ${path} (${(error as NodeJS.ErrnoException).code})`, {
      cause: error,
    });
  }
  return text;
}

/** Undefined for a text file. */
function fileContent(path: string): string | undefined {
  const kind = outputKind(path);
  if (kind === 'jsonl') return parts.collector?.readAsJsonLines(livePlace()?.session) ?? '';
  return kind === 'html' ? page().renderPage(records()) : undefined;
}
