// The part of an explanation that compares a failed test with its last pass.
import type { SinceLastPass } from '../../core/model/test-report.js';
import { REDACTED } from '../../core/model/value.js';
import { withLeadFirst, type Difference } from '../diff/compare.js';
import { DOUBTS } from '../diff/doubts.js';
import { sameLength } from '../diff/strings.js';
import type { Line } from '../query/answers/answer.js';
import { Sheet } from '../query/answers/sheet.js';
import { idsWhere, siteOf, type CallId, type Run } from '../query/run.js';
import { shownName } from '../text/call-rows.js';
import { cutToWidth } from '../text/columns.js';
import { piece, plain, textOfPieces, widthOfPieces } from '../text/row.js';
import { safeText } from '../text/safe-text.js';
import { counted } from '../text/wording.js';
import type { Changes } from './changes.js';
import type { Differences } from './differences.js';
import { differencePieces, fittedRow, positionOf, sidesOf, subjectPieces } from './phrases.js';
import type { Edit } from './source-changes.js';

export interface SincePass {
  /** Undefined when the pass was recorded with other settings. */
  differences: Differences | undefined;
  changes: Changes;
}

const MAX_FUNCTIONS = 3;
const MAX_NAMES = 4;
const MAX_EDIT_ROWS = 6;
const MAX_STORED = 30;
const SINCE = 'Since this test last passed,';
const INDENT = plain('  ');

const sentence = (text: string): Line => [plain(text)];

/** Lines of source have this style, by which they are kept out of the trace. */
export function sourceRow({ width }: Sheet, mark: string | number, code: string): Line {
  const text = `  ${mark} ${safeText(code.slice(0, 2 * width))}`;
  return [piece('string', cutToWidth(text, width))];
}

export const isSourceRow = (line: Line): boolean => line.length === 1 && line[0]!.style === 'string';

export const callsOf = (run: Run, changed: Changes['functions'][number]): CallId[] =>
  idsWhere(run, (id) =>
    (['name', 'file', 'line'] as const).every((key) => siteOf(run, id)[key] === changed[key]),
  );

/** A value that differs before any changed function has run may be noise that a single pass could not reveal. */
export function firstAfterChange(run: Run, { differences, changes }: SincePass): Difference | undefined {
  const began = Math.min(...changes.functions.map((changed) => run.table.start[callsOf(run, changed)[0]!]!));
  if (differences?.first?.kind !== 'value' || differences.first.b.time > began) return undefined;
  return differences.all.find(({ kind, b, doubt }) => kind === 'value' && !doubt && b.time > began);
}

export function differenceRows(sheet: Sheet, sincePass: SincePass): Line[] {
  const { differences } = sincePass;
  if (!differences) return [sentence(`${SINCE} what is recorded has changed, so no values are compared.`)];
  const { first, earlier, noise, partial } = differences;
  if (!first) {
    const apart =
      noise > 0 ? `, apart from ${counted(noise, 'that varies', 'that vary')} between passes` : '';
    return [sentence(`${SINCE} no ${partial ? 'recorded ' : ''}argument or result differs${apart}.`)];
  }
  const later = firstAfterChange(sheet.run, sincePass);
  const opening = first.kind === 'value' ? 'the first value that differs is' : 'the calls differ:';
  return [
    sentence(`${SINCE} ${opening}`),
    ...rowsOf(sheet, first),
    ...(first.doubt
      ? [sentence(`  It looks like ${DOUBTS[first.doubt]}, but nothing likelier differs.`)]
      : []),
    ...(earlier
      ? [
          fittedRow(
            sheet,
            (most) => [plain('  Before that, '), ...differencePieces(earlier, most)],
            shownPosition(sheet, earlier),
          ),
        ]
      : []),
    ...(later
      ? [
          sentence('That was before any changed function ran. From there on, the first is'),
          ...rowsOf(sheet, later),
        ]
      : []),
  ];
}

/** For what no longer happens: the place of the function that did it, as that is now. */
function shownPosition(sheet: Sheet, difference: Difference): string {
  const { node, fact } = difference.a ?? difference.b;
  const { name, file } = (fact ? node : node.parent)?.call ?? {};
  const namesakes = sheet.run.table.sites.filter((site) => site.name === name && site.file === file);
  return sheet.position(positionOf(difference) ?? (namesakes.length === 1 ? namesakes[0]! : {}));
}

function rowsOf(sheet: Sheet, difference: Difference): Line[] {
  const position = shownPosition(sheet, difference);
  const whole = [INDENT, ...differencePieces(difference)];
  if (difference.kind !== 'value' || widthOfPieces(whole) + position.length + 2 <= sheet.width)
    return [fittedRow(sheet, (most) => [INDENT, ...differencePieces(difference, most)], position)];
  const [before, now] = sidesOf(difference);
  return [
    fittedRow(sheet, (most) => [INDENT, ...subjectPieces(difference, most)], position),
    sheet.row([plain('    then  '), ...before]),
    sheet.row([plain('    now   '), ...now]),
  ];
}

const firstLine = ({ edits, line }: Changes['functions'][number]): number =>
  Math.ceil(edits[0]?.line ?? line);

function listed(names: string[]): string {
  const rest = names.length - MAX_NAMES;
  return names.slice(0, MAX_NAMES).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

export function changeRows(sheet: Sheet, changes: Changes, testFile: string | undefined): Line[] {
  const { functions, testLine, otherFiles, unknownFiles } = changes;
  const files = (list: string[]): string => listed(list.map((file) => sheet.position({ file })));
  const first = functions.slice(0, MAX_FUNCTIONS);
  const rows = first.flatMap((changed) => [
    sheet.row(
      [plain('Changed since then: '), plain(shownName(changed))],
      sheet.position(changed, firstLine(changed)),
    ),
    ...editRows(sheet, changed.edits, Math.floor(MAX_EDIT_ROWS / first.length)),
  ]);
  if (functions.length > first.length)
    rows.push(sentence(`Also changed: ${listed(functions.slice(first.length).map(shownName))}`));
  if (testLine)
    rows.push(
      sheet.row([plain('The test itself has changed.')], sheet.position({ file: testFile }, testLine)),
    );
  if (unknownFiles.length > 0)
    rows.push(sentence(`Changed, but it is not known where: ${files(unknownFiles)}`));
  const others = files(otherFiles.map(({ file }) => file));
  if (rows.length === 0) {
    const other = others && ` Other code has, in ${others}.`;
    rows.push(sentence(`None of the functions that it ran both times has changed.${other}`));
    if (!others)
      rows.push(sentence('Not compared: data, dependencies, and modules that hold only constants.'));
  } else if (others && functions.length === 0)
    rows.push(sentence(`Other code has changed too, in ${others}.`));
  return functions.length > 0 ? rows : [...rows, ...otherEditRows(sheet, otherFiles.slice(0, MAX_FUNCTIONS))];
}

/** Such as that of a constant. */
function otherEditRows(sheet: Sheet, files: Changes['otherFiles']): Line[] {
  return files.flatMap(({ file, edits }) => {
    const rows = editRows(sheet, edits, Math.floor(MAX_EDIT_ROWS / files.length));
    if (rows.length === 0) return [];
    return [sentence(`  At ${sheet.position({ file }, Math.ceil(edits[0]!.line))}:`), ...rows];
  });
}

/** All or none, since a part of a change may mislead. */
function editRows(sheet: Sheet, edits: Edit[], most: number): Line[] {
  if (edits.length > most || !sheet.asking.source || edits.some(({ text }) => text === undefined)) return [];
  const texts = edits.map(({ text }) => text!.trim());
  // Of a long line that was replaced, the end of the start that both have is enough.
  const [before = '', now = ''] = texts.length === 2 ? texts : [];
  const same = sameLength(before, now);
  const skip = same > sheet.width - 30 ? same - 40 : 0;
  const hidesChange = ({ sign }: Edit, at: number): boolean =>
    sign === '+' &&
    texts[at]!.includes(REDACTED) &&
    edits.some((other, place) => other.sign === '-' && texts[place] === texts[at]);
  return edits.flatMap((edit, at) => [
    ...(at > 0 && edit.line - edits[at - 1]!.line > 1
      ? [sourceRow(sheet, 'and', `at line ${Math.ceil(edit.line)}`)]
      : []),
    sourceRow(sheet, edit.sign, (skip ? '…' : '') + texts[at]!.slice(skip)),
    ...(hidesChange(edit, at) ? [sourceRow(sheet, ' ', '(What differs is redacted.)')] : []),
  ]);
}

export function storedForm(sheet: Sheet, { differences, changes }: SincePass): SinceLastPass {
  const ranked = withLeadFirst(differences?.all ?? []);
  const textOf = (difference: Difference): string =>
    textOfPieces(new Sheet(sheet.run, {}, 1).fit(differencePieces(difference), 2 * sheet.width));
  return {
    differences: ranked
      .slice(0, MAX_STORED)
      .map((one) => ({ text: textOf(one), spanId: differences!.callOf(one)?.id })),
    total: ranked.length,
    changed: changes.functions
      .slice(0, MAX_STORED)
      .map((own) => ({ name: own.name, file: own.file, line: firstLine(own) })),
  };
}
