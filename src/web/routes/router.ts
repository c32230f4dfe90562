// Decides which requests callsight answers itself, and holds the checks that all of those pass.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { reportFault } from '../../core/runtime/warn.js';
import { splitUrl } from '../../record/io/target.js';
import type { Access, Holder } from '../access.js';
import { BASE_PATH, TRACE_PATH } from '../protocol.js';
import type { RequestTracing } from '../tracing.js';
import { Refusal, requireSameOrigin, send, type Answer } from './exchange.js';
import { createLogin } from './login.js';
import { createRoutes, type Asked, type Outside } from './routes.js';

/** False when the request is the app's, and has not been touched. */
type Router = (request: IncomingMessage, response: ServerResponse, holder: Holder | undefined) => boolean;

export function createRouter(access: Access, tracing: RequestTracing, outside: Outside): Router {
  const login = createLogin(access);
  const routes = createRoutes(access, tracing, outside);

  async function serve(method: string, path: string, asked: Asked): Promise<Answer> {
    if (path.startsWith(TRACE_PATH)) {
      asked.query.set('request', path.slice(TRACE_PATH.length));
      path = TRACE_PATH;
    }
    const route = routes.get(`${method} ${path}`);
    if (!route) {
      const Allow = ['GET', 'POST'].find((other) => routes.has(`${other} ${path}`));
      throw Allow
        ? new Refusal(405, `This takes ${Allow}.`, { Allow })
        : new Refusal(404, 'There is no such page.');
    }
    if (method === 'POST') requireSameOrigin(asked.request, asked.holder.by === 'header');
    return route(asked);
  }

  return (request, response, holder) => {
    const url = splitUrl(request.url);
    const path = url.path.slice(BASE_PATH.length) || '/';
    const method = request.method === 'HEAD' ? 'GET' : (request.method ?? '');
    const isLogin = path === '/login' && (method === 'GET' || method === 'POST');
    if (!isLogin && !(holder && path.startsWith('/'))) return false;
    const query = new URLSearchParams(url.query);
    (isLogin ? login(request) : serve(method, path, { request, response, holder: holder!, query }))
      .catch((error: unknown) => answerTo(error, holder))
      .then((answer) => send(request, response, answer))
      .catch((fault: unknown) => {
        reportFault('answer a request for the panel', fault);
        response.destroy();
      });
    return true;
  };
}

function answerTo(error: unknown, holder: Holder | undefined): Answer {
  if (error instanceof Refusal) return { status: error.status, body: error.message, headers: error.headers };
  return { status: 500, body: holder ? `That failed: ${(error as Error).message}` : 'That failed.' };
}
