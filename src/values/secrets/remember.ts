// Which parts of a hidden value are hidden wherever they reappear. A password is, whatever it looks like. But much
// that is ordinary lies under a secret name too, such as the role in `auth` or the theme in a cookie, and hunting
// those words would blank the trace. So the less a name says about a part, the more it must look like a secret.
import { unescape, escape } from 'node:querystring';
import { holdsMachinery, isMachinery, look } from '../look.js';
import { isObject, isProxy, ownValue } from '../properties.js';
import { isWording } from './appearance.js';
import { isDescription, isSure, type Certainty, type Label, type SecretNames } from './names.js';
import { MIN_SECRET_LENGTH, type Secrets } from './secrets.js';
import { isSecretText } from './verdict.js';

const MAX_VALUES = 200;
const MAX_PARSED_LENGTH = 8192;
const SCHEME = /^(?:Bearer|Basic|Token|Bot|ApiKey|Key|[A-Z]{3,}) +(\S+)$/i;
const SESSION_COOKIE = /sess|sid|token|auth|jwt|[cx]srf|remember|login/i;
/** What express-session and cookie-parser put round a value. */
const SIGNED = /^s:(.+)\.[^.]+$/;
const HOLDS_ITSELF = /^(?:value|val|raw|plain|current|new|old)$/i;

type Part = [label: Label, value: unknown];

/** Adds the secret strings in a hidden value to `secrets`. Gives the number of values that it read. */
export function remember(label: Label, secret: unknown, secrets: Secrets, names: SecretNames): number {
  const queue: Part[] = [[label, typeof secret === 'number' ? `${secret}` : secret]];
  for (const [label, value] of queue) {
    if (typeof value === 'string') rememberText(label, value, secrets, names);
    else if (isObject(value) && !isProxy(value) && queue.length < MAX_VALUES)
      queue.push(...partsOf(label, value, MAX_VALUES - queue.length, names));
  }
  return queue.length;
}

function rememberText(label: Label, text: string, secrets: Secrets, names: SecretNames): void {
  if (text.length < MIN_SECRET_LENGTH) return;
  if (text.length > MAX_PARSED_LENGTH)
    return isEchoed(label, text) ? secrets.add(text, label.name) : undefined;
  if (isCookie(label) && /^[^\s=]+=[^=]/.test(text)) {
    for (const [, key, value] of text.matchAll(/([^\s;=]+)="?([^;"]*)/g)) {
      const inner = labelOfField(label, key!, names);
      if (inner) rememberValue(inner, value!, secrets);
    }
  } else {
    const credentials = SCHEME.exec(text)?.[1];
    if (credentials) rememberValue(label, credentials, secrets);
    rememberValue(label, text, secrets);
  }
}

function rememberValue(label: Label, text: string, secrets: Secrets): void {
  if (text.length < MIN_SECRET_LENGTH || secrets.has(text) || !isEchoed(label, text)) return;
  secrets.add(text, label.name);
  if (!/[^\w.-]/.test(text)) return;
  // As it would appear in JSON text, in a URL and in a form, and as it was before it went into a cookie.
  const inUrl = escape(text.replace(/\p{Surrogate}/gu, '\ufffd'));
  const inForm = inUrl.replace(/%20|[!'()~]/g, (sign) => (sign === '%20' ? '+' : percentEncoded(sign)));
  const decoded = text.includes('%') ? unescape(text) : text;
  const spellings = [text.trim(), JSON.stringify(text).slice(1, -1), inUrl, inForm, decoded];
  for (const spelling of [...spellings, SIGNED.exec(decoded)?.[1] ?? '']) secrets.add(spelling, label.name);
}

const percentEncoded = (sign: string): string => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`;
const bareName = (text: string): string => text.replace(/[_-]/g, '').toLowerCase();
const isCookie = ({ name }: Label): boolean => /cookie/i.test(name);

function isEchoed(label: Label, text: string): boolean {
  // The word "password" is the caption of a field, or is no secret.
  if (!isSecretText(label, text) || /^(?:password|\[redacted\]|[*•x]+)$/i.test(text)) return false;
  // So is the name itself, which an ORM keeps in the description of a column.
  if (text.length < 2 * label.name.length && bareName(text) === bareName(label.name)) return false;
  return label.certainty !== 'common' || !isWording(text);
}

/** The label of something inside a hidden value. It keeps the name that the user would have to free. */
const within = ({ name }: Label, certainty: Certainty): Label => ({ name, certainty });

function labelOfField(outer: Label, key: string, names: SecretNames): Label | undefined {
  const own = names.find(key);
  if (isCookie(outer) && SESSION_COOKIE.test(key) && !isDescription(key.replace(/id$/i, '')))
    return within(outer, 'certain');
  if (isSure(own)) return own;
  if (isDescription(key) || names.isFreed(key)) return undefined;
  if (outer.certainty !== 'certain') return within(outer, 'possible');
  return HOLDS_ITSELF.test(key) ? outer : within(outer, 'likely');
}

function partsOf(label: Label, object: object, wanted: number, names: SecretNames): Part[] {
  const view = look(object, wanted);
  const field = (key: unknown, value: unknown): Part[] => {
    const inner = labelOfField(label, typeof key === 'string' ? key : '', names);
    return inner ? [[inner, value]] : isObject(value) ? [[within(label, 'possible'), value]] : [];
  };
  switch (view.kind) {
    case 'text':
      return view.class === 'Date' ? [] : [[label, view.text]];
    case 'bytes':
      return (['utf8', 'hex', 'base64'] as const).map((encoding) => [label, view.start.toString(encoding)]);
    case 'map':
      return view.entries.slice(0, wanted).flatMap(([key, value]) => field(key, value));
    case 'list': {
      if (view.bytes) return [[label, view.bytes.toString()]];
      const length = holdsMachinery(view.items) ? 1 : Math.min(view.size, wanted);
      const inner = label.certainty === 'common' ? within(label, 'possible') : label;
      return Array.from({ length }, (_item, at) => [inner, ownValue(view.items, at)]);
    }
    case 'object':
    case 'error': {
      const { holder } = view;
      const keys = view.keys.names.slice(0, wanted);
      const counted = isMachinery(view) ? keys.filter((key) => names.has(String(key))) : keys;
      // A cookie as a browser or a jar has it.
      const cookie = isCookie(label) && (ownValue(holder, 'name') ?? ownValue(holder, 'key'));
      if (cookie) return field(cookie, ownValue(holder, 'value'));
      return counted.flatMap((key) => field(key, ownValue(holder, key)));
    }
    case 'opaque':
      return [];
  }
}
