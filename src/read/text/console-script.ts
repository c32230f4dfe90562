import type { Trace } from '../../core/model/call.js';
import type { RowOptions } from './call-rows.js';
import { escapeHtml } from './html-tree.js';
import { textOfPieces, type Row } from './row.js';
import { unicodeEscape } from './safe-text.js';
import { traceRows } from './tree-rows.js';

export const nonceAttribute = (nonce: string | undefined): string =>
  nonce ? ` nonce="${escapeHtml(String(nonce))}"` : '';

/** A `<script>` element that prints the tree as groups in the browser's console. */
export function renderConsoleScript(trace: Trace, options: RowOptions & { nonce?: string } = {}): string {
  return `<script${nonceAttribute(options.nonce)}>\n${consoleStatements(trace, options)}</script>`;
}

/** ASCII without markup, so that it means the same in every charset and in every place of a page. */
export function consoleStatements(trace: Trace, { timings, cwd }: RowOptions = {}): string {
  const rows = [...traceRows(trace, { timings, cwd })];
  const statements = rows.map((row, index) => {
    const deeper = (rows[index + 1]?.depth ?? 0) - row.depth;
    const method = deeper > 0 ? 'group' : isProblem(row) ? 'warn' : 'log';
    // With a single argument, a console takes no `%c` for a format.
    return `console.${method}(${literal(textOf(row))});\n${'console.groupEnd();\n'.repeat(Math.max(0, -deeper))}`;
  });
  return statements.join('');
}

const isProblem = ({ pieces }: Row): boolean => pieces.some(({ style }) => style === 'error');

const textOf = ({ pieces, position }: Row): string => textOfPieces(pieces) + (position && `   ${position}`);

const literal = (text: string): string => JSON.stringify(text).replace(/[<>&]|[^ -~]/g, unicodeEscape);
