// Reads a page's content security policy to find which script it lets in. The policy is never changed.
import type { ServerResponse } from 'node:http';
import { escapeRegExp } from '../../core/settings/patterns.js';
import { isEncrypted } from '../../record/io/target.js';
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
const HOST_SOURCE = /^(?:https?:\/\/)?([\w.*-]+(?::(?:\d+|\*))?)\/?$/i;
const FOR_SCRIPTS = ['script-src-elem', 'script-src', 'default-src'];
const NO_SCRIPTS = /(?:^|[;,])\s*sandbox(?![^;,]*allow-scripts)/i;

/** `start` is the beginning of the page, which may have a policy in a `<meta>` element. */
export function scriptRules(response: ServerResponse, start: string): ScriptRules {
  if (NO_SCRIPTS.test(headerText(response, 'content-security-policy')))
    return { nonce: undefined, inline: false, sameOrigin: false };
  const enforced = sourceLists(enforcedPolicies(response, start), FOR_SCRIPTS);
  const reported = sourceLists(headerText(response, 'content-security-policy-report-only'), FOR_SCRIPTS);
  const nonces = [...enforced, ...reported].flat().flatMap((source) => NONCE.exec(source)?.[1] ?? []);
  const passes = (nonce: string | undefined, otherwise: (sources: string[]) => boolean): boolean =>
    enforced.every(
      (sources) =>
        (nonce && sources.some((source) => NONCE.exec(source)?.[1] === nonce)) || otherwise(sources),
    );
  const nonce = nonces.find((candidate) => passes(candidate, allowsInline)) ?? nonces[0];
  const allowsOwnScripts = (sources: string[]) =>
    namesOrigin(sources, response) && !has(sources, "'strict-dynamic'");
  return { nonce, inline: passes(nonce, allowsInline), sameOrigin: passes(nonce, allowsOwnScripts) };
}

/** Whether the page's scripts may fetch from its own origin. */
export function mayConnect(response: ServerResponse, start: string): boolean {
  const lists = sourceLists(enforcedPolicies(response, start), ['connect-src', 'default-src']);
  return lists.every((sources) => namesOrigin(sources, response));
}

function enforcedPolicies(response: ServerResponse, start: string): string {
  const inPage = (start.match(META) ?? []).map((element) =>
    (CONTENT.exec(element)?.slice(1).join('') ?? '').replace(/&(#39|#x27|apos);/gi, "'"),
  );
  return [headerText(response, 'content-security-policy'), ...inPage].join(',');
}

const has = (sources: string[], keyword: string): boolean =>
  sources.some((source) => source.toLowerCase() === keyword);

const allowsInline = (sources: string[]): boolean =>
  has(sources, "'unsafe-inline'") && !sources.some((source) => STRICT.test(source));

function namesOrigin(sources: string[], { req: request }: ServerResponse): boolean {
  const { host, ':authority': authority, 'x-forwarded-proto': forwarded } = request.headers;
  const isHttps = isEncrypted(request) || /^https\b/.test(String(forwarded));
  return sources.some((source) => {
    if (/^('self'|\*|http:)$/i.test(source)) return true;
    if (/^https:/i.test(source) && !isHttps) return false;
    const [, named] = HOST_SOURCE.exec(source) ?? [];
    if (named === undefined) return /^https:$/i.test(source);
    const pattern = named
      .split('*')
      .map(escapeRegExp)
      .join('.+')
      .replace(/:\.\+$/, '(:\\d+)?');
    return new RegExp(`^${pattern}$`, 'i').test(String(host ?? authority));
  });
}

/** For each policy that has any of the `wanted` directives, the sources of the first of those. */
function sourceLists(policies: string, wanted: string[]): string[][] {
  return policies.split(',').flatMap((policy) => {
    const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/));
    const named = (each: string) => directives.find(([name]) => name!.toLowerCase() === each);
    const governing = wanted.map(named).find(Boolean);
    return governing ? [governing.slice(1)] : [];
  });
}
