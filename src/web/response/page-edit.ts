// What a page gains: the client near its start, and its trace after its end. Its own bytes stay as they are.
import type { ServerResponse } from 'node:http';
import type { Trace } from '../../core/model/call.js';
import { nonceAttribute, renderConsoleScript } from '../../read/text/console-script.js';
import { guarded } from '../../core/runtime/guard.js';
import { workingFolder } from '../../core/runtime/working-folder.js';
import { renderComment } from '../../read/text/html-tree.js';
import type { MiddlewareOptions } from '../options.js';
import { charsetOf, encodeAs } from './charset.js';
import { headerText } from './head.js';
import { mayConnect, scriptRules, type ScriptRules } from './policy.js';

interface Additions extends Pick<MiddlewareOptions, 'inject' | 'client'> {
  base: string;
  id: string;
  trace(): Trace;
}

/** The charset and a policy are looked for in this many bytes. */
const START_BYTES = 16_384;
const FILLER = String.raw`(?:\s|<!--(?:(?!-->)[^])*-->|<\?[^>]*>)*`;
const ATTRIBUTES = String.raw`(?:\s(?:[^>"']|"[^"]*"|'[^']*')*)?`;
/** Before a doctype, a script would put the page in quirks mode; before `<meta charset>`, push that out of reach. */
const OPENING = new RegExp(
  String.raw`^(?:\xef\xbb\xbf)?(?:${FILLER}(?:<!doctype[^>]*>|<(?:html|head)${ATTRIBUTES}>|<meta\s+charset[^>]*>)){1,4}`,
  'i',
);

/** The start of a page that has none of those. Its first tag has to be whole, or it could yet become one. */
const BARE_OPENING = new RegExp(
  String.raw`^(?:\xef\xbb\xbf)?${FILLER}(?=[^\s<\xef\xfe\xff\0][^\0]|<[a-z][^>\0]*>)`,
  'i',
);

export class PageEdit {
  /** One character for each byte. */
  private start = '';
  private owesClient: boolean;

  constructor(
    private readonly response: ServerResponse,
    private readonly additions: Additions,
  ) {
    this.owesClient = additions.client === true;
  }

  /** The bytes to send for the page's next piece. */
  next(bytes: Buffer): Buffer {
    const sent = this.start.length;
    this.start += bytes.toString('latin1', 0, START_BYTES - sent);
    const opening = this.owesClient && (OPENING.exec(this.start) ?? BARE_OPENING.exec(this.start));
    if (!opening || opening[0].length < sent) return bytes;
    this.owesClient = false;
    const [client, at] = [Buffer.from(this.clientAfter(opening[0])), opening[0].length - sent];
    return Buffer.concat([bytes.subarray(0, at), client, bytes.subarray(at)]);
  }

  /** The same for its last piece. A browser reads what follows `</html>` as part of the page. */
  last(bytes: Buffer): Buffer {
    const piece = this.next(bytes);
    const tail = guarded('add the trace to a page', () => {
      const rules = scriptRules(this.response, this.start);
      const text = (this.owesClient ? this.clientAfter(this.start) : '') + this.traceMarkup(rules);
      return encodeAs(
        charsetOf(headerText(this.response, 'content-type'), this.start),
        text && `\n${text}\n`,
      );
    });
    return tail ? Buffer.concat([piece, tail]) : piece;
  }

  /** A policy in the page governs only the scripts that follow it, but every request that they make later. */
  private clientAfter(before: string): string {
    const rules = scriptRules(this.response, before);
    const isAllowed = rules.sameOrigin && mayConnect(this.response, this.start);
    return isAllowed ? this.scriptFrom('client.js', rules) : '';
  }

  private traceMarkup(rules: ScriptRules): string {
    const { inject, trace } = this.additions;
    if (!inject) return '';
    const cwd = workingFolder();
    if (inject === 'console' && rules.inline)
      return renderConsoleScript(trace(), { cwd, nonce: rules.nonce });
    if (inject === 'console' && rules.sameOrigin) return this.scriptFrom('console.js', rules);
    return renderComment(trace(), { cwd });
  }

  private scriptFrom(file: string, { nonce }: ScriptRules): string {
    const { base, id } = this.additions;
    return `<script src="${base}/${file}?request=${id}"${nonceAttribute(nonce)}></script>`;
  }
}
