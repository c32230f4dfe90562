// The status and headers of a response to a request with the token.
import type { OutgoingHttpHeader, ServerResponse } from 'node:http';
import { TIMING_NAME } from '../protocol.js';

const WITHOUT_WHOLE_BODY = [204, 205, 206, 304];
const FOR_SHARED_CACHES = /^(surrogate-control|x-accel-expires|.+-cache-control)$/;
const OF_THE_ORIGINAL = /^(etag|last-modified|expires|accept-ranges|content-md5|(content-|repr-)?digest)$/;

export const headerText = (response: ServerResponse, name: string): string =>
  [response.getHeader(name) ?? []].flat().join(', ');

const isHtml = (response: ServerResponse): boolean =>
  /^\s*text\/html\s*(;|$)/i.test(headerText(response, 'content-type'));

/** Whether the body is a whole HTML document that will be shown, and not saved. */
export function isPage(response: ServerResponse, status: number): boolean {
  const isDownload = /^\s*attachment/i.test(headerText(response, 'content-disposition'));
  return status >= 200 && !WITHOUT_WHOLE_BODY.includes(status) && isHtml(response) && !isDownload;
}

/** Sets the headers that `writeHead` was given: an object, a list of pairs, or a flat list. */
export function mergeHeaders(response: ServerResponse, given: object | undefined): void {
  if (!Array.isArray(given)) {
    for (const [name, value] of Object.entries(given ?? {}))
      if (name) response.setHeader(name, value as OutgoingHttpHeader);
    return;
  }
  const flat = (
    Array.isArray(given[0]) ? given.flatMap(([name, value]) => [name, value]) : given
  ) as string[];
  for (let index = 0; index < flat.length; index += 2) response.removeHeader(flat[index]!);
  for (let index = 0; index < flat.length; index += 2) addHeader(response, flat[index]!, flat[index + 1]!);
}

/** Adds the link, and keeps the response out of every cache from which another visitor could get it. */
export function markHead(response: ServerResponse, link: string, isEdited: boolean): void {
  for (const name of response.getHeaderNames()) {
    if (FOR_SHARED_CACHES.test(name) || (isEdited && OF_THE_ORIGINAL.test(name))) response.removeHeader(name);
  }
  response.setHeader('X-Callsight-Trace', link);
  if (isHtml(response)) addHeader(response, 'Server-Timing', `${TIMING_NAME};desc="${link}"`);
  response.setHeader('Cache-Control', isHtml(response) ? 'no-store' : privateCaching(response));
}

function privateCaching(response: ServerResponse): string {
  const directives = headerText(response, 'cache-control').match(/[^\s,"]+(?:"[^"]*")?/g) ?? [];
  return ['private', ...directives.filter((each) => !/^(public|private|s-maxage)\b/i.test(each))].join(', ');
}

/** `appendHeader` would add to an array that the app may use for other responses too. */
function addHeader(response: ServerResponse, name: string, value: string | string[]): void {
  const earlier = response.getHeader(name);
  response.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
}
