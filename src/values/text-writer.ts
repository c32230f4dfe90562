import { REDACTED, TAG, type Tagged } from '../core/model/value.js';
import type { Settings } from '../core/settings/table.js';
import type { GrowingStrings } from './growing-strings.js';
import { JsonBytes, pieceOf, type Piece } from './json-bytes.js';
import { functionName, isClass, isProxy } from './properties.js';
import type { Redactor } from './secrets/redactor.js';
import { remember } from './secrets/remember.js';
import type { Label } from './secrets/names.js';
import { roleOf, type Role } from './secrets/neighbours.js';
import { isSecret } from './secrets/verdict.js';
import { Secrets } from './secrets/secrets.js';
import { StringWriter } from './string-writer.js';
import { bigintText, jsonBytes, tag, taggedNumber } from './tags.js';

export type Limits = Pick<Settings, 'depth' | 'items' | 'stringLength'>;

/** What is fixed about an object's key. `json` is its text with the colon, where that is always the same. */
interface Key {
  name: string;
  label: Label | undefined;
  /** Set where a field beside it can make it a secret. */
  role: Role | undefined;
  json: Piece | undefined;
  /** The key that followed it last time. Data repeats its shapes, so that is mostly the right guess. */
  next: Key | undefined;
}

const { stringify } = JSON;
const MAX_NAME_LENGTH = 100;
const MAX_KEYS = 5000;
export const MAX_WORK = 100_000;
const REMEMBERING_WORK = 20;
const HEX_BYTES = 32;
const [TRUE, FALSE, NULL] = [pieceOf('true'), pieceOf('false'), pieceOf('null')];
const UNDEFINED = pieceOf(`${tag('undefined')}}`);
const [FUNCTION, IS_CLASS] = [pieceOf(`${tag('function')},"name":`), pieceOf(',"isClass":true')];
const SIZE = pieceOf(',"size":');
const CLOSE = 0x7d;
/** By kind: a tagged object's text up to its class. */
const openings: Partial<Record<Tagged[typeof TAG], Piece>> = Object.create(null) as object;

/** Writes the JSON text of all that holds no other value. `limit` is the length that the text should stay under. */
export class TextWriter {
  protected readonly out = new JsonBytes();
  /** Those of the value that is being written. */
  protected secrets = new Secrets();
  protected valueName: string | undefined;
  /** Time that the text does not show, counted in keys listed. */
  protected work = 0;
  private readonly keys = new Map<string, Key>();
  private latestKey: Key | undefined;
  private latestPlain = '';
  private readonly strings: StringWriter;

  constructor(
    protected readonly limits: Limits,
    protected readonly redactor: Redactor,
    growing: GrowingStrings,
  ) {
    this.strings = new StringWriter(redactor, limits.stringLength, growing);
  }

  protected primitive(value: unknown, limit: number): void {
    const { out } = this;
    if (typeof value === 'string') this.string(value, limit);
    else if (typeof value === 'number') this.number(value);
    else if (typeof value === 'boolean') out.piece(value ? TRUE : FALSE);
    else if (value === undefined || value === null) out.piece(value === null ? NULL : UNDEFINED);
    else this.taggedPrimitive(value);
  }

  protected number(value: number): void {
    if (Number.isFinite(value) && !Object.is(value, -0)) this.out.number(value);
    else this.out.write(taggedNumber(value));
  }

  private taggedPrimitive(value: unknown): void {
    if (typeof value === 'bigint') return this.out.write(`${tag('bigint')},"text":"${bigintText(value)}"}`);
    if (isProxy(value)) return this.opaque('Proxy');
    const { out } = this;
    if (typeof value === 'symbol') {
      out.write(`${tag('symbol')},"text":`);
      this.name(String(value));
    } else {
      out.piece(FUNCTION);
      this.name(functionName(value));
      if (isClass(value as object)) out.piece(IS_CLASS);
    }
    out.byte(CLOSE);
  }

  private string(text: string, limit: number): void {
    const { out, secrets } = this;
    const bytes = limit - out.length;
    if (text.length <= this.limits.stringLength && text.length < bytes) {
      if (!secrets.appearIn(text) && out.simpleString(text)) return;
      if (text === this.latestPlain ? !secrets.appearIn(text) : this.redactor.isPlain(text, secrets))
        return out.write('"' + (this.latestPlain = text) + '"');
    }
    out.write(this.strings.write(text, secrets, Math.max(bytes, MAX_NAME_LENGTH), this.valueName));
  }

  /** The JSON for a place that only takes a string, where an ellipsis marks a cut. */
  protected inline(
    text: string,
    limit: number,
    length = Math.max(this.limits.stringLength, MAX_NAME_LENGTH),
    isName = false,
  ): string {
    const { redactor, secrets } = this;
    const bytes = Math.max(limit - this.out.length, MAX_NAME_LENGTH);
    if (text.length <= length && text.length < bytes && redactor.isPlain(text, secrets)) return `"${text}"`;
    const { text: shown, more } = redactor.excerpt(text, secrets, length, bytes, jsonBytes, isName);
    return stringify(more === 0 ? shown : `${shown}… (${more} more)`);
  }

  /** Writes the name of a class, function or symbol. */
  private name(text: string): void {
    const { out } = this;
    const { json } = this.key(text);
    if (json === undefined || this.secrets.appearIn(text))
      return out.write(this.inline(text, 0, MAX_NAME_LENGTH, true));
    // That of a key, without its colon.
    out.piece(json);
    out.length--;
  }

  /** Leaves the tagged object open. */
  protected openTag(kind: Tagged[typeof TAG], className: string, size?: number): void {
    this.out.piece((openings[kind] ??= pieceOf(`${tag(kind)},"class":`)));
    this.name(className);
    if (size === undefined) return;
    this.out.piece(SIZE);
    this.out.number(size);
  }

  protected opaque(className: string, size?: number): void {
    this.openTag('opaque', className, size);
    this.out.byte(CLOSE);
  }

  /** Bytes that spell a secret are left out. */
  protected hex(start: Buffer): string {
    return this.spellsSecret(start, HEX_BYTES) ? '' : start.toString('hex', 0, HEX_BYTES);
  }

  /** Whether a secret starts in the first `count` of the bytes. */
  protected spellsSecret(start: Buffer, count: number): boolean {
    const text = start.toString('latin1');
    const shown = this.redactor.excerpt(text, this.secrets, count).text;
    return !text.startsWith(shown) || this.secrets.appearIn(start.toString());
  }

  /** False if the value has nothing to hide, and then nothing is written. */
  protected hide(label: Label | undefined, value: unknown): boolean {
    if (label === undefined || !isSecret(label, value)) return false;
    if (typeof value !== 'object' || this.work < MAX_WORK) {
      this.work += REMEMBERING_WORK * remember(label, value, this.secrets, this.redactor.names);
    }
    this.out.write(`"${REDACTED}"`);
    return true;
  }

  protected key(name: string): Key {
    const { latestKey } = this;
    const guess = latestKey?.next;
    if (guess !== undefined && guess.name === name) return (this.latestKey = guess);
    const key = this.keys.get(name) ?? this.newKey(name);
    if (key.json === undefined) return key;
    if (latestKey) latestKey.next = key;
    return (this.latestKey = key);
  }

  private newKey(name: string): Key {
    const { keys, redactor } = this;
    const isFixed = name.length <= MAX_NAME_LENGTH && name !== TAG && redactor.isPlain(name, this.secrets);
    const role = roleOf(name);
    const key = {
      name,
      label: redactor.names.find(name),
      role: role === 'name' && name !== 'k' ? undefined : role,
      json: isFixed ? pieceOf(`"${name}":`) : undefined,
      next: undefined,
    };
    if (keys.size >= MAX_KEYS) keys.clear();
    if (isFixed) keys.set(name, key);
    return key;
  }
}
