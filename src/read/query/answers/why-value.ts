import type { Value } from '../../../core/model/value.js';
import { groupBy } from '../../../core/runtime/lists.js';
import { formatValue } from '../../text/format-value.js';
import { piece, plain, quiet, valuePiece, type Piece } from '../../text/row.js';
import { safeText } from '../../text/safe-text.js';
import { counted } from '../../text/wording.js';
import { gapsOfCuts, gapsOfSkipped } from '../gaps.js';
import { callersOf, siteOf, type Run } from '../run.js';
import {
  containing,
  equalTo,
  isCommon,
  roundingTo,
  sightingsOf,
  spelling,
  type Sighting,
  type Sightings,
  type Wanted,
} from '../sightings.js';
import {
  closing,
  commandOf,
  dataOf,
  gapsOfRun,
  withinBudget,
  type Answer,
  type Asking,
  type Line,
  type NextStep,
} from './answer.js';
import { Sheet } from './sheet.js';

const MAX_SIGHTINGS = 1000;
const CALLERS = 4;
const LATER_ROWS = 8;

export const BY_EQUALITY =
  'This goes by equality, not by data flow, and such a common value has many sources.';

export function answerWhyValue(run: Run, value: Value, asking: Asking = {}): Answer {
  const found = sightingsOf(run, equalTo(value), MAX_SIGHTINGS, asking.onProgress);
  const [first] = found.list;
  const gapsWith = (own: Sightings) => [...gapsBefore(run, own, value), ...gapsOfRun(run, asking)];
  const incomplete = gapsWith(found);
  const ids = [...new Set(found.list.map(({ id }) => id))].filter((id) => id > 0);
  const common = isCommon(value);
  let near: ReturnType<typeof nearMiss> | undefined;

  const draw = (detail: number): Line[] => {
    const sheet = new Sheet(run, asking, detail);
    const subject = sheet.fit([valuePiece(value)], 60);
    if (first) {
      const caveat = common ? [[piece('note', BY_EQUALITY)]] : [];
      return story(sheet, [...subject, plain(' first appeared')], found, caveat, incomplete);
    }
    const none = [plain('No recorded value equals '), ...subject, plain('.')];
    const text = typeof value === 'object' ? undefined : String(value);
    if (near === undefined) near = nearMiss(run, value, asking);
    if (near) return [none, ...story(sheet, near.subject, near.found, [], gapsWith(near.found))];
    const hint = [
      plain("A value that stays inside a function is recorded only with --vars NAME, or --vars '*'."),
    ];
    const next = text ? commandOf(asking, 'find', `--value=${text}`) : commandOf(asking, 'show');
    return [none, hint, ...closing(incomplete, [[next]])];
  };
  const sightingData = ({ id, role, path, line }: Sighting) => ({ id: id || null, role, path, line });
  return {
    found: first !== undefined,
    data: () => ({
      calls: ids.map((id) => dataOf(run, id)),
      total: found.calls,
      incomplete,
      common,
      atLoad: found.atLoad,
      sightings: found.list.map(sightingData),
    }),
    text: () => withinBudget(asking, draw),
  };
}

/** The first of what could have been printed as the value, and did occur. */
function nearMiss(
  run: Run,
  value: Value,
  { onProgress }: Asking,
): { subject: Piece[]; found: Sightings } | null {
  if (typeof value === 'object' || value === '') return null;
  const text = String(value);
  const ways: [Wanted, string?][] = [
    typeof value === 'string'
      ? [containing(text), 'As part of a string, it']
      : [equalTo(text), `The string ${formatValue(text)}`],
  ];
  const digits = typeof value === 'boolean' ? null : /^-?\d{1,15}(?:\.(\d{1,15}))?$/.exec(text);
  if (digits) {
    // As a number, a price such as 346.80 has lost its last zero.
    const decimals = digits[1]?.length ?? 0;
    const rounded = [...new Set([Math.max(2, decimals), decimals])].map((own): [Wanted] => [
      roundingTo(Number(text), own),
    ]);
    ways.splice(decimals > 0 && typeof value === 'number' ? 0 : 1, 0, ...rounded);
  }
  if (typeof value === 'number' && !isCommon(value)) ways.push([spelling(value), 'In a string, it']);
  for (const [wanted, lead] of ways) {
    const found = sightingsOf(run, wanted, MAX_SIGHTINGS, onProgress);
    const [first] = found.list;
    if (first)
      return {
        subject: [plain(`${lead ?? `${formatValue(first.part)}, which rounds to it,`} first appeared`)],
        found,
      };
  }
  return null;
}

/** What is redacted is a text, or a number such as a PIN. */
const mayBeSecret = (value: Value): boolean =>
  typeof value === 'string' || (Number.isInteger(value) && (value as number) >= 1000);

/** What came after the first sighting could add to the chain, but only what came before could change the origin. */
export function gapsBefore(run: Run, { list: [first], cuts }: Sightings, value: Value = ''): string[] {
  const time = first?.time ?? Infinity;
  const { leftOut } = run.table;
  const earlier = leftOut.filter((skipped) => skipped.time <= time);
  const kinds = new Set([...cuts].filter(([, since]) => since < time || !first).map(([cut]) => cut));
  if (first || !mayBeSecret(value)) kinds.delete('redacted');
  const gaps = [
    ...gapsOfSkipped(earlier),
    ...gapsOfCuts(kinds, first ? 'Some earlier values' : 'Some values'),
  ];
  if (gaps.length > 0)
    gaps[0] = `It may ${first ? 'have appeared earlier' : 'have occurred all the same'}. ${gaps[0]}`;
  const later = gapsOfSkipped(leftOut.filter((skipped) => skipped.time > time && skipped.what === 'calls'));
  return [...gaps, ...later.map((gap) => `More calls may have had it later. ${gap}`)];
}

/** Such as `result.items[2]` or `argument order.id`. */
export function placeInCall({ role, name, path }: Sighting): string {
  if (role === 'result' || role === 'error' || !name) return role + safeText(path);
  if (role === 'variable' && name === 'yield') return `yielded value${safeText(path.slice(name.length))}`;
  return `${role} ${safeText(path)}`;
}

function story(
  sheet: Sheet,
  subject: Piece[],
  { list, calls, atLoad }: Sightings,
  caveat: Line[],
  incomplete: string[],
): Line[] {
  const { run, asking } = sheet;
  const first = list[0]!;
  const { id } = first;
  const where = [...subject, plain(' as '), piece('variable', placeInCall(first))];
  const earlier = `Before that, it was only an argument of ${counted(atLoad.length, 'call')} while modules loaded, first of `;
  const later = (): Line[] => [
    ...laterRows(sheet, list, calls),
    ...(atLoad[0] ? [[quiet(earlier), ...sheet.mention(atLoad[0]), quiet('.')]] : []),
  ];
  if (id === 0) {
    const next = list.find((sighting) => sighting.id > 0)?.id;
    const lead = [...where, plain(`, outside any call${first.line ? `, at line ${first.line}` : ''}.`)];
    return [
      lead,
      ...caveat,
      ...later(),
      ...closing(incomplete, [[commandOf(asking, 'show', ...(next ? [next] : []))]]),
    ];
  }
  const call = run.call(id);
  const callers = callersOf(run, id);
  const [caller] = callers;
  const isLate = first.role === 'argument' && first.time > call.time;
  const wasGiven = first.role === 'argument' && !isLate;
  const maker = wasGiven && caller ? run.call(caller) : call;
  const line = maker === call ? first.line : call.callLine;
  const lead = [
    ...where,
    plain(' of '),
    ...sheet.mention(id),
    quiet(`   ${sheet.fullPosition(maker, line ?? maker.line)}`.trimEnd()),
  ];
  const otherwise = first.depth > 0 ? 'a call changed that object' : 'got it from code that was not traced';
  const cameFrom: Line[] = [];
  if (isLate)
    cameFrom.push([plain('Its arguments were read at the end, so it may have put the value there itself.')]);
  else if (wasGiven && caller)
    cameFrom.push([plain('So its caller, '), ...sheet.mention(caller), plain(`, made it, or ${otherwise}.`)]);
  else if (wasGiven)
    cameFrom.push([
      plain(`So it came from code outside any recorded call${first.depth > 0 ? `, or ${otherwise}` : ''}.`),
    ]);
  const showsValue = first.role === 'variable' || first.role === 'note';
  const next: NextStep[] = [
    [
      commandOf(asking, 'show', wasGiven && caller ? caller : id),
      `${wasGiven && caller ? "the caller's" : 'its'} source with the values`,
    ],
  ];
  if (caller && !wasGiven) next.push([commandOf(asking, 'show', caller), 'where its input came from']);
  return [
    lead,
    ...cameFrom,
    ...caveat,
    [],
    sheet.callRow(id),
    ...(showsValue
      ? [sheet.row([plain(`      ${safeText(first.name) || '»'} = `), valuePiece(first.value)])]
      : []),
    ...(wasGiven ? [] : sheet.sourceLine(call, line)),
    ...sheet
      .callerRows(id, callers, CALLERS)
      .flatMap((row, at) =>
        at === 0 ? [row, ...sheet.sourceLine(run.call(caller!), call.callLine)] : [row],
      ),
    ...later(),
    ...closing(incomplete, next),
  ];
}

/** One row for each call that handled the value. One that only had it deep in an argument merely carried it. */
function laterRows(sheet: Sheet, [first, ...rest]: Sighting[], calls: number): Line[] {
  const byCall = groupBy(
    rest.filter(({ id }) => id > 0 && id !== first!.id),
    ({ id }) => id,
  );
  const handled = [...byCall.values()].filter((own) =>
    own.some(({ role, depth }) => role !== 'argument' || depth <= 1),
  );
  const others = calls - (first!.id > 0 ? 1 : 0);
  const row = (own: Sighting[]): Line[] => {
    const { id, line } = own.at(-1)!;
    const places = own
      .map(placeInCall)
      .map((place) => (place.length > 48 ? `${place.slice(0, 24)}…${place.slice(-22)}` : place));
    return [
      sheet.row(
        [plain('  '), ...sheet.mention(id), plain(`: ${places.join(', ')}`)],
        sheet.position(siteOf(sheet.run, id), line),
      ),
    ];
  };
  const rows = handled.length > 0 ? handled : [...byCall.values()];
  if (others === 0) return [];
  const lines = sheet.ends(rows, LATER_ROWS, row, () => [quiet('  …')]);
  const some = Math.min(rows.length, sheet.count(LATER_ROWS) + 1) < others ? ', among them' : '';
  return [[], [plain(`Then it was seen in ${counted(others, 'more call')}${some}:`)], ...lines];
}
