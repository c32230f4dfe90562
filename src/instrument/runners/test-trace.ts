// One try of one test, as a trace of its own. This is all that the adapters know of recording.
import type { Records } from '../../core/model/records.js';
import { TEST_CASE } from '../../core/model/wire.js';
import { guarded } from '../../core/runtime/guard.js';
import { collector, parts } from '../../core/runtime/parts.js';
import { runAt, setPlace, type Session } from '../../core/runtime/place.js';
import { lazy } from '../../core/runtime/shared.js';
import { state } from '../../core/runtime/state.js';
import { isRecording } from '../../core/runtime/switch.js';
import { RecordedCall } from '../../record/call/recorded-call.js';
import { Site } from '../../record/call/site.js';
import { testRunner } from '../../record/hooks/enter.js';
import { hooks } from '../../record/hooks/install.js';
import { HOOKS_GLOBAL } from '../../record/hooks/protocol.js';
import { reportCountsIn } from '../../record/hooks/tallies.js';
import { currentEncoder } from '../../values/current-encoder.js';
import { dataProperty } from '../../values/properties.js';
import { Secrets } from '../../values/secrets/secrets.js';
import { leaveMark } from '../launch/run-folder.js';
import { withReportedIds } from './explained-ids.js';
import { explainFailure, listFailure, rememberPass, type Failure, type FinishedTest } from './explanation.js';
import { mayOutline, stopOutlining } from './passes.js';
import { MAX_EXPLAINED, noteFailure, notePass, saveFailedTest, TESTED, thisRun } from './run-notes.js';
import { setSpiesAside } from './spies.js';
import { commandFor, idOf, pathFrom, type TestCase } from './test-case.js';

export interface Failed {
  /** What was thrown, unless `threw` has said so. */
  error: unknown;
  timedOut?: boolean;
  /** The runner will not report this failure: it tries again, or reports another in its place. */
  unreported?: boolean;
}

export interface TestTrace {
  /** Runs the test's body, or one of its hooks. */
  run<T>(action: () => T): T;
  /** The same for the rest of the runner's async function that is running, so with no frame of ours on the stack. */
  enter(): void;
  /** For a runner that changes an error, or makes a copy of it, before it says that the test has failed. */
  threw(error: unknown): void;
  /** Gives the text for the runner's report, the first time. Hooks may still run after it. */
  fail(failed: Failed): string | undefined;
  /** A test that has neither failed nor passed was skipped. */
  end(hasPassed: boolean): void;
}

const UNTRACED: TestTrace = {
  run: (action) => action(),
  enter() {},
  threw() {},
  fail: () => undefined,
  end() {},
};

let hasTested = false;

/** Read once, since a test may change it. */
const runnerFolder = lazy(() => process.cwd());

/** Call it before the first test file loads. A sandbox gets the hooks and nothing else. */
export function prepareForTests(sandbox: object = globalThis): void {
  // A test may replace the environment.
  thisRun();
  runnerFolder();
  testRunner.isAttached = true;
  if (sandbox === globalThis) state.setSpiesAside = setSpiesAside;
  if (!(HOOKS_GLOBAL in sandbox)) Object.defineProperty(sandbox, HOOKS_GLOBAL, { value: hooks });
}

/** Neither it nor what it gives ever throws. */
export function startTest(test: TestCase): TestTrace {
  return (isRecording() && guarded('trace a test', () => new RecordedTest(test))) || UNTRACED;
}

/** A runner may kill a worker as soon as it has the results of a file. */
export async function flushTests(): Promise<void> {
  await guarded('write the trace', () => parts.collector?.flush());
}

class RecordedTest implements TestTrace {
  private readonly call: RecordedCall;
  private readonly id: string;
  private readonly name: string;
  private thrown: Omit<Failure, 'timedOut'> | undefined;
  private failed: Failed | undefined;

  constructor(private readonly test: TestCase) {
    const { root, folder, explainsTests } = thisRun();
    if (!hasTested && folder) leaveMark(folder, 'fact', TESTED);
    hasTested = true;
    const secrets = new Secrets();
    const names = test.titles.map(({ name }) => currentEncoder().text(name, secrets));
    this.id = idOf(test);
    this.name = names.join(' > ');
    const bufferKey = explainsTests ? {} : undefined;
    const isOutline = explainsTests && mayOutline(this.id);
    const session: Session = { forced: false, quiet: false, bufferKey, isTest: true, isOutline };
    if (bufferKey) parts.openTests.add(session);
    const site = new Site(names.at(-1)!, { file: test.file }, () => false);
    this.call = new RecordedCall(site, { session, call: undefined }, { root: true });
    const { span } = this.call;
    const suite = names.slice(0, -1).join(' > ') || (test.file && pathFrom(root, test.file));
    span.setAttribute(TEST_CASE.name, this.name);
    if (suite) span.setAttribute(TEST_CASE.suite, suite);
    span.announce();
  }

  run<T>(action: () => T): T {
    return runAt(this.call.place, action);
  }

  enter(): void {
    setPlace(this.call.place);
  }

  threw(error: unknown): void {
    if (this.thrown || this.call.ended) return;
    guarded('record an error', () => {
      this.thrown = { error, compared: comparedIn(error) };
      this.call.setError(error);
    });
  }

  fail(failed: Failed): string | undefined {
    if (this.failed || this.call.ended) return undefined;
    this.failed = failed;
    this.threw(failed.error);
    return guarded('explain a failed test', () => {
      const { timedOut = false, unreported } = failed;
      if (unreported || !thisRun().explainsTests) return undefined;
      const test = this.finished();
      if (noteFailure(this.id) > MAX_EXPLAINED) return listFailure(test);
      return explainFailure(test, { ...this.thrown!, timedOut });
    });
  }

  end(hasPassed: boolean): void {
    if (this.call.ended) return;
    guarded('trace a test', () => {
      const { call, failed, id } = this;
      if (failed || hasPassed) call.span.setAttribute(TEST_CASE.status, failed ? 'fail' : 'pass');
      call.end();
      parts.openTests.delete(call.place.session!);
      if (!thisRun().explainsTests) return;
      if (failed && !failed.unreported)
        saveFailedTest(id, () => withReportedIds(call.place.session!, this.records()));
      if (failed && call.place.session!.isOutline) stopOutlining(id);
      if (!failed && hasPassed) {
        notePass(id);
        if (!call.place.session!.isOutline) rememberPass(this.finished());
      }
      // A timer or a connection that the test left behind would keep its calls in memory.
      collector().clear(call.place.session);
    });
  }

  private finished(): FinishedTest {
    const { id, name, test, call } = this;
    const { root } = thisRun();
    const cwd = runnerFolder();
    const where = { file: test.file, root, cwd, command: () => commandFor(test, cwd) };
    return { id, name, ...where, span: call.span, place: call.place, records: () => this.records() };
  }

  private records(): Records {
    const session = this.call.place.session!;
    reportCountsIn(session);
    return collector().read(session);
  }
}

/** Jest's matchers put the two values in `matcherResult`, and other libraries on the error itself. */
function comparedIn(error: unknown): Failure['compared'] {
  const holder = dataProperty(error, 'matcherResult') ?? error;
  const [actual, expected] = [dataProperty(holder, 'actual'), dataProperty(holder, 'expected')];
  return actual === undefined && expected === undefined ? undefined : { actual, expected };
}
