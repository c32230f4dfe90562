// Makes a call of each request that a server of node:http, https or http2 takes, and runs all that the request
// causes at its place. It wraps the `emit` of each server, request and response, and leaves no listener behind.
import { EventEmitter } from 'node:events';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { IO_SCOPE } from '../../core/model/io.js';
import { guarded } from '../../core/runtime/guard.js';
import { collector } from '../../core/runtime/parts.js';
import { currentPlace, runAt, setPlace } from '../../core/runtime/place.js';
import { standIns } from '../../core/runtime/stand-ins.js';
import { isRecording } from '../../core/runtime/switch.js';
import type { CallPlace } from '../../record/call/recorded-call.js';
import { isFiltering, matchesRequest } from '../../record/call/when/when.js';
import { ServedRequest, servedRequests } from '../../record/io/served-request.js';
import { targetOf, type Incoming } from '../../record/io/target.js';
import { dataProperty, ownData } from '../../values/properties.js';
import { testCallAt } from './http-clients.js';
import { isInstrumented, type Method } from './wrap.js';

export type Server = EventEmitter;

/** The panel asks for news every second. */
const PANEL = /\/__callsight(?:[/?]|$)/;
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation']);
const NEXT_META = Symbol.for('NextInternalRequestMeta');
const { listenerCount } = EventEmitter.prototype;
const followed = new WeakSet<Server>();

export function follow(server: Server): void {
  if (followed.has(server)) return;
  followed.add(server);
  aroundEmit(server, (args, emit) => {
    const [event] = args;
    // HTTP/2 turns a stream into a request for whoever listens for those.
    const isStream = event === 'stream' && server.listenerCount('request') === 0;
    if (!(isStream || REQUEST_EVENTS.has(event)) || !isRecording()) return emit();
    const earlier = currentPlace();
    // A `capture` has to hold the same calls with and without `run`.
    if (earlier?.session?.quiet) return emit();
    const isCovered = !isStream && isInstrumented(Object.getPrototypeOf(server), 'emit');
    const enter = (): void => {
      const begin = (isStream ? beginStream : beginRequest) as (...args: unknown[]) => ServedRequest;
      const served = guarded('trace a request', begin, args[1], args[2], isCovered);
      setPlace(served?.call.place);
    };
    try {
      // The app's own span is active only once the listeners run.
      if (isCovered) server.prependOnceListener(event as string, enter);
      else enter();
      return emit();
    } finally {
      if (isCovered) server.off(event as string, enter);
      setPlace(earlier);
    }
  });
}

interface FastifyHandler {
  request: { raw: object; params: unknown; body: unknown };
  route: { url: string };
}

export function onFastifyRoute({ request, route }: FastifyHandler): void {
  guarded('read a route', () => {
    const served = servedRequests.get(request.raw);
    served?.readBody(request);
    served?.readRoute({ route: { path: route.url }, params: request.params });
  });
}

/** Next.js keeps what its router found under a symbol. */
function readNextRoute(request: object, served: ServedRequest): void {
  const match = dataProperty(ownData(request, NEXT_META), 'match');
  const path = dataProperty(dataProperty(match, 'definition'), 'pathname');
  if (path) served.readRoute({ route: { path }, params: dataProperty(match, 'params') });
}

// A value in a WeakMap that leads back to its key keeps it through V8's quick collections, so these capture neither.
const standInForRequest = (served: ServedRequest) => (seen: object) => (served.readBody(seen), 'request');
const standInForResponse = (): string => 'response';

function beginRequest(request: IncomingMessage, response: ServerResponse, isCovered: boolean) {
  // A `checkContinue` listener may hand it on as a `request`.
  if (servedRequests.has(request)) return servedRequests.get(request);
  const served = serve(request, isCovered);
  if (!served) return undefined;
  servedRequests.set(request, served);
  standIns.set(request, standInForRequest(served));
  standIns.set(response, standInForResponse);
  const end = (): void => {
    readNextRoute(request, served);
    const isCut = request.httpVersionMajor === 2 && request.aborted;
    served.end(
      request,
      response.headersSent ? response.statusCode : undefined,
      response.writableFinished && !isCut,
    );
  };
  // A response that waits behind another on its connection has no event for the end of that connection.
  const isStranded = (): boolean => !response.socket && request.socket?.destroyed === true;
  followStream(request, served, (event) => event === 'close' && isStranded(), end);
  followStream(response, served, (event) => event === 'finish' || event === 'close', end);
  return served;
}

function beginStream(stream: ServerHttp2Stream, headers: IncomingHttpHeaders) {
  const [method, url] = [headers[':method'] as string, headers[':path'] as string];
  const request = { method, url, headers, socket: stream.session?.socket };
  const served = serve(request, false);
  if (!served) return undefined;
  const end = (): void => {
    const status = stream.headersSent ? Number(stream.sentHeaders[':status']) : undefined;
    served.end({ ...request, socket: undefined }, status, status !== undefined && !stream.aborted);
  };
  followStream(stream, served, (event) => event === 'close', end);
  return served;
}

function serve(request: Incoming, isCovered: boolean): ServedRequest | undefined {
  if (PANEL.test(request.url ?? '')) return undefined;
  const outer = placeAround(request);
  const isFiltered = isFiltering(outer) && !outer.call?.isInMatch;
  if (isFiltered && !matchesRequest(`${request.method} ${targetOf(request).path}`)) return undefined;
  const served = collector().startIo(isCovered, () => new ServedRequest(request, outer, IO_SCOPE));
  if (served && isFiltered) served.call.isInMatch = true;
  outer.session!.requestPlace = served?.call.place;
  return served;
}

/** A request is a tree of its own, but one that a test makes to its own server belongs to that test. */
function placeAround({ socket, headers }: Incoming): CallPlace {
  const call = testCallAt(socket as Socket | undefined);
  if (call) {
    const isParent = headers.traceparent?.includes(call.span.spanId) ?? true;
    return { session: { ...call.place.session! }, call: isParent ? call : undefined };
  }
  return { session: { forced: false, quiet: false, bufferKey: undefined, isRequest: true }, call: undefined };
}

/** A stream's events come from its connection, which other requests share. */
function followStream(
  stream: EventEmitter,
  { call }: ServedRequest,
  isLast: (event: unknown) => boolean,
  end: () => void,
): void {
  aroundEmit(stream, ([event], emit) => {
    try {
      return listenerCount.call(stream, event as string) > 0 ? runAt(call.place, emit) : emit();
    } finally {
      if (!call.ended && isLast(event)) guarded('end a request', end);
    }
  });
}

function aroundEmit(emitter: EventEmitter, around: (args: unknown[], emit: () => unknown) => unknown): void {
  const own = Object.hasOwn(emitter, 'emit') ? (emitter.emit as Method) : undefined;
  function emit(this: unknown, ...args: unknown[]): unknown {
    // A framework or an instrumentation may change the prototype later.
    const original = own ?? (Object.getPrototypeOf(emitter) as { emit: Method }).emit;
    return around(args, () => original.apply(this, args));
  }
  Object.defineProperty(emitter, 'emit', { value: emit, writable: true, configurable: true });
}
