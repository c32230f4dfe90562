import { LOOKAHEAD, type Redactor } from './redactor.js';
import type { Secrets } from './secrets.js';
import { detached } from './strings.js';
import { jsonBytes, moreField, tag } from './text-writer.js';

const KEPT = 4;
const SHORTEST_KEPT = 32;

export interface WrittenString {
  json: string;
  /** How many more bytes than characters it takes. */
  extraBytes: number;
}

/** All that a result depends on while no secret is known by name. */
interface Kept extends WrittenString {
  start: string;
  length: number;
  bytes: number;
}

/** Writes a string that needs escaping, cutting or redacting. A source text comes call after call, so the latest are kept. */
export class StringWriter {
  private readonly kept: Kept[] = [];

  constructor(
    private readonly redactor: Redactor,
    private readonly stringLength: number,
  ) {}

  write(text: string, secrets: Secrets, bytes: number): WrittenString {
    const { length } = text;
    if (length < SHORTEST_KEPT || secrets.version > 0) return this.writeAnew(text, secrets, bytes);
    const start = text.slice(0, Math.min(this.stringLength, bytes) + LOOKAHEAD);
    for (const kept of this.kept) {
      if (kept.length === length && kept.bytes === bytes && kept.start === start) return kept;
    }
    const { json, extraBytes } = this.writeAnew(text, secrets, bytes);
    const kept = { json: detached(json), extraBytes, start: detached(start), length, bytes };
    if (this.kept.unshift(kept) > KEPT) this.kept.pop();
    return kept;
  }

  private writeAnew(text: string, secrets: Secrets, bytes: number): WrittenString {
    const { text: shown, more } = this.redactor.excerpt(text, secrets, this.stringLength, bytes, jsonBytes);
    const quoted = JSON.stringify(shown);
    return {
      json: more === 0 ? quoted : `${tag('string')},"text":${quoted}${moreField(more)}}`,
      extraBytes: Buffer.byteLength(quoted) - quoted.length,
    };
  }
}
