// Who has the token. The cookie is signed with it and does not hold it, and any process with the token accepts it.
import type { IncomingMessage } from 'node:http';

export const TOKEN_HEADER = 'x-callsight';
const COOKIE = /(?:^|;) *callsight=((\d{1,12})\.[\w-]{16})\.([\w-]{43})(?= *(?:;|$))/;
const COOKIE_SECONDS = 12 * 60 * 60;

/** Someone who has shown the token. */
export interface Holder {
  by: 'header' | 'cookie';
  /** What they showed. It tells one signed-in browser from another, and is as secret as the token. */
  proof: string;
}

const crypto = () => process.getBuiltinModule('node:crypto');
const digest = (bytes: string | Buffer): Buffer => crypto().createHash('sha256').update(bytes).digest();

/** Digests have one length, so the time says nothing of the secret's length either. */
const isSame = (given: string | Buffer, secret: string): boolean =>
  crypto().timingSafeEqual(digest(given), digest(secret));

export class Access {
  readonly #token: string;

  constructor(token: string) {
    this.#token = token;
  }

  holderOf({ headers }: IncomingMessage): Holder | undefined {
    const header = headers[TOKEN_HEADER];
    // Node reads a header as Latin-1, whatever the client meant.
    if (typeof header === 'string' && (this.isToken(header) || this.isToken(Buffer.from(header, 'latin1'))))
      return { by: 'header', proof: header };
    const cookie = headers.cookie === undefined ? null : COOKIE.exec(headers.cookie);
    if (!cookie) return undefined;
    const [, claim, expiry, signature] = cookie;
    const isValid = isSame(signature!, this.sign(claim!)) && Number(expiry) * 1000 > Date.now();
    return isValid ? { by: 'cookie', proof: signature! } : undefined;
  }

  isToken(given: string | Buffer): boolean {
    return isSame(given, this.#token);
  }

  /** The value of a `Set-Cookie` header. */
  signIn(secure: boolean): string {
    const expiry = Math.floor(Date.now() / 1000) + COOKIE_SECONDS;
    const claim = `${expiry}.${crypto().randomBytes(12).toString('base64url')}`;
    return setCookie(`${claim}.${this.sign(claim)}`, COOKIE_SECONDS) + (secure ? '; Secure' : '');
  }

  private sign(claim: string): string {
    return crypto().createHmac('sha256', this.#token).update(`callsight cookie ${claim}`).digest('base64url');
  }
}

const setCookie = (value: string, seconds: number): string =>
  `callsight=${value}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Strict`;

export const SIGN_OUT = setCookie('', 0);
