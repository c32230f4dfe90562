// Gathers the source of the functions that a page shows, each once.
import type { SpanRecord } from '../../core/model/records.js';
import { ATTR } from '../../core/model/wire.js';
import { sourceKey, type Source, type StoredSource } from '../query/function-source.js';
import { readSource } from '../store/source.js';
import { spanToCall } from '../store/span-to-call.js';
import type { BlockWriter } from './blocks.js';

/** More is a bundle's wrapper or minified code, which nobody reads. */
const MAX_FUNCTION_LENGTH = 100_000;

export class PageSource {
  private readonly added = new Set<string>();
  private readonly files = new Map<string, Source>();

  constructor(private readonly stored?: StoredSource) {}

  addTo(block: BlockWriter, span: SpanRecord): void {
    const { [ATTR.sourceHash]: sourceHash, [ATTR.line]: line, [ATTR.endLine]: endLine } = span.attributes;
    if (typeof sourceHash !== 'string' || typeof line !== 'number' || typeof endLine !== 'number') return;
    const key = sourceKey({ sourceHash, line, endLine });
    if (this.added.has(key)) return;
    this.added.add(key);
    const source = readSource(spanToCall(span), this.stored, this.files);
    if ('lacking' in source || source.lines.join('').length <= MAX_FUNCTION_LENGTH)
      block.addSource(key, source);
  }
}
