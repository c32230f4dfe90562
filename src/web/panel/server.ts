// The panel's requests. Paths are relative to the page, so it works behind any mount path or proxy.

export const urlOf = (path: string): string => `${location.pathname.replace(/\/$/, '')}/${path}`;

/** Throws an Error whose message is fit to show. */
async function ask(path: string, init?: RequestInit): Promise<string> {
  const response = await fetch(urlOf(path), init).catch(() => {
    throw new Error('The server does not answer.');
  });
  const text = await response.text();
  // Once the cookie has expired, it is the app that answers, with anything at all.
  if (!response.headers.has('x-callsight-panel'))
    throw new Error(response.status >= 500 ? 'The server does not answer.' : 'You are signed out.');
  if (!response.ok) throw new Error(text);
  return text;
}

export const get = async <T>(path: string): Promise<T> => JSON.parse(await ask(path)) as T;

/** Gives the server's account of what it did. */
export const post = (path: string, data: object = {}): Promise<string> =>
  ask(path, { method: 'POST', body: JSON.stringify(data) });
