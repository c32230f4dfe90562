import type { Records } from '../../core/model/records.js';
import { currentSettings } from '../../core/runtime/switch.js';
import type { StoredSource } from '../query/function-source.js';
import { BlockWriter, type Comparing } from './blocks.js';
import { PageSource } from './page-source.js';
import { renderShell } from './shell.js';

interface RunOptions {
  /** Shown above the calls: what went wrong in reading them. */
  warnings?: string[];
  /** For part of a run: the ids that its calls have in the whole, in starting order. */
  ids?: number[];
  /** Whether the page holds the source of the traced functions. By default the setting says. */
  source?: boolean;
  /** Asked for a function's source before its file is. */
  stored?: StoredSource;
  /** What the page says if it has no calls. */
  whenEmpty?: string;
}

type PageOptions = RunOptions & { title?: string };
export type PageRun = RunOptions & { records: Records };

/** A working page with no calls yet. Blocks may be appended to it. */
export function pageHead(title = 'callsight'): string {
  const { source } = require('./viewer.page.js') as { source: string };
  return renderShell({ script: source, title });
}

function* blocksOf(run: PageRun, comparing?: Comparing): Iterable<string> {
  const { records, warnings, ids, whenEmpty, source = currentSettings().source, stored } = run;
  const sources = source ? new PageSource(stored) : undefined;
  let block = new BlockWriter({ dropped: records.dropped, warnings, ids, whenEmpty, comparing });
  for (const list of [records.spans, records.logs]) {
    for (const record of list) {
      if (block.isFull) {
        yield block.toHtml();
        block = new BlockWriter({ comparing });
      }
      if ('events' in record) {
        block.addSpan(record);
        sources?.addTo(block, record);
      } else block.addLog(record);
    }
  }
  yield block.toHtml();
}

/** The page in pieces of about a megabyte, for traces too large for one string. */
export function* pagePieces(records: Records, { title, ...options }: PageOptions = {}): Iterable<string> {
  yield pageHead(title);
  yield* blocksOf({ records, ...options });
}

/** The page of two runs. It compares them itself, as `diff` does. */
export function* diffPagePieces(a: PageRun, b: PageRun, comparing: Comparing): Iterable<string> {
  yield pageHead(comparing.names.join(' → '));
  yield* blocksOf(a, comparing);
  yield* blocksOf(b);
}

/** One self-contained HTML document. */
export function renderPage(records: Records, options?: PageOptions): string {
  return [...pagePieces(records, options)].join('');
}
