import { REDACTED, TAG, type Tagged } from '../model/value.js';
import type { Settings } from '../settings/table.js';
import { functionName, isProxy, sourceOf } from './properties.js';
import type { Redactor } from './redactor.js';
import { remember } from './remember.js';
import type { StringWriter } from './string-writer.js';
import { isWorthHiding } from './secret-names.js';
import type { Secrets } from './secrets.js';

export type Limits = Pick<Settings, 'depth' | 'items' | 'stringLength'>;

/** What is fixed about an object's key. `json` is its text with the colon, where that is always the same. */
export interface Key {
  isSecret: boolean;
  json: string | undefined;
  /** The same with the comma before it, which saves joining the two for each field. */
  laterJson: string;
}

/** What all snapshots under the same settings share. */
export interface Rules extends Limits {
  redactor: Redactor;
  keys: Map<string, Key>;
  strings: StringWriter;
}

const { stringify } = JSON;
const LONGEST_NAME = 100;
const MOST_KEYS = 5000;
export const MOST_WORK = 100_000;
const REMEMBERING_WORK = 20;
const HEX_BYTES = 32;
/** Writing a bigint in decimal takes more than linear time. */
const HUGE_BIGINT = 1n << 4096n;

/** The opening of a tagged object, without its closing brace. */
export const tag = (kind: Tagged[typeof TAG]): string => `{"${TAG}":"${kind}"`;
export const moreField = (count: number): string => (count > 0 ? `,"more":${count}` : '');
export const jsonBytes = (text: string): number => Buffer.byteLength(stringify(text));

/**
 * Writes the JSON text of all that holds no other value. `room` is the bytes that are left if each character
 * so far took one; `extraBytes` corrects that.
 */
export class TextWriter {
  protected extraBytes = 0;
  /** Time that the text does not show, counted in keys listed. */
  protected work = 0;

  constructor(
    protected readonly rules: Rules,
    protected readonly secrets: Secrets,
  ) {}

  protected primitive(value: unknown, room: number): string {
    switch (typeof value) {
      case 'string':
        return this.string(value, room);
      case 'number':
        if (value === 0) return 1 / value > 0 ? '0' : `${tag('number')},"text":"-0"}`;
        return Number.isFinite(value) ? `${value}` : `${tag('number')},"text":"${value}"}`;
      case 'boolean':
        return value ? 'true' : 'false';
      case 'undefined':
        return `${tag('undefined')}}`;
      case 'bigint':
        return `${tag('bigint')},"text":"${bigintText(value)}"}`;
      case 'symbol':
        return `${tag('symbol')},"text":${this.name(String(value))}}`;
      case 'function': {
        if (isProxy(value)) return this.opaque('Proxy');
        const isClass = /^class[\s{]/.test(sourceOf(value));
        return `${tag('function')},"name":${this.name(functionName(value))}${isClass ? ',"isClass":true' : ''}}`;
      }
      default:
        return 'null';
    }
  }

  private string(text: string, room: number): string {
    const bytes = room - this.extraBytes;
    if (text.length <= this.rules.stringLength && text.length < bytes && this.isPlain(text))
      return `"${text}"`;
    const { json, extraBytes } = this.rules.strings.write(text, this.secrets, Math.max(bytes, LONGEST_NAME));
    this.extraBytes += extraBytes;
    return json;
  }

  /** For a place that only takes a JSON string, where an ellipsis marks a cut. */
  protected inline(
    text: string,
    room: number,
    length = Math.max(this.rules.stringLength, LONGEST_NAME),
  ): string {
    const bytes = Math.max(room - this.extraBytes, LONGEST_NAME);
    if (text.length <= length && text.length < bytes && this.isPlain(text)) return `"${text}"`;
    const { text: shown, more } = this.rules.redactor.excerpt(text, this.secrets, length, bytes, jsonBytes);
    return this.quote(more === 0 ? shown : `${shown}… (${more} more)`);
  }

  protected name(text: string): string {
    const isFixed = this.key(text).json !== undefined && !this.secrets.appearIn(text);
    return isFixed ? `"${text}"` : this.inline(text, 0, LONGEST_NAME);
  }

  protected opaque(className: string, size?: number): string {
    return `${tag('opaque')},"class":${this.name(className)}${size === undefined ? '' : `,"size":${size}`}}`;
  }

  /** Bytes that spell a secret are left out. */
  protected hex(start: Buffer): string {
    const text = start.toString('latin1');
    const shown = this.rules.redactor.excerpt(text, this.secrets, HEX_BYTES).text;
    const hex = start.toString('hex', 0, HEX_BYTES);
    return text.startsWith(shown) && !this.secrets.appearIn(start.toString()) ? hex : '';
  }

  /** The text for a value under a secret name, or undefined if it has nothing to hide. */
  protected hidden(name: string, value: unknown): string | undefined {
    if (!isWorthHiding(name, value)) return undefined;
    if (typeof value !== 'object' || this.work < MOST_WORK) {
      this.work += REMEMBERING_WORK * remember(name, value, this.secrets, this.rules.redactor.names);
    }
    return `"${REDACTED}"`;
  }

  protected key(name: string): Key {
    const { keys, redactor } = this.rules;
    let key = keys.get(name);
    if (!key) {
      // `join` gives a flat string, where `+` gives a tree that each use would walk again.
      const isFixed = name.length <= LONGEST_NAME && name !== TAG && this.isPlain(name);
      key = {
        isSecret: redactor.names.has(name),
        json: isFixed ? ['"', name, '":'].join('') : undefined,
        laterJson: isFixed ? [',"', name, '":'].join('') : '',
      };
      if (keys.size >= MOST_KEYS) keys.clear();
      if (isFixed) keys.set(name, key);
    }
    return key;
  }

  private isPlain(text: string): boolean {
    return this.rules.redactor.isPlain(text, this.secrets);
  }

  private quote(text: string): string {
    const json = stringify(text);
    this.extraBytes += Buffer.byteLength(json) - json.length;
    return json;
  }
}

export function bigintText(value: bigint): string {
  const size = value < 0n ? -value : value;
  if (size < HUGE_BIGINT) return `${value}`;
  const digits = size.toString(16);
  return `${value < 0n ? '-' : ''}0x${digits.slice(0, HEX_BYTES)}… (${digits.length} hex digits)`;
}
