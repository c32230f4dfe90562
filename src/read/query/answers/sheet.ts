// Draws the rows of one answer, in one degree of detail. It remembers the large values that it has shown, so a
// parser's state or an options object that is passed to every call is spelled out once.
import type { Call } from '../../../core/model/call.js';
import type { Position } from '../../../core/model/position.js';
import { leafRows, lineOfReturn, openingRow, shownName, testTitle } from '../../text/call-rows.js';
import { cutToWidth, fairShare, startOf, widthOf } from '../../text/columns.js';
import { fitShape } from '../../text/format-value.js';
import { piece, plain, quiet, widthOfPieces, type Piece } from '../../text/row.js';
import { ioPieces } from '../../text/io-rows.js';
import { safeText } from '../../text/safe-text.js';
import { formatCount, formatPosition } from '../../text/wording.js';
import { siteOf, type CallId, type Run } from '../run.js';
import type { Asking, Line } from './answer.js';

const WIDTH = 120;
const POSITION_COLUMN = 64;
const LARGE_VALUE = 60;
const MIN_VALUE_WIDTH = 16;
const SHORT_PATH = 24;
const MAX_TEXT = 300;
/** With its folder, if it is an index. */
const FILE_NAME = /([^\\/]*[\\/](?=index\.))?[^\\/]*$/;
const IN_PACKAGE = /^(?:.*\/)?node_modules\/((?:@[^/]+\/)?[^/]+)\/(.+)/;

export class Sheet {
  readonly width: number;
  /** Whether a value has been shortened. */
  shortened = false;
  private readonly shown = new Set<string>();

  constructor(
    readonly run: Run,
    readonly asking: Asking,
    readonly detail: number,
  ) {
    this.width = Math.min(asking.width ?? WIDTH, WIDTH);
  }

  /** How many items a list shows, given what suits the default budget. */
  count(usual: number): number {
    return Math.max(1, Math.floor(usual * this.detail));
  }

  /** The first and the last items, with a line for those between. */
  ends<T>(
    items: readonly T[],
    usual: number,
    draw: (item: T) => Line[],
    gap: (count: string) => Line,
  ): Line[] {
    const most = this.count(usual);
    if (items.length <= most + 1) return items.flatMap(draw);
    const [head, tail] = [
      items.slice(0, Math.ceil(most / 2)),
      items.slice(items.length - Math.floor(most / 2)),
    ];
    return [...head.flatMap(draw), gap(formatCount(items.length - most)), ...tail.flatMap(draw)];
  }

  /** Shortens the values among `pieces`, so that all fits in `room`. */
  fit(pieces: Piece[], room: number): Piece[] {
    const fitted = pieces.map((own): Piece => {
      if (!own.shape) return this.clipped(own);
      if (!own.shape.group || own.text.length <= LARGE_VALUE) return own;
      if (!this.shown.has(own.text)) return (this.shown.add(own.text), own);
      const { title, brackets } = own.shape.group;
      return quiet(`${title && `${title} `}${brackets[0]}…${brackets[1]}`);
    });
    const needs = new Map(fitted.filter(({ shape }) => shape).map((own) => [own, widthOf(own.text)]));
    room -= widthOfPieces(fitted.filter(({ shape }) => !shape));
    // From the largest down, and what one leaves unused goes to the others.
    for (const [own, need] of [...needs].sort((a, b) => b[1] - a[1])) {
      const share = Math.max(MIN_VALUE_WIDTH, fairShare([...needs.values()], room));
      const text = need <= share ? own.text : fitShape(own.shape!, share);
      fitted[fitted.indexOf(own)] = piece(own.style, text);
      this.shortened ||= need > share;
      room -= widthOf(text);
      needs.delete(own);
    }
    return fitted;
  }

  /** A name or a message of any length must not take the whole budget. */
  private clipped({ style, text }: Piece): Piece {
    const most = Math.max(60, this.count(MAX_TEXT));
    return piece(style, text.length > most ? `${startOf(text.slice(0, most + 6), most)}…` : text);
  }

  row(pieces: Piece[], position = '', width = this.width): Line {
    const fitted = this.fit(pieces, width - (position ? widthOf(position) + 2 : 0));
    const column = Math.min(POSITION_COLUMN, width - widthOf(position));
    return position
      ? [...fitted, plain(' '.repeat(Math.max(2, column - widthOfPieces(fitted)))), quiet(position)]
      : fitted;
  }

  /** `@4 discount(sum=120) → 10` */
  callPieces(id: CallId, call = this.run.call(id)): Piece[] {
    return [quiet(`@${id} `), ...leafRows(call, 0, { timings: false })[0]!.pieces];
  }

  /** `@4 discount(sum=120)` */
  openingPieces(id: CallId): Piece[] {
    return [quiet(`@${id} `), ...openingRow(this.run.call(id), 0, {}).pieces];
  }

  callRow(id: CallId, indent = '  '): Line {
    const call = this.run.call(id);
    return this.row([quiet(indent), ...this.callPieces(id, call)], this.startAndEnd(call));
  }

  /** `@4 discount` */
  mention(id: CallId): Piece[] {
    const { name, test } = siteOf(this.run, id);
    // A request with no route is named only by its method.
    const request = /^[A-Z]+$/.test(name) ? ioPieces(this.run.call(id))?.[0] : undefined;
    return [
      quiet(`@${id} `),
      this.clipped(request ?? piece('name', test ? testTitle(name) : shownName({ name }))),
    ];
  }

  /** With as much of the path as tells files apart, and a package's files from the project's. */
  position(call: Position, line = call.line): string {
    const { file } = call;
    const path = formatPosition({ file }, this.asking.cwd);
    const ending = path.slice(-300).replaceAll('\\', '/');
    const [, name, inside] = IN_PACKAGE.exec(ending) ?? [];
    let short = path.length <= SHORT_PATH ? path : FILE_NAME.exec(path.slice(-100))![0];
    if (name) short = `${name}/${inside!.length <= SHORT_PATH ? inside : `…/${FILE_NAME.exec(inside!)![0]}`}`;
    return line === undefined ? short : `${short}:${line}`;
  }

  /** `cart.ts:3 → :5`, for a call that ended on another line than it began. */
  startAndEnd(call: Call): string {
    const end = call.error ? call.throwLine : lineOfReturn(call);
    return this.position(call) + (end !== undefined && end !== call.line ? ` → :${end}` : '');
  }

  /** One that an editor can open. */
  fullPosition({ file }: Position, line: number | undefined): string {
    return formatPosition({ file, line }, this.asking.cwd);
  }

  /** The callers, each at the line where it made the call. */
  callerRows(id: CallId, callers: CallId[], usual: number): Line[] {
    const rows = callers.slice(0, callers.length > this.count(usual) + 2 ? this.count(usual) : undefined);
    const lines = rows.map((caller, at) => {
      const { callLine } = this.run.call(rows[at - 1] ?? id);
      return this.row(
        [quiet(siteOf(this.run, caller).test ? '  in ' : '  from '), ...this.openingPieces(caller)],
        this.position(siteOf(this.run, caller), callLine),
      );
    });
    if (rows.length === callers.length) return lines;
    const between = formatCount(callers.length - rows.length - 1);
    return [...lines, [quiet(`  … ${between} more, and at the top `), ...this.mention(callers.at(-1)!)]];
  }

  /** One line of a function's source, if it is at hand. */
  sourceText(call: Call, line: number | undefined): string | undefined {
    const source = line === undefined ? undefined : this.asking.source?.(call);
    return source && 'lines' in source ? source.lines[line! - call.line!]?.trim() : undefined;
  }

  sourceLine(call: Call, line: number | undefined): Line[] {
    const text = this.sourceText(call, line);
    return text ? [[quiet(`      ${line}  `), plain(this.code(text))]] : [];
  }

  code(text: string): string {
    const width = Math.max(40, Math.min(this.count(240), this.width * 2));
    return cutToWidth(safeText(text.slice(0, 2000)), width);
  }
}
