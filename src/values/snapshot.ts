// Writes a value straight to JSON text, which makes the byte limit exact and leaves no `toJSON` to be called.
import { TAG } from '../model/value.js';
import { MAX_ATTRIBUTE_BYTES } from '../model/wire.js';
import { lineageOf } from './lineage.js';
import { hasParts, isMachinery, look } from './look.js';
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
} from './properties.js';
import { moreField, MOST_WORK, tag, TextWriter } from './text-writer.js';
import type { View } from './view.js';

const LABEL_FIELDS = ['name', 'key', 'Name', 'Key'];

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
const { isArray } = Array;
const { isView } = ArrayBuffer;

/** One value's way to JSON text. */
export class Snapshot extends TextWriter {
  private readonly ancestors: object[] = [];
  /** Inside machinery. */
  private isBrief = false;

  write(value: unknown): string {
    return this.value(value, MAX_ATTRIBUTE_BYTES - LAST_ITEM_BYTES - TAG_BYTES * this.rules.depth);
  }

  private value(value: unknown, room: number): string {
    if (!isObject(value)) return this.primitive(value, room);
    if (isProxy(value)) return this.opaque('Proxy');
    const { ancestors } = this;
    const level = ancestors.length;
    for (let index = 0; index < level; index++) if (ancestors[index] === value) return `${tag('cycle')}}`;
    const { extraBytes, isBrief } = this;
    ancestors.push(value);
    try {
      return this.object(value, level < this.rules.depth, room);
    } catch {
      // An exotic object refused to be read, or the program is about to overflow its stack.
      this.extraBytes = extraBytes;
      return `${tag('opaque')},"class":"Unreadable"}`;
    } finally {
      this.isBrief = isBrief;
      ancestors.pop();
    }
  }

  private object(object: object, mayEnter: boolean, room: number): string {
    const { items } = this.rules;
    if (this.work >= MOST_WORK && !isArray(object)) return this.opaque(lineageOf(object).name);
    const prototype: unknown = getPrototypeOf(object);
    if (mayEnter && !this.isBrief) {
      if (prototype === Object.prototype && !isView(object)) {
        const keys = keysOf(object, items);
        this.work += listingWork(keys);
        return this.fields(undefined, object, keys, room, NO_LIMIT);
      }
      if (prototype === Array.prototype && isArray(object))
        return this.list('Array', object, object.length, room);
    }
    const view = look(object, items);
    const size = sizeOf(view);
    if ('keys' in view) this.work += listingWork(view.keys);
    const isTooMuch = this.isBrief && (size > items || hasParts(view, 1) || isMachinery(view));
    if (size > 0 && (!mayEnter || isTooMuch)) {
      if (view.kind !== 'error') return this.opaque(view.class, size);
      return this.view({ ...view, keys: { names: [], size } }, room);
    }
    return this.view(view, room);
  }

  private view(view: View, room: number): string {
    switch (view.kind) {
      case 'object':
        return this.record(view.class, view.holder, view.keys, room, isMachinery(view));
      case 'list':
        return this.list(view.class, view.items, view.size, room);
      case 'opaque':
        return this.opaque(view.class);
    }
    let text = `${tag(view.kind)},"class":${this.name(view.class)}`;
    switch (view.kind) {
      case 'text':
        return `${text},"text":${this.inline(view.text, room)}}`;
      case 'bytes':
        return `${text},"size":${view.size},"hex":"${this.hex(view.start)}"}`;
      case 'map':
        return `${text},"size":${view.size},${this.entries(view.entries, view.size, room - text.length)}}`;
      case 'error':
        text += `,"message":${this.inline(view.message, room)}`;
        if (view.keys.size === 0) return `${text}}`;
        return this.fields(text, view.holder, view.keys, room - text.length, NO_LIMIT);
    }
  }

  private record(className: string, holder: object, keys: Keys, room: number, isBrief = false): string {
    if (className === 'Object') return this.fields(undefined, holder, keys, room, NO_LIMIT);
    const opening = `${tag('object')},"class":${this.name(className)}`;
    this.isBrief ||= isBrief;
    const fieldRoom = isBrief ? this.rules.items * BRIEF_BYTES_PER_ITEM : NO_LIMIT;
    return this.fields(opening, holder, keys, room - opening.length, fieldRoom);
  }

  /** `opening` is that of the tagged object around the fields. Plain data has none, unless it is cut. */
  private fields(
    opening: string | undefined,
    holder: object,
    { names, size }: Keys,
    room: number,
    fieldRoom: number,
  ): string {
    const count = Math.min(names.length, this.rules.items);
    let text = '';
    let index = 0;
    for (; index < count && text.length + this.extraBytes < room; index++) {
      const own = names[index]!;
      const name = typeof own === 'string' ? own : `[${String(own)}]`;
      const key = this.key(name);
      if (key.json !== undefined && !this.secrets.appearIn(name))
        text += index > 0 ? key.laterJson : key.json;
      else {
        if (index > 0) text += ',';
        if (name === TAG) opening ??= tag('object');
        text += this.unusualKey(name, index, text, room);
      }
      const value = ownValue(holder, own);
      const label = key.isSecret
        ? name
        : name === 'value' || name === 'Value'
          ? this.labelOf(holder)
          : undefined;
      const share = Math.min(this.share(room - text.length, count - index - 1), fieldRoom + this.extraBytes);
      text += (label !== undefined && this.hidden(label, value)) || this.value(value, share);
    }
    if (opening === undefined && index === size) return `{${text}}`;
    return `${opening ?? tag('object')},"fields":{${text}}${moreField(size - index)}}`;
  }

  /** Two keys can read the same once they are redacted or cut. The later one then gets its position. */
  private unusualKey(name: string, index: number, earlier: string, room: number): string {
    const json = this.inline(name, room - earlier.length, NO_LIMIT);
    const isAltered = json !== JSON.stringify(name) || name.startsWith('[Symbol(');
    return isAltered && earlier.includes(`${json}:`) ? `${json.slice(0, -1)} #${index + 1}":` : `${json}:`;
  }

  /** The secret name in `{ name: 'password', value }` or `{ key: 'password', value }`. */
  private labelOf(holder: object): string | undefined {
    const label = LABEL_FIELDS.map((field) => ownValue(holder, field)).find((text) => text !== undefined);
    return this.rules.redactor.names.isLabel(label) ? label : undefined;
  }

  private list(className: string, items: ArrayLike<unknown>, size: number, room: number): string {
    const { names } = this.rules.redactor;
    const count = Math.min(size, this.rules.items);
    const name = className === 'Array' ? '"Array"' : this.name(className);
    room -= name.length;
    let text = '';
    let previous: unknown;
    let index = 0;
    for (; index < count && text.length + this.extraBytes < room; index++) {
      if (index > 0) text += ',';
      const isHole = !hasOwn(items, index);
      const item = isHole ? undefined : ownItem(items, index);
      // A name and its value follow each other in a pair, in `rawHeaders` and on a command line.
      const isValue =
        typeof previous === 'string' && ((index % 2 === 1 && size % 2 === 0) || previous.startsWith('--'));
      const hidden = isValue && names.isLabel(previous) ? this.hidden(previous, item) : undefined;
      text +=
        hidden ??
        (isHole ? `${tag('hole')}}` : this.value(item, this.share(room - text.length, count - index - 1)));
      previous = item;
    }
    if (className === 'Array' && index === size) return `[${text}]`;
    return `${tag('list')},"class":${name},"size":${size},"items":[${text}]${moreField(size - index)}}`;
  }

  private entries(entries: [unknown, unknown][], size: number, room: number): string {
    const count = Math.min(entries.length, this.rules.items);
    let text = '';
    let index = 0;
    for (; index < count && text.length + this.extraBytes < room; index++) {
      const [key, value] = entries[index]!;
      const later = count - index - 1;
      text += `${index > 0 ? ',' : ''}[${this.value(key, this.share(room - text.length, later + 1))},`;
      const name = typeof key === 'string' || typeof key === 'symbol' ? String(key) : '';
      const hidden = this.rules.redactor.names.has(name) ? this.hidden(name, value) : undefined;
      const left = room - text.length;
      text += `${hidden ?? (left > this.extraBytes ? this.value(value, this.share(left, later)) : this.opaque('Omitted'))}]`;
    }
    return `"entries":[${text}]${moreField(size - index)}`;
  }

  /** The room for one item, of the `room` that it shares with `later` ones. */
  private share(room: number, later: number): number {
    if (later === 0) return room;
    return room - Math.min(OVERRUN_BYTES + later * SIBLING_BYTES, (room - this.extraBytes) >> 1);
  }
}

/** How many other values it holds. */
function sizeOf(view: View): number {
  if (view.kind === 'list' || view.kind === 'map') return view.size;
  return view.kind === 'object' || view.kind === 'error' ? view.keys.size : 0;
}
