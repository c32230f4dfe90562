import { parseStructured, REDACTED, type Encoded } from '../core/model/value.js';
import { MAX_ATTRIBUTE_BYTES } from '../core/model/wire.js';
import type { Settings } from '../core/settings/table.js';
import { GrowingStrings, LONG_STRING } from './growing-strings.js';
import { look } from './look.js';
import { isObject, isProxy, valueOf } from './properties.js';
import { Redactor } from './secrets/redactor.js';
import { Neighbours } from './secrets/neighbours.js';
import type { Secrets } from './secrets/secrets.js';
import { isSimple } from './simple-text.js';
import { Snapshot } from './snapshot.js';
import { stackOf } from './stack.js';
import { detached } from './strings.js';
import { bigintText, jsonBytes, taggedNumber, taggedString } from './tags.js';
import type { Limits } from './text-writer.js';

export interface EncodedError {
  type: string;
  message: string;
  stack?: string;
  /** Only when the others do not say it all: a cause, fields, or something that is no Error. */
  value?: Encoded;
}

export interface Room {
  /** The bytes that an object's snapshot should keep to, where that is less than usual. */
  roomFor(value: object): number | undefined;
}

/** Leaves room for the tag or the remark that says a text was cut. */
const TEXT_BYTES = MAX_ATTRIBUTE_BYTES - 100;
const MAX_TYPE_LENGTH = 200;
const LONE_SURROGATE = /[\ud800-\udbff](?![\udc00-\udfff])|[\udc00-\udfff](?<![\ud800-\udbff].)/;
const LONE_SURROGATES = new RegExp(LONE_SURROGATE, 'g');

/**
 * Turns live values into bounded, redacted attribute values, and runs none of their code.
 * Each method adds the secrets that it finds by name to `secrets`, and hides those that are there.
 */
class Encoder {
  private readonly limits: Limits;
  readonly redactor: Redactor;
  private readonly neighbours: Neighbours;
  private readonly growing = new GrowingStrings();
  private idleSnapshot: Snapshot | undefined;

  constructor({ depth, items, stringLength, redact }: Limits & Pick<Settings, 'redact'>) {
    this.limits = { depth, items, stringLength };
    this.redactor = new Redactor(redact);
    this.neighbours = new Neighbours(this.redactor, items);
  }

  value(value: unknown, secrets: Secrets, name?: string, room?: Room): Encoded {
    const { version } = secrets;
    const encoded = this.encode(value, secrets, name, room);
    // A secret may have appeared before the name that gave it away.
    return secrets.version === version ? encoded : this.encode(value, secrets, name, room);
  }

  /** One result for each name. */
  named(names: readonly string[], given: ArrayLike<unknown>, secrets: Secrets, room?: Room): Encoded[] {
    const values = names.length > 1 ? this.neighbours.inArguments(names, given, secrets) : given;
    const { version } = secrets;
    const encoded = this.encodeAll(names, values, secrets, room);
    return secrets.version === version ? encoded : this.encodeAll(names, values, secrets, room);
  }

  /**
   * A database's statement with its parameters, as a list or by name. Besides what `value` hides, it hides those
   * that are bound to secret columns.
   */
  statement(text: string, parameters: unknown, secrets: Secrets): { text: string; parameters: Encoded } {
    const encoded = this.value(this.neighbours.parameters(text, parameters, secrets), secrets);
    return { text: this.text(text, secrets), parameters: encoded };
  }

  /** The arguments of a Redis command, without a password or what is stored under a secret key. */
  command(name: string, args: unknown[], secrets: Secrets): Encoded {
    return this.value(isProxy(args) ? args : this.neighbours.command(name, args, secrets), secrets);
  }

  /** For a note, a message or a stack, which only the attribute limit cuts. */
  text(text: string, secrets: Secrets): string {
    return this.limitedText(text, secrets, Infinity);
  }

  error(thrown: unknown, secrets: Secrets): EncodedError {
    // The value comes first, because its fields can name a secret that the message repeats.
    const value = this.value(thrown, secrets);
    const { type, message, stack, isComplete } = describeThrown(thrown);
    const error: EncodedError = {
      type: this.limitedText(type, secrets, MAX_TYPE_LENGTH),
      message: this.text(message, secrets),
    };
    if (stack !== undefined) error.stack = this.text(stack, secrets);
    if (!isComplete) error.value = value;
    return error;
  }

  isSecretName(name: string): boolean {
    return this.redactor.names.has(name);
  }

  private encodeAll(
    names: readonly string[],
    values: ArrayLike<unknown>,
    secrets: Secrets,
    room?: Room,
  ): Encoded[] {
    const encoded = new Array<Encoded>(names.length);
    for (let index = 0; index < names.length; index++)
      encoded[index] = this.encode(values[index], secrets, names[index], room);
    return encoded;
  }

  private encode(value: unknown, secrets: Secrets, name: string | undefined, room?: Room): Encoded {
    if (name !== undefined && this.redactor.hides(this.redactor.names.find(name), value, secrets))
      return REDACTED;
    if (typeof value === 'boolean') return value;
    if (typeof value === 'string') {
      const mayRead = value.length < LONG_STRING || this.growing.mayRead(value.length, name);
      return mayRead ? this.string(value, secrets) : taggedString('', value.length);
    }
    if (typeof value === 'number' && Number.isFinite(value) && !Object.is(value, -0)) {
      // OTLP sends every whole number as a 64-bit integer.
      return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : taggedNumber(value);
    }
    // A signal can interrupt one snapshot, and have the variables of the open calls recorded.
    const snapshot = this.idleSnapshot ?? new Snapshot(this.limits, this.redactor, this.growing);
    this.idleSnapshot = undefined;
    const json = snapshot.write(value, secrets, name, isObject(value) ? room?.roomFor(value) : undefined);
    this.idleSnapshot = snapshot;
    return json;
  }

  private string(whole: string, secrets: Secrets): string {
    const { redactor } = this;
    const { stringLength } = this.limits;
    const isShort = whole.length <= stringLength && whole.length * 6 < TEXT_BYTES;
    const isAscii = isShort && isSimple(whole) && !secrets.appearIn(whole);
    const { text, more } =
      isAscii || (isShort && redactor.isClean(whole, secrets))
        ? { text: whole, more: 0 }
        : redactor.excerpt(whole, secrets, stringLength, TEXT_BYTES, jsonBytes);

    const isOrdinary =
      more === 0 && (isAscii || !LONE_SURROGATE.test(text)) && parseStructured(text) === undefined;
    return detached(isOrdinary ? text : taggedString(text, more));
  }

  private limitedText(whole: string, secrets: Secrets, length: number): string {
    if (whole.length <= length && isSimple(whole) && !secrets.appearIn(whole)) return detached(whole);
    const { text, more } = this.redactor.excerpt(whole, secrets, length, TEXT_BYTES);
    return detached((more === 0 ? text : `${text}… (${more} more)`).replace(LONE_SURROGATES, '\ufffd'));
  }
}

function describeThrown(thrown: unknown): Omit<EncodedError, 'value'> & { isComplete?: boolean } {
  if (isProxy(thrown)) return { type: 'Proxy', message: '' };
  if (typeof thrown === 'function') return { type: 'function', message: '' };
  if (typeof thrown === 'bigint') return { type: 'bigint', message: bigintText(thrown) };
  if (!isObject(thrown)) return { type: thrown === null ? 'null' : typeof thrown, message: String(thrown) };
  try {
    const view = look(thrown, 1);
    if (view.kind === 'error') {
      return {
        type: view.class,
        message: view.message,
        stack: stackOf(thrown),
        isComplete: view.keys.size === 0,
      };
    }
    const message = valueOf(thrown, 'message');
    return { type: view.class, message: typeof message === 'string' ? message : '' };
  } catch {
    return { type: 'Unreadable', message: '' };
  }
}

export type { Encoder };

export function createEncoder(settings: ConstructorParameters<typeof Encoder>[0]): Encoder {
  return new Encoder(settings);
}
