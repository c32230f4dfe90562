// The explanation of a failed test, for its runner's report: what has changed since it last passed, the calls that
// led to the failure, and what to run next.
import type { Call } from '../../core/model/call.js';
import type { SinceLastPass } from '../../core/model/test-report.js';
import type { Asking, Line } from '../query/answers/answer.js';
import { Sheet } from '../query/answers/sheet.js';
import type { MemoryRun } from '../query/memory-run.js';
import { hasVariables } from '../query/readings.js';
import { callersOf, siteOf, type CallId } from '../query/run.js';
import { shownName } from '../text/call-rows.js';
import { formatValue } from '../text/format-value.js';
import { plain, textOfPieces, valuePiece } from '../text/row.js';
import { safeText } from '../text/safe-text.js';
import { counted, formatCount } from '../text/wording.js';
import { branchesFor } from './call-tree.js';
import { causeOf, type Cause, type TestFailure } from './cause.js';
import { callPieces, fittedRow, briefOutcome, partPhrase } from './phrases.js';
import {
  callsOf,
  changeRows,
  differenceRows,
  firstAfterChange,
  isSourceRow,
  sourceRow,
  storedForm,
  type SincePass,
} from './since-pass.js';

export interface FailedTest extends TestFailure, Pick<Asking, 'cwd' | 'source'> {
  /** The test's own calls. */
  run: MemoryRun;
  /** The span that stands for the test. */
  test: CallId;
  /** The id that the run's first call has in the kept run, if there is one. */
  firstId: number | undefined;
  sincePass: SincePass | undefined;
  /** Only the calls that the test itself made were recorded, and those that failed. */
  isOutline?: boolean;
  /** As they are to be typed: `callsight show ID`, and the command that runs the test alone with more options. */
  commands: { show(id: number): string; alone(options: string[]): string };
}

export interface Explanation {
  text: string;
  withoutSource: string;
  sinceLastPass: SinceLastPass | undefined;
}

const MAX_ROWS = 40;
const MAX_TREE_ROWS = 16;
const WIDTH = 100;
/** Keeps a name or a message within a row. */
const DETAIL = 0.2;
const MAX_FOLLOWED = 3;
const OUTLINE_ROWS: Line[] = [
  [plain('Since this test last passed, the files whose functions it ran have not changed.')],
  [plain('So in this large run, its inner calls were not recorded. Run it again to have them compared.')],
  [],
];

export function explain(failed: FailedTest): Explanation {
  const { run, test, sincePass, cwd, source } = failed;
  const newSheet = (): Sheet => new Sheet(run, { cwd, source, width: WIDTH }, DETAIL);
  const cause = causeOf(run, test, failed);
  const suspects = suspectsOf(failed, cause);
  const since = sincePass && [
    ...differenceRows(newSheet(), sincePass),
    ...changeRows(newSheet(), sincePass.changes, siteOf(run, test).file),
    [],
  ];
  const opening = [
    ...(failed.isOutline ? OUTLINE_ROWS : (since ?? [])),
    ...causeRows(newSheet(), failed, cause),
  ];
  const closing = [...gapRows(failed), [], ...commandRows(failed, [...suspects, ...cause.calls])];
  const room = Math.min(MAX_TREE_ROWS, MAX_ROWS - opening.length - closing.length);
  const wanted = [...cause.calls.slice(0, 1), ...suspects, ...cause.calls.slice(1)];
  const lines = [...opening, ...treeRows(newSheet(), failed, wanted, room), ...closing];
  return {
    text: textOf(lines),
    withoutSource: textOf(lines.filter((line) => !isSourceRow(line))),
    sinceLastPass: sincePass && storedForm(newSheet(), sincePass),
  };
}

const textOf = (lines: Line[]): string => lines.map(textOfPieces).join('\n');

const label = ({ firstId }: FailedTest, id: CallId): string => (firstId ? `@${firstId + id - 1} ` : '');

/**
 * The calls that the last pass points to: of each changed function the one nearest to the first difference, and the
 * call that has that difference. It also puts the changed functions in that order.
 */
function suspectsOf({ run, sincePass }: FailedTest, cause: Cause): CallId[] {
  if (!sincePass) return [];
  const { differences, changes } = sincePass;
  const first = firstAfterChange(run, sincePass) ?? differences?.first;
  const call = first && differences!.callOf(first);
  const differing = call ? [run.idOf(call)] : [];
  const [anchor = run.table.count] = [...differing, ...cause.calls];
  const path = [anchor, ...callersOf(run, anchor)];
  const distance = (id: CallId): number =>
    path.includes(id) ? path.indexOf(id) : path.length + Math.abs(id - anchor);
  const nearest = new Map(
    changes.functions.map((changed) => {
      const calls = callsOf(run, changed);
      return [changed, calls.reduce((best, id) => (distance(id) < distance(best) ? id : best))];
    }),
  );
  changes.functions.sort((a, b) => distance(nearest.get(a)!) - distance(nearest.get(b)!));
  const [likeliest, ...others] = changes.functions.slice(0, MAX_FOLLOWED).map((own) => nearest.get(own)!);
  return [...(likeliest ? [likeliest] : []), ...differing, ...others];
}

function causeRows(sheet: Sheet, failed: FailedTest, cause: Cause): Line[] {
  const { run, compared, timedOut } = failed;
  const [id] = cause.calls;
  if (id === undefined) return [[plain('This test made no traced call.')]];
  const call = run.call(id);
  const mention = label(failed, id) + shownName(call);
  switch (cause.kind) {
    case 'open':
      return [[plain(`Calls were still open when it ${timedOut ? 'timed out' : 'failed'}:`)]];
    case 'error': {
      const code = sheet.sourceText(call, call.throwLine);
      return [
        sheet.row([plain('The error began in '), plain(mention)], sheet.position(call, call.throwLine)),
        ...(code ? [sourceRow(sheet, ' ', code)] : []),
      ];
    }
    case 'value': {
      const { role, name, path, part } = cause.sighting;
      const subject = cause.path
        ? [plain(`${safeText(cause.path)}, `), valuePiece(part), plain(',')]
        : [valuePiece(part)];
      const source = [plain(' equals '), plain(partPhrase(role, path || name)), plain(mention)];
      const ending = plain(cause.mayBeChance ? ', perhaps by chance:' : ':');
      return [sheet.row([plain('The rejected '), ...subject, ...source, ending])];
    }
    case 'last': {
      const why = timedOut ? 'No call was open when it timed out. ' : '';
      const unseen = compared ? 'The rejected value is in no recorded result. ' : '';
      return [[plain(`${why || unseen}The test's last calls:`)]];
    }
  }
}

function treeRows(sheet: Sheet, failed: FailedTest, wanted: CallId[], room: number): Line[] {
  const { run } = failed;
  const earlierResults = new Map<Call | undefined, string>();
  for (const one of failed.sincePass?.differences?.all ?? []) {
    const isWhole = one.kind === 'value' && one.b.fact!.role === 'result' && one.part.path === '';
    const text = isWhole && !one.doubt ? formatValue(one.part.a!) : '';
    if (text && text.length <= 16) earlierResults.set(one.b!.node.call, ` (was ${text})`);
  }
  return branchesFor(run, failed.test, wanted, room).map((branch) => {
    const guide = plain(`  ${branch.guide}`);
    if (branch.id === undefined) return [guide, plain(branch.gap)];
    const call = run.call(branch.id);
    const source = run.table.cameFrom[branch.id];
    const isPassedOn = source && call.error?.id !== undefined && run.call(source).error?.id === call.error.id;
    const outcome = isPassedOn ? [plain('✖')] : briefOutcome(call);
    return fittedRow(
      sheet,
      (most) => [
        guide,
        plain(label(failed, branch.id)),
        ...callPieces(call, most),
        ...(outcome.length > 0 ? [plain(' '), ...outcome] : []),
        plain(earlierResults.get(call) ?? ''),
      ],
      sheet.startAndEnd(call),
    );
  });
}

const cappedIn = ({ run, isOutline }: FailedTest) =>
  isOutline ? [] : run.table.leftOut.filter(({ what }) => what === 'calls');

function gapRows(failed: FailedTest): Line[] {
  const capped = cappedIn(failed);
  const count = capped.reduce((sum, skipped) => sum + skipped.count, 0);
  const names =
    capped.length === 1 ? shownName({ name: capped[0]!.name ?? '' }) : `${capped.length} hot functions`;
  const { dropped } = failed.run.table;
  return [
    count > 0 && `Not recorded: ${counted(count, 'later call')} of ${names}, which may hold the cause.`,
    dropped > 0 && `Not looked at: ${formatCount(dropped)} earlier calls and lines, beyond CALLSIGHT_BUFFER.`,
  ].flatMap((text) => (text ? [[plain(text)]] : []));
}

function commandRows(failed: FailedTest, involved: CallId[]): Line[] {
  const { run, firstId, commands } = failed;
  const isPattern = (name: string): boolean => /^[^-(][^,*]*$/.test(name) && name === safeText(name);
  const names = involved.map((id) => siteOf(run, id)).flatMap(({ name, endLine }) => (endLine ? [name] : []));
  const followed = [...new Set(names.filter(isPattern))].slice(0, MAX_FOLLOWED);
  const options = [
    ...(cappedIn(failed).length > 0 ? ['--all'] : []),
    ...(followed.length > 0 ? ['--vars', followed.join(',')] : []),
  ];
  const [main] = involved;
  const more =
    main && hasVariables(run.call(main))
      ? `The variables of ${shownName(siteOf(run, main))}, line by line`
      : 'More';
  return [
    ...(firstId && main ? [[plain(`${more}: ${commands.show(firstId + main - 1)}`)]] : []),
    [plain(`Alone${followed.length > 0 ? ', with variables' : ''}: ${commands.alone(options)}`)],
  ];
}
