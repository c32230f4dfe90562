// Spans and log records, in any order and from any source, as a tree of calls. Nothing here recurses.
import type { Call, Trace } from '../../core/model/call.js';
import type { LogRecord, Records, SpanRecord } from '../../core/model/records.js';
import { ATTR, EVENT } from '../../core/model/wire.js';
import { addLog, asCount, asText, isOwnNote, type Contents } from './entries.js';
import { isUnfinished, spanToCall } from './span-to-call.js';

interface Node {
  span: SpanRecord;
  call: Call;
  parent: Node | undefined;
  /** The node whose walk towards the top first came through this one. */
  reachedFrom: Node | undefined;
  noteTimes: Set<number> | undefined;
}

/** Span ids are nearly always unique, so the trace id becomes part of the key only where they are not. */
class SpanIndex {
  private readonly first = new Map<string, Node>();
  private readonly others = new Map<string, Node>();

  add(node: Node): void {
    const { traceId, spanId } = node.span;
    if (this.first.has(spanId)) this.others.set(`${traceId}/${spanId}`, node);
    else this.first.set(spanId, node);
  }

  find(traceId: string | undefined, spanId: string): Node | undefined {
    const first = this.first.get(spanId);
    return !first || first.span.traceId === traceId ? first : this.others.get(`${traceId}/${spanId}`);
  }

  findInAnyTrace(traceId: string, spanId: string): Node | undefined {
    return this.find(traceId, spanId) ?? this.first.get(spanId);
  }
}

export function assemble(records: Records): Trace {
  return assembleCounting(records).trace;
}

/** `orphans` counts the calls that are top-level only because their parent is missing. */
export function assembleCounting(records: Records): { trace: Trace; orphans: number } {
  const trace: Trace = { calls: [], variables: [], notes: [], dropped: asCount(records.dropped) ?? 0 };
  const { nodes, index } = indexSpans(records.spans);
  const orphans = findParents(nodes, index) + breakRings(nodes);
  for (const { call, parent } of nodes) (parent?.call.children ?? trace.calls).push(call);
  nameServices(nodes);
  for (const log of records.logs) {
    const node = log.spanId === undefined ? undefined : index.find(log.traceId, log.spanId);
    if (!node || !isAlsoEvent(log, node)) addLog(node?.call ?? trace, log);
  }
  putInOrder(trace, trace.calls);
  for (const { call } of nodes) putInOrder(call, call.children);
  return { trace, orphans };
}

/** A span that was written twice is one call. Different spans with one id all stay, and the first has the id. */
function indexSpans(spans: readonly SpanRecord[]): { nodes: Node[]; index: SpanIndex } {
  const nodes: Node[] = [];
  const index = new SpanIndex();
  for (const span of spans) {
    const twin = index.find(span.traceId, span.spanId);
    if (twin && twin.span.start === span.start && twin.span.name === span.name) {
      const call = spanToCall(span);
      const reportedId = twin.call.reportedId ?? call.reportedId;
      if (isUnfinished(twin.span) || !isUnfinished(span)) Object.assign(twin, { span, call });
      if (reportedId) twin.call.reportedId = reportedId;
      continue;
    }
    const node = {
      span,
      call: spanToCall(span),
      parent: undefined,
      reachedFrom: undefined,
      noteTimes: undefined,
    };
    nodes.push(node);
    if (!twin) index.add(node);
  }
  return { nodes, index };
}

/** Whether its parent should be in the same trace file: it is not one of another service, or of the app's own SDK. */
export const expectsParent = ({ parentSpanId, remoteParent, attributes }: SpanRecord): boolean =>
  Boolean(
    asText(attributes[ATTR.caller]) || (parentSpanId && !remoteParent && !attributes[ATTR.externalParent]),
  );

/** Gives the number of parents that are missing. */
function findParents(nodes: readonly Node[], index: SpanIndex): number {
  let missing = 0;
  for (const node of nodes) {
    const { traceId, parentSpanId, attributes } = node.span;
    if (parentSpanId) node.parent = index.find(traceId, parentSpanId);
    if (node.parent) continue;
    const caller = asText(attributes[ATTR.caller]);
    // The app's own span may have begun another trace.
    if (caller) node.parent = index.findInAnyTrace(traceId, caller);
    if (!node.parent && expectsParent(node.span)) missing++;
  }
  return missing;
}

/** Makes the earliest call of each ring of parents top-level, and gives the number of rings. */
function breakRings(nodes: readonly Node[]): number {
  let rings = 0;
  for (const start of nodes) {
    if (start.reachedFrom) continue;
    let node: Node | undefined = start;
    for (; node && !node.reachedFrom; node = node.parent) node.reachedFrom = start;
    if (node?.reachedFrom !== start) continue;
    let earliest = node;
    for (let member = node.parent!; member !== node; member = member.parent!) {
      if (member.call.time < earliest.call.time) earliest = member;
    }
    earliest.parent = undefined;
    rings++;
  }
  return rings;
}

function nameServices(nodes: readonly Node[]): void {
  const crossing = new Set<string>();
  for (const { span, call, parent } of nodes) {
    if (!parent || span.service === undefined || span.service === parent.span.service) continue;
    call.service = span.service;
    crossing.add(parent.span.traceId);
  }
  for (const { span, call, parent } of crossing.size > 0 ? nodes : [])
    if (!parent && span.service !== undefined && crossing.has(span.traceId)) call.service = span.service;
}

/** A note's event and its log record have the same time, which no other entry has. */
function isAlsoEvent(log: LogRecord, node: Node): boolean {
  if (!isOwnNote(log)) return false;
  node.noteTimes ??= new Set(
    node.span.events.filter(({ name }) => name === EVENT.note).map(({ time }) => time),
  );
  return node.noteTimes.has(log.time);
}

export const byTime = (a: { time: number }, b: { time: number }): number => a.time - b.time;

function putInOrder({ variables, notes, skipped }: Contents, calls: Call[]): void {
  for (const list of [calls, variables, notes, skipped]) if (list && list.length > 1) list.sort(byTime);
}
