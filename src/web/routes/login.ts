// The one thing that a visitor without the token can see. It has no script.
import type { IncomingMessage } from 'node:http';
import { escapeHtml } from '../../read/text/html-tree.js';
import { hashSource } from '../../read/viewer/shell.js';
import { isEncrypted } from '../../record/io/target.js';
import type { Access } from '../access.js';
import { readBody, Refusal, requireSameOrigin, type Answer } from './exchange.js';
import { RateLimit } from './rate-limit.js';

const FAILURES_IN_A_MINUTE = 10;
const MAX_BYTES = 4096;

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { display: grid; place-items: center; min-height: 90vh; margin: 0; background: light-dark(#f6f8fa, #16181d) }
form { display: grid; gap: 10px; width: min(320px, 75vw); padding: 28px; border: 1px solid #8885;
  border-radius: 12px; background: light-dark(#fff, #1d2027) }
h1, p { margin: 0 }
h1 { font-size: 20px }
input, button { padding: 8px 10px; border: 1px solid #8888; border-radius: 6px; font: inherit }
button { border: 0; background: #0b62cf; color: #fff; font-weight: 600; cursor: pointer }
p { color: light-dark(#bd1f2c, #ff8f8a) }`;

const POLICY = [
  "default-src 'none'",
  `style-src ${hashSource(STYLE)}`,
  'img-src data:',
  "form-action 'self'",
  "base-uri 'none'",
].join('; ');

function form(problem?: Refusal): Answer {
  const body = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>Sign in to callsight</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<form method="post" action="login">
<h1>callsight</h1>
<label for="token">Token</label>
<input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
${problem ? `<p role="alert">${escapeHtml(problem.message)}</p>` : ''}
<button>Sign in</button>
</form>
`;
  return { status: problem?.status, headers: problem?.headers, type: 'text/html', body, policy: POLICY };
}

export function createLogin(access: Access): (request: IncomingMessage) => Promise<Answer> {
  const failures = new RateLimit(FAILURES_IN_A_MINUTE, 60);

  async function signIn(request: IncomingMessage): Promise<Answer> {
    requireSameOrigin(request, true);
    const forgive = failures.take(request.socket.remoteAddress ?? '');
    const body = await readBody(request, MAX_BYTES);
    const token =
      typeof body === 'string' ? new URLSearchParams(body).get('token') : (body as { token?: unknown }).token;
    if (typeof token !== 'string' || !access.isToken(token.trim()))
      throw new Refusal(401, 'That is not the token.');
    forgive();
    const { origin, 'x-forwarded-proto': forwarded } = request.headers;
    const secure = isEncrypted(request) || /^https\b/.test(origin ?? String(forwarded));
    return { status: 303, headers: { Location: './', 'Set-Cookie': access.signIn(request, secure) } };
  }

  return async (request) => {
    try {
      return request.method === 'POST' ? await signIn(request) : form();
    } catch (error) {
      if (error instanceof Refusal) return form(error);
      throw error;
    }
  };
}
