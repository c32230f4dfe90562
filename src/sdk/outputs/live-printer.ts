// Writes parts of call trees so that each row hangs under its own call, whatever was written in between.
import type { Call } from '../../model/call.js';
import type { EventRecord, LogRecord } from '../../model/records.js';
import { closingRows, openingRow, type RowOptions } from '../../report/call-rows.js';
import { addEvent, addLog, type Contents } from '../../report/entries.js';
import { fitShape } from '../../report/format-value.js';
import { piece, type Row } from '../../report/row.js';
import { safeText } from '../../report/safe-text.js';
import { itemRows, itemsOf } from '../../report/tree-rows.js';
import type { LiveCall, Step } from './live-call.js';

export interface Destination {
  format(row: Row): string;
  /** Never throws. */
  write(text: string): void;
  close?(): void;
}

export interface PrinterEvents {
  /** The last row of the call is out. */
  written(call: LiveCall): void;
  /** The call has outlived its caller before any of its own rows was written. */
  setAside(call: LiveCall): void;
}

const MOST_REPEATED_CALLERS = 8;
const REPEATED_VALUE_WIDTH = 40;
const MOST_UNWRITTEN_CHARACTERS = 1 << 20;

export class LivePrinter {
  /** The open calls that the last row hangs under, by depth. */
  private readonly path: LiveCall[] = [];
  private readonly lookalikes = new Map<string, { open: number; lastNumber: number }>();
  private text = '';

  constructor(
    private readonly destination: Destination,
    private readonly options: RowOptions,
    private readonly events: PrinterEvents,
  ) {}

  printSteps(steps: readonly Step[]): void {
    for (const step of steps) {
      if (step.kind === 'event') this.printEvents(step.call, [step.event]);
      else if (step.kind === 'log') this.printLog(step.call, step.log);
      else if (step.kind === 'call') this.printCall(step.call);
      else this.printEnd(step.call);
    }
    this.write();
  }

  printOutside(log: LogRecord): void {
    this.printLog(undefined, log);
    this.write();
  }

  private printEvents(call: LiveCall | undefined, events: readonly EventRecord[]): void {
    const contents: Contents = { variables: [], notes: [] };
    for (const event of events) addEvent(contents, event);
    this.printInside(call, contents);
  }

  private printLog(call: LiveCall | undefined, log: LogRecord): void {
    const contents: Contents = { variables: [], notes: [] };
    addLog(contents, log);
    this.printInside(call, contents);
  }

  private printInside(call: LiveCall | undefined, contents: Contents): void {
    this.moveUnder(call);
    this.add(itemRows(itemsOf(contents, []), this.path.length, call?.shown?.file, this.options));
  }

  private printCall(top: LiveCall): void {
    const { parent, depth, outlived } = top;
    this.printEvents(parent, parent?.takeEvents(top) ?? []);
    const stillOpen = new Map<Call, LiveCall | undefined>();
    const call = this.collect(top, stillOpen);
    if (parent) parent.failedChild = call.error && { ...call, children: [] };
    let opened: LiveCall | undefined;
    const openRow = (inner: Call, innerDepth: number): Row | undefined => {
      if (!stillOpen.has(inner)) return undefined;
      const row = openingRow(inner, innerDepth, this.options);
      opened = stillOpen.get(inner);
      if (opened) this.show(opened, row, inner);
      else row.pieces.push(piece('quiet', ' ⋯ still running'));
      return row;
    };
    let origin = outlived;
    for (const row of itemRows([call], depth, undefined, { ...this.options, openRow })) {
      if (origin !== undefined) row.pieces.push(piece('quiet', `   (started by ${safeText(origin)})`));
      origin = undefined;
      this.add([row], opened);
      opened = undefined;
    }
  }

  /** `stillOpen` gets the calls that have no end yet, with `undefined` for one that outlives its caller. */
  private collect(top: LiveCall, stillOpen: Map<Call, LiveCall | undefined>): Call {
    const roots: Call[] = [];
    const queue: [LiveCall, Call[]][] = [[top, roots]];
    for (const [live, siblings] of queue) {
      const outlives = !live.ended && live.parent?.ended;
      const call = outlives ? { ...live.heading(), skipped: undefined } : live.take();
      siblings.push(call);
      if (!live.ended) stillOpen.set(call, outlives ? undefined : live);
      if (outlives) {
        live.parent?.children?.delete(live);
        live.leaveParent();
        this.events.setAside(live);
        continue;
      }
      for (const child of live.children ?? []) queue.push([child, call.children]);
      if (live.ended) this.forget(live);
    }
    return roots[0]!;
  }

  private show(live: LiveCall, row: Row, { file }: Call): void {
    const heading = headingOf(row);
    const group = this.lookalikes.get(heading) ?? { open: 0, lastNumber: 0 };
    this.lookalikes.set(heading, group);
    group.open++;
    live.shown = { heading, number: ++group.lastNumber, file };
    addNumber(row, live);
  }

  private printEnd(live: LiveCall): void {
    const call = live.take();
    const { heading } = live.shown!;
    // Arguments can be named, and attributes set, after the opening row went out.
    const row = openingRow(call, live.depth, this.options);
    if (headingOf(row) !== heading) {
      this.moveUnder(live.parent);
      this.repeat(live, row);
    }
    call.skipped &&= call.skipped.filter(({ what }) => what !== 'arguments');
    this.printInside(live, call);
    this.add(closingRows(call, live.depth, this.options, live.failedChild));
    this.path.length = live.depth;
    if (live.parent) live.parent.failedChild = call.error && call;
    for (const child of live.children ?? []) child.leaveParent();
    if (--this.lookalikes.get(heading)!.open === 0) this.lookalikes.delete(heading);
    this.forget(live);
  }

  private forget(live: LiveCall): void {
    live.parent?.children?.delete(live);
    this.events.written(live);
  }

  /** Names `call` and its callers again, as far as other rows have come between. */
  private moveUnder(call: LiveCall | undefined): void {
    const missing: LiveCall[] = [];
    let known = call;
    for (; known && this.path[known.depth] !== known; known = known.parent) missing.push(known);
    this.path.length = known ? known.depth + 1 : 0;
    for (let live = missing.pop(); live; live = missing.pop()) {
      const isNamed = live.depth === 0 || missing.length < MOST_REPEATED_CALLERS;
      if (isNamed) this.repeat(live, shortened(openingRow(live.heading(), live.depth, this.options)));
      else this.path.push(live);
    }
  }

  private repeat(live: LiveCall, row: Row): void {
    addNumber(row, live);
    row.pieces.push(piece('quiet', ' (continued)'));
    this.add([row], live);
  }

  /** `opened` is the call that stays open after its row. A row ends the branches at its depth and below. */
  private add(rows: Iterable<Row>, opened?: LiveCall): void {
    for (const row of rows) {
      if (this.path.length > row.depth) this.path.length = row.depth;
      if (opened) this.path.push(opened);
      this.text += `${this.destination.format(row)}\n`;
      if (this.text.length > MOST_UNWRITTEN_CHARACTERS) this.write();
    }
  }

  private write(): void {
    const { text } = this;
    this.text = '';
    if (text) this.destination.write(text);
  }
}

function shortened(row: Row): Row {
  const pieces = row.pieces.map((part) =>
    part.shape ? { ...part, text: fitShape(part.shape, REPEATED_VALUE_WIDTH) } : part,
  );
  return { ...row, pieces };
}

const headingOf = (row: Row): string =>
  shortened(row)
    .pieces.map(({ text }) => text)
    .join('');

function addNumber(row: Row, { shown }: LiveCall): void {
  if (shown && shown.number > 1) row.pieces.push(piece('quiet', ` #${shown.number}`));
}
