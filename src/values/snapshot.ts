// Writes a value straight to JSON text, which makes the byte limit exact and leaves no `toJSON` to be called.
import { TAG } from '../core/model/value.js';
import { MAX_ATTRIBUTE_BYTES } from '../core/model/wire.js';
import { lineageOf } from './lineage.js';
import { hasParts, holdsMachinery, isMachinery, look } from './look.js';
import {
  getPrototypeOf,
  hasOwn,
  isObject,
  isProxy,
  keysOf,
  listingWork,
  ownValue,
  ownItem,
  type Keys,
  type View,
} from './properties.js';
import { arrayBehind, isTargetKnown } from './rows.js';
import { Neighbours } from './secrets/neighbours.js';
import type { Secrets } from './secrets/secrets.js';
import { moreField, tag } from './tags.js';
import { MAX_WORK, TextWriter } from './text-writer.js';

/** A container stops when its room is used up, so one last item and the open tags can overrun it. */
const LAST_ITEM_BYTES = 2000;
const TAG_BYTES = 120;
/** Held back for each later item of a container, so that one large item does not crowd out the rest. */
const SIBLING_BYTES = 40;
const OVERRUN_BYTES = 400;
/** A field of machinery gets this much room for each item that the `items` setting allows. */
const BRIEF_BYTES_PER_ITEM = 2;
/** A small integer, which keeps the arithmetic quick. */
const NO_LIMIT = MAX_ATTRIBUTE_BYTES;
/** Looking behind a proxy for the first time takes a third of a millisecond. */
const MAX_NEW_PROXIES = 50;
const [COMMA, OPEN_LIST, CLOSE_LIST, OPEN_FIELDS, CLOSE_FIELDS] = [0x2c, 0x5b, 0x5d, 0x7b, 0x7d];
const STALE = ',"isStale":true';
const { isArray } = Array;
const { isView } = ArrayBuffer;

/** Takes one value at a time to JSON text. */
export class Snapshot extends TextWriter {
  /** The objects that enclose the current value, up to `level`. */
  private readonly ancestors: (object | undefined)[] = [];
  private level = 0;
  /** Inside machinery. */
  private isBrief = false;
  private isInRow = false;
  private proxiesLeft = 0;
  private readonly neighbours = new Neighbours(this.redactor, this.limits.items);

  write(value: unknown, secrets: Secrets, name: string | undefined, bytes?: number): string {
    this.secrets = secrets;
    this.valueName = name;
    this.proxiesLeft = MAX_NEW_PROXIES;
    this.work = 0;
    this.out.clear();
    this.value(value, bytes ?? MAX_ATTRIBUTE_BYTES - LAST_ITEM_BYTES - TAG_BYTES * this.limits.depth);
    return this.out.text();
  }

  private value(value: unknown, limit: number): void {
    if (isObject(value)) this.enter(value, limit);
    else this.primitive(value, limit);
  }

  private enter(object: object, limit: number): void {
    if (isProxy(object)) return this.proxy(object, limit);
    const { ancestors, level, isBrief, isInRow, out } = this;
    for (let index = 0; index < level; index++)
      if (ancestors[index] === object) return out.write(`${tag('cycle')}}`);
    const start = out.length;
    ancestors[this.level++] = object;
    try {
      this.object(object, level < this.limits.depth, limit);
    } catch {
      // An exotic object refused to be read, or the program is about to overflow its stack.
      out.length = start;
      this.opaque('Unreadable');
    } finally {
      this.isBrief = isBrief;
      this.isInRow = isInRow;
      ancestors[(this.level = level)] = undefined;
    }
  }

  private proxy(proxy: object, limit: number): void {
    const array =
      this.isInRow && (isTargetKnown(proxy) || this.proxiesLeft-- > 0) ? arrayBehind(proxy) : undefined;
    if (array) this.enter(array, limit);
    else this.opaque('Proxy');
  }

  private object(object: object, mayEnter: boolean, limit: number): void {
    const { items } = this.limits;
    if (this.work >= MAX_WORK && !isArray(object)) return this.opaque(lineageOf(object).name);
    const prototype: unknown = getPrototypeOf(object);
    if (prototype === Array.prototype && isArray(object)) {
      const { length } = object;
      const isShown = length === 0 || (mayEnter && !(this.isBrief && length > items));
      return isShown ? this.array(object, length, limit) : this.opaque('Array', length);
    }
    if (mayEnter && prototype === Object.prototype && !isView(object)) {
      const keys = keysOf(object, items);
      // React's elements have a view of their own.
      if (keys.names[0] !== '$$typeof' && !(this.isBrief && keys.size > items)) {
        this.work += listingWork(keys);
        return this.plainObject(object, keys, limit);
      }
    }
    const view = look(object, items);
    const size = sizeOf(view);
    if ('keys' in view) this.work += listingWork(view.keys);
    const isTooMuch = this.isBrief && (size > items || isMachinery(view) || hasParts(view, 1));
    if (size === 0 || (mayEnter && !isTooMuch)) this.view(view, limit);
    else if (view.kind === 'error') this.view({ ...view, keys: { names: [], size } }, limit);
    else this.opaque(view.class, 'keys' in view && view.keys.isStale ? undefined : size);
  }

  private view(view: View, limit: number): void {
    const { out } = this;
    if (view.kind === 'object' && view.class === 'Object')
      return this.plainObject(view.holder, view.keys, limit);
    if (view.kind === 'list' && view.class === 'Array') return this.array(view.items, view.size, limit);
    if (view.kind === 'list' && view.bytes && this.spellsSecret(view.bytes, this.limits.items))
      view = { kind: 'bytes', class: view.class, size: view.size, start: Buffer.alloc(0) };
    this.openTag(view.kind, view.class, 'size' in view ? view.size : undefined);
    let more = 0;
    switch (view.kind) {
      case 'text':
        out.write(`,"text":${this.inline(view.text, limit)}`);
        break;
      case 'bytes':
        out.write(`,"hex":"${this.hex(view.start)}"`);
        break;
      case 'list':
        out.write(',"items":');
        more = this.items(view.items, view.size, limit);
        break;
      case 'map':
        out.write(',"entries":');
        more = this.entries(view.entries, view.size, limit);
        break;
      case 'error':
        out.write(`,"message":${this.inline(view.message, limit)}`);
        if (view.keys.size > 0) more = this.taggedFields(view, limit);
        break;
      case 'object':
        if (view.isRow) this.isInRow = true;
        more = this.taggedFields(view, limit);
        if (view.keys.isStale) out.write(STALE);
    }
    if (more > 0) out.write(moreField(more));
    out.byte(CLOSE_FIELDS);
  }

  private taggedFields(view: View & { holder: object; keys: Keys }, limit: number): number {
    const isBrief = isMachinery(view);
    this.isBrief ||= isBrief;
    this.out.write(',"fields":');
    const fieldBytes = isBrief ? this.limits.items * BRIEF_BYTES_PER_ITEM : NO_LIMIT;
    return this.fields(view.holder, view.keys, limit, fieldBytes);
  }

  /** Plain data gets a tag only if it is cut, or would read as tagged. */
  private plainObject(holder: object, keys: Keys, limit: number): void {
    const start = this.out.length;
    const more = this.fields(holder, keys, limit, NO_LIMIT);
    if (more > 0 || keys.names.includes(TAG))
      this.enclose(start, `${tag('object')}${keys.isStale ? STALE : ''},"fields":`, more);
  }

  private array(items: ArrayLike<unknown>, size: number, limit: number): void {
    const start = this.out.length;
    const more = this.items(items, size, limit);
    if (more > 0) this.enclose(start, `${tag('list')},"class":"Array","size":${size},"items":`, more);
  }

  private enclose(start: number, opening: string, more: number): void {
    this.out.insert(start, opening);
    this.out.write(`${moreField(more)}}`);
  }

  /** Like `items` and `entries`, it gives the number that it left out. */
  private fields(holder: object, keys: Keys, limit: number, fieldBytes: number): number {
    const { out } = this;
    const { names, size } = keys;
    const count = Math.min(names.length, this.limits.items);
    const start = out.length;
    let index = 0;
    out.byte(OPEN_FIELDS);
    for (; index < count && out.length < limit; index++) {
      const own = names[index]!;
      const name = typeof own === 'string' ? own : `[${String(own)}]`;
      const { json, label, role } = this.key(name);
      if (index > 0) out.byte(COMMA);
      if (json !== undefined && !this.secrets.appearIn(name)) out.piece(json);
      else out.write(this.unusualKey(name, index, start, limit));
      let value = ownValue(holder, own);
      if (label !== undefined && this.hide(label, value)) continue;
      if (role !== undefined) value = this.neighbours.inField(role, name, value, holder, keys, this.secrets);
      if (typeof value === 'number') this.number(value);
      else this.value(value, Math.min(this.share(limit, count - index - 1), out.length + fieldBytes));
    }
    out.byte(CLOSE_FIELDS);
    return size - index;
  }

  /** Two keys can read the same once they are redacted or cut. The later one then gets its position. */
  private unusualKey(name: string, index: number, objectStart: number, limit: number): string {
    const json = this.inline(name, limit, NO_LIMIT, true);
    const isAltered = json !== JSON.stringify(name) || name.startsWith('[Symbol(');
    const isRepeated = isAltered && this.out.includes(`${json}:`, objectStart);
    return isRepeated ? `${json.slice(0, -1)} #${index + 1}":` : `${json}:`;
  }

  private items(items: ArrayLike<unknown>, size: number, limit: number): number {
    const { out } = this;
    const isSample = size > this.limits.items && holdsMachinery(items);
    const count = isSample ? Math.ceil(this.limits.items / 10) : Math.min(size, this.limits.items);
    let previous: unknown;
    let index = 0;
    out.byte(OPEN_LIST);
    for (; index < count && out.length < limit; index++) {
      if (index > 0) out.byte(COMMA);
      const isHole = !hasOwn(items, index);
      const item = isHole ? undefined : ownItem(items, index);
      if (index === 0 && typeof item === 'string') items = this.neighbours.inList(items, item, this.secrets);
      const label =
        typeof previous === 'string' ? this.neighbours.ofItem(previous, item, index, size) : undefined;
      if (isHole) out.write(`${tag('hole')}}`);
      else if (!this.hide(label, item)) this.value(item, this.share(limit, count - index - 1));
      previous = item;
    }
    out.byte(CLOSE_LIST);
    return size - index;
  }

  private entries(entries: [unknown, unknown][], size: number, limit: number): number {
    const { out } = this;
    const count = Math.min(entries.length, this.limits.items);
    let index = 0;
    out.byte(OPEN_LIST);
    for (; index < count && out.length < limit; index++) {
      const [key, value] = entries[index]!;
      const later = count - index - 1;
      out.write(index > 0 ? ',[' : '[');
      this.value(key, this.share(limit, later + 1));
      out.byte(COMMA);
      const name = typeof key === 'string' || typeof key === 'symbol' ? String(key) : '';
      if (!this.hide(this.neighbours.labelIn(name) ?? this.redactor.names.find(name), value)) {
        if (out.length < limit) this.value(value, this.share(limit, later));
        else this.opaque('Omitted');
      }
      out.byte(CLOSE_LIST);
    }
    out.byte(CLOSE_LIST);
    return size - index;
  }

  /** The limit for one item, within the `limit` that it shares with `later` ones. */
  private share(limit: number, later: number): number {
    if (later === 0) return limit;
    return limit - Math.min(OVERRUN_BYTES + later * SIBLING_BYTES, (limit - this.out.length) >> 1);
  }
}

/** How many other values it holds. */
function sizeOf(view: View): number {
  if (view.kind === 'list' || view.kind === 'map') return view.size;
  return view.kind === 'object' || view.kind === 'error' ? view.keys.size : 0;
}
