import type { Trace } from '../../core/model/call.js';
import type { RowOptions } from './call-rows.js';
import { renderText } from './text-tree.js';

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character]!);
}

/** The text tree as a `<pre>` element that is safe in any page. It brings no style and no script. */
export function renderHtml(trace: Trace, { timings, cwd }: RowOptions = {}): string {
  return `<pre class="callsight">${escapeHtml(renderText(trace, { timings, cwd }))}</pre>`;
}

/** The text tree as an HTML comment. Nothing in it ends the comment, or is a tag where the comment is not one. */
export function renderComment(trace: Trace, { timings, cwd }: RowOptions = {}): string {
  const inert = renderText(trace, { timings, cwd })
    .replace(/<(?=[a-z/!?])/gi, '\\x3C')
    .replace(/(?<=--!?)>/g, '\\x3E');
  return `<!-- callsight\n${inert}-->`;
}
