// The text that a failed test adds to its runner's report. All of it runs guarded, in the test's own thread.
import { delimiter, join } from 'node:path';
import type { Trace } from '../../core/model/call.js';
import type { Records } from '../../core/model/records.js';
import { TEST_ATTR } from '../../core/model/test-report.js';
import { decodeValue, type Value } from '../../core/model/value.js';
import { existsSync } from '../../core/runtime/fs.js';
import type { Place, SpanHandle } from '../../core/runtime/place.js';
import { lazy } from '../../core/runtime/shared.js';
import { currentSettings } from '../../core/runtime/switch.js';
import type * as Changes from '../../read/explain/changes.js';
import type * as Differences from '../../read/explain/differences.js';
import type * as Explain from '../../read/explain/explain.js';
import type { SincePass } from '../../read/explain/since-pass.js';
import type * as MemoryRun from '../../read/query/memory-run.js';
import { assemble } from '../../read/store/assemble.js';
import { versionOnDisk } from '../../read/store/last-pass.js';
import type * as Source from '../../read/store/source.js';
import { safeText } from '../../read/text/safe-text.js';
import { setUpFiles } from '../../record/hooks/rewritten-site.js';
import { currentEncoder } from '../../values/current-encoder.js';
import type { Secrets } from '../../values/secrets/secrets.js';
import { keepWithIds } from './explained-ids.js';
import { passes, shaping } from './passes.js';
import { MAX_EXPLAINED } from './run-notes.js';
import { commandLine, pathFrom } from './test-case.js';

export interface FinishedTest {
  /** The same in every run, and different for two tests of one name. */
  id: string;
  /** With its suites, as in `Cart > adds up`. */
  name: string;
  file: string | undefined;
  /** The folder in which the run began. */
  root: string;
  /** The runner's own folder, such as that of a workspace. */
  cwd: string;
  /** The root of its trace. It is still open while a failure is explained. */
  span: SpanHandle;
  /** With the test's session, and the secrets that its calls have seen. */
  place: Place;
  /** What this thread has recorded of the test, open calls included. Each call makes them anew. */
  records(): Records;
  /** The words of the command that runs this test alone, from `cwd`. */
  command(): string[];
}

export interface Failure {
  /** What was thrown: a live value, perhaps of another realm. */
  error: unknown;
  /** For a failed assertion that says what it compared: live values. */
  compared: { actual: unknown; expected: unknown } | undefined;
  timedOut: boolean;
}

/** A run in which no test fails needs none of these. */
const reading = lazy(() => ({
  ...(require('../../read/explain/changes.js') as typeof Changes),
  ...(require('../../read/explain/differences.js') as typeof Differences),
  ...(require('../../read/explain/explain.js') as typeof Explain),
  ...(require('../../read/query/memory-run.js') as typeof MemoryRun),
  ...(require('../../read/store/source.js') as typeof Source),
}));

const MAX_SET_UP_FILES = 20;

/** Read at once, since a test may replace the environment. */
const { PATH = '' } = process.env;

export function explainFailure(test: FinishedTest, { compared, timedOut }: Failure): string {
  const { explain, readSource, runOf } = reading();
  const secrets = test.place.call!.secrets as Secrets;
  const snapshot = (value: unknown): Value => decodeValue(currentEncoder().value(value, secrets));
  const records = test.records();
  const trace = assemble(records);
  const run = runOf(trace);
  const own = trace.calls.find(({ id }) => id === test.span.spanId);
  if (!own) return `No calls are in memory, so this is not explained. CALLSIGHT_BUFFER sets how many are.`;
  const { isOutline } = test.place.session!;
  const calls = Array.from({ length: run.table.count }, (_none, at) => run.call(at + 1));
  const { text, withoutSource, sinceLastPass } = explain({
    run,
    test: run.idOf(own),
    compared: compared && { actual: snapshot(compared.actual), expected: snapshot(compared.expected) },
    timedOut,
    firstId: keepWithIds(test.place.session!, calls),
    isOutline,
    sincePass: isOutline ? undefined : sincePass(test, own.name, records, trace),
    cwd: test.root,
    source: currentSettings().source ? readSource : undefined,
    commands: { show: (id) => typed(['show', String(id)]), alone: (options) => aloneCommand(test, options) },
  });
  // The command repeats the test's name as it is.
  const stored = withoutSource.replace(/.*$/, (command) => currentEncoder().text(command, secrets));
  test.span.setAttribute(TEST_ATTR.explanation, stored);
  if (sinceLastPass) test.span.setAttribute(TEST_ATTR.sinceLastPass, JSON.stringify(sinceLastPass));
  return text;
}

/** For a failure past the first few. */
export function listFailure(test: FinishedTest): string {
  return `Only the first ${MAX_EXPLAINED} failures are explained. For this one: ${aloneCommand(test, [])}`;
}

export function rememberPass(test: FinishedTest): void {
  const store = passes();
  if (!store) return;
  const records = test.records();
  store.remember(test.id, {
    records,
    files: store.filesOf(records, filesAround(test)),
    settings: shaping().join(' '),
  });
}

/** Its own, and the latest of those that ran before it, which hold the tables and constants that it reads. */
const filesAround = ({ file }: FinishedTest): string[] => [
  ...(file ? [file] : []),
  ...[...setUpFiles].slice(-MAX_SET_UP_FILES),
];

function sincePass(test: FinishedTest, title: string, records: Records, trace: Trace): SincePass | undefined {
  const store = passes();
  const pass = store?.read(test.id);
  if (!store || !pass) return undefined;
  const { changesBetween, differencesSince } = reading();
  const passed = assemble(pass.records);
  const changes = changesBetween(
    { trace: passed, files: pass.files, read: (_file, hash) => store.version(hash) },
    {
      trace,
      files: store.filesOf(records, filesAround(test)),
      read: (file, hash) => versionOnDisk(file, hash, true),
    },
    { file: test.file, title },
  );
  const isComparable = pass.settings === shaping().join(' ');
  return { changes, differences: isComparable ? differencesSince(passed, trace, pass.noise) : undefined };
}

/** Only the runner goes to another folder, so that the project, with its passes and its traced files, stays the same. */
function aloneCommand(test: FinishedTest, options: string[]): string {
  const folder = pathFrom(test.root, test.cwd);
  const entering = folder ? ['sh', '-c', 'cd "$0" && "$@"', folder] : [];
  return typed(['test', ...shaping(), ...options, '--', ...entering, ...test.command()]);
}

/** npm and npx put a project's commands on the path only while they run. */
const isOnPath = lazy(() =>
  PATH.split(delimiter).some(
    (folder) => !folder.includes('node_modules') && existsSync(join(folder, 'callsight')),
  ),
);

const typed = (words: string[]): string =>
  safeText(commandLine([...(isOnPath() ? [] : ['npx']), 'callsight', ...words]));
