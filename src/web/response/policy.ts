// Reads a page's content security policy to find which script it lets in. The policy is never changed.
import type { ServerResponse } from 'node:http';
import { headerText } from './head.js';

export interface ScriptRules {
  nonce: string | undefined;
  /** Whether a script with that nonce may be written in the page. */
  inline: boolean;
  /** Whether it may come from the page's own origin. */
  sameOrigin: boolean;
}

const META = /<meta\s[^<>]*http-equiv\s*=\s*["']?content-security-policy["'\s][^<>]*>/gi;
const CONTENT = /\scontent\s*=\s*(?:"([^"]*)"|'([^']*)')/i;
const NONCE = /^'nonce-([\w+/=-]+)'$/i;
/** Any of these makes a browser disregard 'unsafe-inline'. */
const STRICT = /^'(nonce-|sha\d+-|strict-dynamic')/i;

/** `start` is the beginning of the page, which may have a policy in a `<meta>` element. */
export function scriptRules(response: ServerResponse, start: string): ScriptRules {
  const inPage = (start.match(META) ?? []).map((element) =>
    (CONTENT.exec(element)?.slice(1).join('') ?? '').replace(/&(#39|#x27|apos);/gi, "'"),
  );
  const enforced = sourceLists([headerText(response, 'content-security-policy'), ...inPage].join(','));
  const reported = sourceLists(headerText(response, 'content-security-policy-report-only'));
  const nonces = [...enforced, ...reported].flat().flatMap((source) => NONCE.exec(source)?.[1] ?? []);
  const passes = (nonce: string | undefined, otherwise: (sources: string[]) => boolean): boolean =>
    enforced.every(
      (sources) =>
        (nonce && sources.some((source) => NONCE.exec(source)?.[1] === nonce)) || otherwise(sources),
    );
  const nonce = nonces.find((candidate) => passes(candidate, allowsInline)) ?? nonces[0];
  return { nonce, inline: passes(nonce, allowsInline), sameOrigin: passes(nonce, allowsOwnOrigin) };
}

const has = (sources: string[], keyword: string): boolean =>
  sources.some((source) => source.toLowerCase() === keyword);

const allowsInline = (sources: string[]): boolean =>
  has(sources, "'unsafe-inline'") && !sources.some((source) => STRICT.test(source));

const allowsOwnOrigin = (sources: string[]): boolean =>
  (has(sources, "'self'") || has(sources, '*')) && !has(sources, "'strict-dynamic'");

/** The sources that govern script elements, for each policy that has any. */
function sourceLists(policies: string): string[][] {
  return policies.split(',').flatMap((policy) => {
    const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/));
    const named = (wanted: string) => directives.find(([name]) => name!.toLowerCase() === wanted);
    const governing = named('script-src-elem') ?? named('script-src') ?? named('default-src');
    return governing ? [governing.slice(1)] : [];
  });
}
