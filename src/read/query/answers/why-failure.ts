import { causeRows, outcomePieces } from '../../text/call-rows.js';
import { piece, plain, quiet, type Piece } from '../../text/row.js';
import { safeText } from '../../text/safe-text.js';
import { counted } from '../../text/wording.js';
import { isSameError } from '../error-links.js';
import {
  chooseTrouble,
  failuresOf,
  inferredStep,
  innermostOpen,
  pathOfFailure,
  type Failure,
} from '../failures.js';
import { callersOf, FLAG, has, siteOf, type CallId, type Run } from '../run.js';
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

const STEPS = 12;
const CALLERS = 8;
const MAX_CALLS = 1000;

export const GUESSED = 'This is a guess from the text of the errors, which were recorded with no identity.';

/** Of the call `id`, or else of the run. */
export function answerWhyFailure(run: Run, id: CallId | undefined, asking: Asking = {}): Answer {
  const [failures, open] = [failuresOf(run), innermostOpen(run)];
  const trouble = chooseTrouble(run, failures, open, id);
  const path = !trouble
    ? []
    : 'open' in trouble
      ? [trouble.open, ...callersOf(run, trouble.open)]
      : pathOfFailure(run, trouble.id);
  const failure = trouble && !('open' in trouble) ? trouble : undefined;
  const guessed = failure !== undefined && path.some((step) => has(run, step, FLAG.guessed));
  const inferred = failure && inferredStep(run, failure.id);
  const incomplete = gapsOfRun(run, asking);

  const draw = (detail: number): Line[] => {
    const sheet = new Sheet(run, asking, detail);
    if (!trouble) {
      const text =
        id === undefined
          ? 'No recorded call failed or was left open.'
          : `@${id} did not fail, nor did a call beneath it.`;
      return [
        [plain(text)],
        ...closing(incomplete, [[commandOf(asking, 'why', 'VALUE'), 'where a wrong value came from']]),
      ];
    }
    const others = [
      failures.length > (failure ? 1 : 0) &&
        counted(failures.length - (failure ? 1 : 0), failure ? 'other error' : 'error'),
      open.length > (failure ? 0 : 1) &&
        counted(open.length - (failure ? 0 : 1), failure ? 'open call' : 'other open call'),
    ].filter(Boolean);
    const next: NextStep[] = path[0]
      ? [[commandOf(asking, 'show', path[0]), 'its source with the values']]
      : [];
    if (failure && path[0] && siteOf(run, path[0]).test)
      next.unshift([commandOf(asking, 'why', 'VALUE'), 'where the value that the test rejected came from']);
    const caller = failure && path[0] && run.table.parent[path[0]];
    if (caller) next.push([commandOf(asking, 'show', caller), 'its caller']);
    if (others.length > 0 || !path[0])
      next.push([
        commandOf(asking, 'show'),
        others.length > 0 ? `the run's ${others.join(' and ')}` : undefined,
      ]);
    const lines = failure ? failureLines(sheet, failure, path) : hangLines(sheet, path);
    const doubts = [
      ...(guessed ? [GUESSED] : []),
      ...(inferred
        ? [
            `@${inferred} failed with no error of its own. This one got furthest beneath it, so it is the likely cause.`,
          ]
        : []),
    ];
    return [...lines, ...closing([...doubts, ...incomplete], next)];
  };
  return {
    found: trouble !== undefined,
    data: () => ({
      calls: path.slice(0, MAX_CALLS).map((step) => dataOf(run, step)),
      total: path.length,
      incomplete,
      kind: trouble && (failure ? 'error' : 'hang'),
      guessed: guessed || inferred !== undefined,
      uncaught: failure?.uncaught,
    }),
    text: () => withinBudget(asking, draw),
  };
}

function hangLines(sheet: Sheet, [id, ...callers]: CallId[]): Line[] {
  const call = sheet.run.call(id!);
  return [
    [
      piece('warning', '⋯ '),
      plain('The innermost call left open is '),
      ...sheet.mention(id!),
      quiet(`   ${sheet.fullPosition(call, call.line)}`),
    ],
    [],
    sheet.callRow(id!),
    ...sheet.callerRows(id!, callers, CALLERS),
  ];
}

/** What a call threw or reported, after its `✖`. */
export function errorPieces(sheet: Sheet, id: CallId): Piece[] {
  const call = sheet.run.call(id);
  const note = call.notes.find(({ kind }) => kind === 'error');
  return call.error ? outcomePieces(call) : [piece('error', `✖ ${note ? safeText(note.text) : 'failed'}`)];
}

/** How a failure ended. */
export function fateOf(sheet: Sheet, { id, uncaught, escaped }: Failure): Piece[] {
  const { run } = sheet;
  const caller = run.table.parent[id]!;
  if (uncaught) {
    const isWrapped = uncaught.errorIds && uncaught.errorIds[0] !== run.call(id).error?.id;
    return [piece('error', `an ${safeText(isWrapped ? uncaught.text : uncaught.text.split(':', 1)[0]!)}`)];
  }
  if (siteOf(run, id).test) return [plain('it failed '), ...sheet.mention(id)];
  if (inferredStep(run, id)) return [plain('it probably failed '), ...sheet.mention(id)];
  if (escaped || caller === 0)
    return [plain(has(run, id, FLAG.threw) ? 'it left a top-level call' : 'a top-level call failed')];
  return [plain('it got no further than '), ...sheet.mention(caller)];
}

function failureLines(sheet: Sheet, failure: Failure, [origin, ...steps]: CallId[]): Line[] {
  const { run } = sheet;
  if (!origin) return untracedLines(sheet, failure);
  const call = run.call(origin);
  const causes = causeRows(call).slice(0, sheet.count(5));
  let previous = call.error;
  const stepRows = (id: CallId): Line[] => {
    const step = run.call(id);
    const isNew = step.error !== undefined && !isSameError(step.error, previous);
    previous = step.error;
    const opening = sheet.openingPieces(id);
    const row = sheet.row([plain('  '), ...opening], sheet.position(step, step.throwLine));
    return isNew ? [row, sheet.row([quiet('      wrapped in '), ...errorPieces(sheet, id).slice(1)])] : [row];
  };
  const opening = sheet.openingPieces(origin);
  const last = steps.at(-1) ?? origin;
  return [
    sheet.row(errorPieces(sheet, origin), '', sheet.width * 3),
    ...causes.map(({ pieces }) => sheet.row([plain('  '), ...pieces])),
    [
      plain('It began in '),
      ...sheet.mention(origin),
      quiet(`   ${sheet.fullPosition(call, call.throwLine ?? call.line)}`.trimEnd()),
    ],
    [],
    sheet.row([plain('  '), ...opening], '', sheet.width * 2),
    ...sheet.sourceLine(call, call.throwLine),
    ...(steps.length > 0 ? [[plain('and went through')]] : []),
    ...sheet.ends(steps, STEPS, stepRows, (count) => [quiet(`  … ${count} more calls`)]),
    [plain('In the end: '), ...fateOf(sheet, failure), plain('.')],
    ...sheet.callerRows(last, callersOf(run, last), 3),
  ];
}

function untracedLines(sheet: Sheet, { uncaught, within }: Failure): Line[] {
  const stack = uncaught!.details?.stack;
  const frames = typeof stack === 'string' ? stack.split('\n').filter((line) => /^ +at /.test(line)) : [];
  return [
    sheet.row([piece('error', `✖ ${safeText(uncaught!.text)}`)]),
    [plain('No recorded call threw it.')],
    ...frames.slice(0, sheet.count(3)).map((frame) => [quiet(sheet.code(frame))]),
    ...(within ? [[plain('It arose in work begun by')], sheet.callRow(within)] : []),
  ];
}
