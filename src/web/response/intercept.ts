// Hooks the response to a request with the token. Nothing is held back: each write goes on as it comes.
import type { ServerResponse } from 'node:http';
import type { Writable } from 'node:stream';
import { editWhole, recode, type Done, type Downstream } from './body.js';
import { CODINGS, type Coding } from './codings.js';
import { headerText, isPage, markHead, mergeHeaders } from './head.js';
import type { PageEdit } from './page-edit.js';

type Method = (...args: unknown[]) => unknown;

/** Without `createEdit`, only the head changes. */
export function interceptResponse(response: ServerResponse, link: string, createEdit?: () => PageEdit): void {
  const { writeHead, write, end, on } = response as unknown as Record<
    'writeHead' | 'write' | 'end' | 'on',
    Method
  >;
  const downstream: Downstream = {
    write: (bytes, done) => write.call(response, bytes, done) !== false,
    end: (bytes, done) => end.call(response, bytes, done),
    on: (event, listener) => on.call(response, event, listener),
  };
  let page: { edit: PageEdit; coding: Coding | undefined } | undefined;
  let recoder: Writable | undefined;
  let wroteHead = false;
  let ended = false;
  const hasHead = (): boolean => wroteHead || response.headersSent;

  function decide(status: number): void {
    const name = headerText(response, 'content-encoding').trim().toLowerCase() || 'identity';
    const canEdit = createEdit && isPage(response, status) && (name === 'identity' || CODINGS.has(name));
    page = canEdit ? { edit: createEdit(), coding: CODINGS.get(name) } : undefined;
  }

  function hookedWriteHead(...args: unknown[]): unknown {
    const [status, reason] = args;
    const headers = typeof reason === 'string' ? args[2] : (args[2] ?? reason);
    if (hasHead() || isOddList(headers)) return writeHead.apply(response, args);
    mergeHeaders(response, headers as object | undefined);
    if (!ended) {
      decide(Number(status));
      // The trace is not complete yet, so its length is unknown.
      if (page) response.removeHeader('content-length');
    }
    markHead(response, link, page !== undefined);
    const result = writeHead.apply(response, typeof reason === 'string' ? [status, reason] : [status]);
    wroteHead = true;
    return result;
  }

  function hookedWrite(...args: unknown[]): unknown {
    if (ended && recoder) return false;
    if (ended || !isChunk(args[0])) return write.apply(response, args);
    if (!hasHead()) response.writeHead(response.statusCode);
    if (!page) return write.apply(response, args);
    const [bytes, done] = readArguments(args);
    const { edit, coding } = page;
    if (!coding) return downstream.write(edit.next(bytes), done);
    if (bytes.length === 0 && !recoder) return downstream.write(bytes, done);
    recoder ??= recode(response, downstream, { edit, coding, start: bytes });
    return recoder.write(bytes, done);
  }

  function hookedEnd(...args: unknown[]): unknown {
    if (ended && recoder) return response;
    const isValid = !args[0] || isChunk(args[0]) || typeof args[0] === 'function';
    if (ended || !isValid) return end.apply(response, args);
    if (!hasHead()) decide(response.statusCode);
    ended = true;
    try {
      if (!page) return end.apply(response, args);
      endPage(page.edit, page.coding, ...readArguments(args));
      return response;
    } catch (error) {
      // Node refused the head, so the app may send another response.
      ended = hasHead();
      throw error;
    }
  }

  function endPage(edit: PageEdit, coding: Coding | undefined, bytes: Buffer, done?: Done): void {
    if (recoder) {
      if (done) response.once('finish', done);
      recoder.end(bytes);
      return;
    }
    const edited = editWhole(bytes, edit, coding);
    if (!hasHead() && response.hasHeader('content-length'))
      response.setHeader('Content-Length', edited.length);
    downstream.end(edited, done);
  }

  const hooks = { writeHead: hookedWriteHead, ...(createEdit && { write: hookedWrite, end: hookedEnd }) };
  for (const [name, value] of Object.entries(hooks))
    Object.defineProperty(response, name, { value, writable: true, configurable: true });
}

const isChunk = (value: unknown): value is string | Uint8Array =>
  typeof value === 'string' || value instanceof Uint8Array;

const isOddList = (headers: unknown): boolean =>
  Array.isArray(headers) && !Array.isArray(headers[0]) && headers.length % 2 !== 0;

function readArguments(args: unknown[]): [Buffer, Done | undefined] {
  const [chunk, encoding] = args;
  const done = args.find((argument) => typeof argument === 'function') as Done | undefined;
  if (chunk instanceof Uint8Array) return [Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length), done];
  const named = typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined;
  return [Buffer.from(typeof chunk === 'string' ? chunk : '', named), done];
}
