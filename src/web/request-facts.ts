// What can be read from a request, with or without a framework.
import type { IncomingMessage } from 'node:http';
import { BASE_PATH } from './protocol.js';

/** The field that Express adds. */
interface Routed extends IncomingMessage {
  baseUrl?: unknown;
}

/** Where the panel is. A mount path can have parameters, so it is made inert for a header and a page. */
export function basePathOf({ baseUrl }: Routed): string {
  const escape = (character: string) => `%${Buffer.from(character, 'latin1').toString('hex')}`;
  const mount = (typeof baseUrl === 'string' ? baseUrl : '').replace(/[^\w/.~%@-]/g, escape);
  return (mount + BASE_PATH).replace(/^\/+/, '/');
}

export const acceptsHtml = ({ headers }: IncomingMessage): boolean =>
  /\btext\/html\b/i.test(headers.accept ?? '');

/** Whether a browser will show the answer as a page. Over plain HTTP, it sends no `Sec-Fetch-Mode`. */
export function isNavigation(request: IncomingMessage): boolean {
  return acceptsHtml(request) && (request.headers['sec-fetch-mode'] ?? 'navigate') === 'navigate';
}

export function removeRequestHeader({ headers, rawHeaders }: IncomingMessage, name: string): void {
  if (headers[name] === undefined) return;
  // Node works `headersDistinct` out from the raw list and its original length, so the entries have to stay.
  for (let index = 0; index < rawHeaders.length; index += 2)
    if (rawHeaders[index]!.toLowerCase() === name) rawHeaders[index + 1] = '';
  delete headers[name];
}
