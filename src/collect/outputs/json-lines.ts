// OTLP JSON Lines. The text is written directly, which is several times quicker than the SDK's serializer, and
// keeps the numbers that it spoils (NaN, the infinities, whole numbers beyond 64 bits). What each span
// passes through joins with `+`, since V8 converts each part of a template anew, and keeps the text that repeats.
import { types } from 'node:util';
import type { HrTime, Link, SpanContext } from '@opentelemetry/api';
import type { ReadableLogRecord } from '@opentelemetry/sdk-logs';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { ATTR } from '../../core/model/wire.js';
import { now } from '../../core/runtime/clock.js';
import { unicodeEscape } from '../../read/text/safe-text.js';
import { detached } from '../../values/strings.js';
import { toHrTime, type SpanEvent } from '../spans/records.js';

type Fields = Record<string, unknown>;
type Origin = Pick<ReadableSpan | ReadableLogRecord, 'resource' | 'instrumentationScope'>;

/** A line is an opening, then records with commas between them, then this. */
export const LINE_END = ']}]}]}\n';
/** Well under the 1 MiB at which the Collector's file receiver cuts a line. */
export const LINE_LENGTH = 256 * 1024;

const HAS_IS_REMOTE = 0x100;
const IS_REMOTE = 0x200;
// JSON leaves these as they are, though they can act in a terminal or pass for the end of a line.
const ACTIVE = /[\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;
const NOT_PLAIN = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;
const MAX_KEYS = 2000;
const MAX_KEPT_LENGTH = 8000;
const MAX_COMMON_LENGTH = 300;
const NO_VALUE = Symbol();

/** The text of a trace file. An open span is written as unfinished. */
export function toJsonLines(spans: readonly ReadableSpan[], logs: readonly ReadableLogRecord[]): string {
  return lines(spans, spanLineOpening, spanJson) + lines(logs, logLineOpening, logJson);
}

function lines<T>(records: readonly T[], open: (record: T) => string, write: (record: T) => string): string {
  let [text, opening, lineStart] = ['', '', 0];
  for (const record of records) {
    const [needed, json] = [open(record), write(record)];
    if (needed === opening && text.length - lineStart + json.length < LINE_LENGTH) {
      text += `,${json}`;
      continue;
    }
    if (opening) text += LINE_END;
    lineStart = text.length;
    text += (opening = needed) + json;
  }
  return opening ? text + LINE_END : '';
}

export const spanLineOpening = lineOpenings('resourceSpans', 'scopeSpans', 'spans');
export const logLineOpening = lineOpenings('resourceLogs', 'scopeLogs', 'logRecords');

function lineOpenings(resources: string, scopes: string, records: string): (origin: Origin) => string {
  const known = new WeakMap<object, { resource: object; text: string }>();
  return ({ resource, instrumentationScope: scope }) => {
    const found = known.get(scope);
    if (found?.resource === resource) return found.text;
    const text =
      `{"${resources}":[{"resource":{"attributes":[${keyValues(resource.attributes)}]}` +
      `${textField('schemaUrl', resource.schemaUrl)},"${scopes}":[{"scope":{"name":${quote(scope.name)}` +
      `${textField('version', scope.version)}}${textField('schemaUrl', scope.schemaUrl)},"${records}":[`;
    known.set(scope, { resource, text });
    return text;
  };
}

export function spanJson(span: ReadableSpan): string {
  const { parentSpanContext: parent, status, events, links, ended } = span;
  const attributes = ended ? span.attributes : { ...span.attributes, [ATTR.unfinished]: true };
  const keys = Object.keys(attributes);
  const { nameFields, attributesStart, values } = commonPart(span, keys, attributes);
  return (
    '{' +
    contextFields(span.spanContext(), parent?.isRemote) +
    (parent?.spanId ? ',"parentSpanId":' + quote(parent.spanId) : '') +
    nameFields +
    nanoseconds(span.startTime) +
    '","endTimeUnixNano":"' +
    nanoseconds(ended ? span.endTime : toHrTime(now())) +
    attributesStart +
    keyValues(attributes, keys, values.length) +
    ']' +
    countField('droppedAttributesCount', span.droppedAttributesCount) +
    (events.length > 0 ? `,"events":[${events.map(eventJson).join(',')}]` : '') +
    countField('droppedEventsCount', span.droppedEventsCount) +
    (links.length > 0 ? `,"links":[${links.map(linkJson).join(',')}]` : '') +
    countField('droppedLinksCount', span.droppedLinksCount) +
    (status.code
      ? `,"status":{"code":${status.code}${textField('message', status.message)}}}`
      : ',"status":{}}')
  );
}

/** What all the spans of one name have had in common, such as their function's position. */
interface CommonPart {
  kind: number;
  /** The text up to the start time, and from the end time to the first attribute that differs. */
  nameFields: string;
  attributesStart: string;
  keys: string[];
  values: unknown[];
}

const commonParts = new Map<string, CommonPart>();

function commonPart({ name, kind }: ReadableSpan, keys: string[], attributes: Fields): CommonPart {
  const known = commonParts.get(name);
  let count = 0;
  if (known?.kind === kind) {
    while (count < known.keys.length && known.keys[count] === keys[count]) {
      if (known.values[count] !== attributes[keys[count]!]) break;
      count++;
    }
    if (count === known.keys.length) return known;
  } else while (count < keys.length && isSmall(attributes[keys[count]!])) count++;
  const common = keys.slice(0, count);
  const part = {
    kind,
    nameFields: detached(`,"name":${quote(name)},"kind":${kind + 1},"startTimeUnixNano":"`),
    attributesStart: detached(`","attributes":[${keyValues(attributes, common)}`),
    keys: common,
    values: common.map((key) => attributes[key]),
  };
  if (commonParts.size >= MAX_KEYS) commonParts.clear();
  commonParts.set(name, part);
  return part;
}

const isSmall = (value: unknown): boolean =>
  typeof value === 'string' ? value.length <= MAX_COMMON_LENGTH : typeof value !== 'object';

export function logJson(log: ReadableLogRecord): string {
  return (
    `{"timeUnixNano":"${nanoseconds(log.hrTime)}","observedTimeUnixNano":"${nanoseconds(log.hrTimeObserved)}"` +
    countField('severityNumber', log.severityNumber) +
    textField('severityText', log.severityText) +
    (log.body === undefined ? '' : `,"body":${anyValue(log.body)}`) +
    textField('eventName', log.eventName) +
    attributeFields(log.attributes, log.droppedAttributesCount) +
    countField('flags', log.spanContext?.traceFlags) +
    `${textField('traceId', log.spanContext?.traceId)}${textField('spanId', log.spanContext?.spanId)}}`
  );
}

function eventJson({ name, time, attributes, droppedAttributesCount }: SpanEvent): string {
  const rest = attributeFields(attributes, droppedAttributesCount);
  return `{"name":${quote(name)},"timeUnixNano":"${nanoseconds(time)}"${rest}}`;
}

function linkJson({ context, attributes, droppedAttributesCount }: Link): string {
  return `{${contextFields(context, context.isRemote)}${attributeFields(attributes, droppedAttributesCount)}}`;
}

let latestTrace = { id: undefined as string | undefined, json: '' };

function contextFields({ traceId, spanId, traceFlags, traceState }: SpanContext, isRemote?: boolean): string {
  const flags = (traceFlags & 0xff) | HAS_IS_REMOTE | (isRemote ? IS_REMOTE : 0);
  const state = textField('traceState', traceState?.serialize());
  if (traceId !== latestTrace.id)
    latestTrace = { id: traceId, json: `"traceId":${quote(traceId)},"spanId":` };
  return latestTrace.json + quote(spanId) + state + (',"flags":' + flags);
}

function attributeFields(attributes: object | undefined, dropped: number | undefined): string {
  return `,"attributes":[${keyValues(attributes ?? {})}]${countField('droppedAttributesCount', dropped)}`;
}

const textField = (name: string, text: string | undefined): string =>
  text ? `,"${name}":${quote(text)}` : '';
const countField = (name: string, count: number | undefined): string => (count ? `,"${name}":${count}` : '');

let latestSecond = { value: 0, text: '' };

function nanoseconds(time: HrTime): string {
  const fraction = '' + Math.trunc(time[1]);
  if (time[0] === 0) return fraction;
  if (time[0] !== latestSecond.value) latestSecond = { value: time[0], text: '' + Math.trunc(time[0]) };
  return latestSecond.text + (fraction.length < 9 ? fraction.padStart(9, '0') : fraction);
}

/** The text of each key's latest attribute. Calls in a row often share a file, a name or an argument. */
const latestByKey = new Map<string, { opening: string; value: unknown; json: string }>();

function keyValues(attributes: object, keys = Object.keys(attributes), from = 0): string {
  let text = '';
  for (let index = from; index < keys.length; index++) {
    const json = keyValue(keys[index]!, (attributes as Fields)[keys[index]!]);
    text += index > 0 ? json : json.slice(1);
  }
  return text;
}

/** With a comma before it. */
function keyValue(key: string, value: unknown): string {
  let latest = latestByKey.get(key);
  if (!latest) {
    latest = { opening: detached(`,{"key":${quote(key)},"value":`), value: NO_VALUE, json: '' };
    if (latestByKey.size < MAX_KEYS) latestByKey.set(key, latest);
  }
  if (latest.value === value) return latest.json;
  const json = latest.opening + anyValue(value) + '}';
  if (typeof value !== 'object' && json.length <= MAX_KEPT_LENGTH) {
    latest.value = value;
    latest.json = json;
  }
  return json;
}

function anyValue(value: unknown): string {
  if (typeof value === 'string') return '{"stringValue":' + quote(value) + '}';
  if (typeof value === 'boolean') return value ? '{"boolValue":true}' : '{"boolValue":false}';
  if (typeof value === 'number') {
    if (Number.isSafeInteger(value)) return '{"intValue":"' + value + '"}';
    return Number.isFinite(value) ? `{"doubleValue":${value}}` : `{"doubleValue":"${value}"}`;
  }
  if (typeof value !== 'object' || value === null) return '{}';
  if (types.isUint8Array(value)) return `{"bytesValue":"${Buffer.from(value).toString('base64')}"}`;
  if (Array.isArray(value)) return `{"arrayValue":{"values":[${Array.from(value, anyValue).join(',')}]}}`;
  return `{"kvlistValue":{"values":[${keyValues(value)}]}}`;
}

function quote(text: string): string {
  return NOT_PLAIN.test(text) ? JSON.stringify(text).replace(ACTIVE, unicodeEscape) : '"' + text + '"';
}
