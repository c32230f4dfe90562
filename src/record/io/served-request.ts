// A request that a server has taken, as a call. It holds neither the request nor the response.
import { IO_SCOPE } from '../../core/model/io.js';
import { ATTR } from '../../core/model/wire.js';
import { guarded } from '../../core/runtime/guard.js';
import { runAt } from '../../core/runtime/place.js';
import { shared } from '../../core/runtime/shared.js';
import { currentEncoder } from '../../values/current-encoder.js';
import { isPlainObject, keysOf, ownData } from '../../values/properties.js';
import { RecordedCall, type CallPlace } from '../call/recorded-call.js';
import { Site } from '../call/site.js';
import { Routing, watchRouter, type Routed } from './routing.js';
import { isEncrypted, targetOf, type Incoming } from './target.js';

/** A site that no stack frame belongs to. */
export function siteNamed(name: string, scope: string): Site {
  const site = new Site(name, {}, () => false, scope);
  site.isFunction = false;
  return site;
}

/** Those that the `io` setting has traced, so that the middleware does not trace them again. */
export const servedRequests = shared('served requests', () => new WeakMap<object, ServedRequest>());

const single = (header: string | string[] | undefined): string | undefined =>
  Array.isArray(header) ? header.join(',') : header;

/** Express 4 gives each request an empty body before it has parsed one. */
const isEmpty = (value: unknown): boolean =>
  value === undefined || value === null || (isPlainObject(value) && keysOf(value, 1).size === 0);

export class ServedRequest {
  readonly call: RecordedCall;
  readonly method: string;
  readonly path: string;
  /** The path and the query, without their secrets. */
  target = '';
  /** Runs when `target` has been worked out anew. */
  onTarget: (() => void) | undefined;
  private readonly query: string;
  private readonly routing: Routing;
  /** Whether the call has the request's parts as its arguments. */
  private readonly showsParts: boolean;
  private hasBody = false;

  constructor(request: Incoming, outer: CallPlace, scope: string, known: readonly string[] = []) {
    const { method = 'GET', headers } = request;
    ({ path: this.path, query: this.query } = targetOf(request));
    this.method = method;
    this.showsParts = scope === IO_SCOPE;
    const incoming = { traceparent: single(headers.traceparent), tracestate: single(headers.tracestate) };
    // Not `startCall`, because the secrets and the attributes have to be there before an output hears of it.
    this.call = runAt(outer, () => new RecordedCall(siteNamed(method, scope), outer, { incoming }));
    const { span, secrets } = this.call;
    for (const secret of known) secrets.add(secret);
    // A secret that these name is then hidden wherever it reappears.
    if (this.showsParts) this.setPart('headers', headers);
    if (this.query) this.setPart('query', Object.fromEntries(new URLSearchParams(this.query)));
    span.setAttribute('http.request.method', method);
    span.setAttribute('url.scheme', isEncrypted(request) ? 'https' : 'http');
    this.routing = new Routing(this.path, secrets);
    this.routing.read(request);
    this.setTarget();
    span.announce();
    watchRouter(request, (routed) => guarded('read a route', () => this.readRoute(routed)));
  }

  /** Names the request and its target by what the router knows so far. */
  readRoute(request: Routed): void {
    if (this.call.ended) return;
    this.readBody(request);
    if (this.routing.read(request)) this.setTarget();
  }

  /** The earliest look counts, because handlers change what a parser has made. */
  readBody(request: object): void {
    if (this.hasBody || !this.showsParts || this.call.ended) return;
    const body = ownData(request, 'body');
    this.hasBody = !isEmpty(body);
    if (this.hasBody) this.setPart('body', body);
  }

  /** `status` is absent when no head was sent. */
  describe(request: Incoming, status: number | undefined): void {
    this.readRoute(request);
    // `shutdown()` ends it early.
    if (this.call.ended) return;
    const user = this.showsParts ? ownData(request, 'user') : undefined;
    if (!isEmpty(user)) this.setPart('user', user);
    if (status === undefined) return;
    const { span } = this.call;
    span.setAttribute('http.response.status_code', status);
    this.call.setResult(status);
    if (status >= 500) span.fail(String(status), '');
  }

  end(request: Incoming, status: number | undefined, isComplete: boolean): void {
    try {
      this.describe(request, status);
      if (!isComplete && !this.call.ended)
        this.call.span.fail('aborted', 'the connection closed before the response was complete');
    } finally {
      this.call.end();
    }
  }

  setTarget(): void {
    const { call, routing } = this;
    const hide = (text: string): string => text && currentEncoder().text(text, call.secrets);
    const [path, query] = [hide(routing.hiddenPath()), hide(this.query)];
    call.span.setAttribute('url.path', path);
    if (query) call.span.setAttribute('url.query', query);
    this.target = path + (query && `?${query}`);
    this.onTarget?.();
    if (routing.route === undefined) return;
    const route = hide(routing.route);
    call.span.setAttribute('http.route', route);
    call.span.rename(`${this.method} ${route}`);
    if (this.showsParts && !isEmpty(routing.params)) this.setPart('params', routing.params);
  }

  private setPart(name: string, value: unknown): void {
    const encoded = currentEncoder().value(value, this.call.secrets);
    if (this.showsParts) this.call.span.setAttribute(ATTR.argPrefix + name, encoded);
  }
}
