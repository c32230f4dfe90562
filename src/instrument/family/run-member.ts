// A thread's part in a run: it joins the run that it was started in, or begins one.
import { describeSettings } from '../../runtime/configuration.js';
import { guarded } from '../../runtime/guard.js';
import { parts } from '../../runtime/parts.js';
import { warnOnce } from '../../runtime/warn.js';
import { stderrRoute } from '../../runtime/write.js';
import { recordedAnything } from '../hooks/install.js';
import { createFacts, explainSilence, listFacts, note } from './facts.js';
import { inheritedRun, stderrIdentity, type RunContext } from './run-context.js';
import { leaveMark, openRunFolder, readMarks, relayText, type RunFolder } from './run-folder.js';

/** A child's stderr may be a pipe that its parent reads as data, or never reads. Traces stay out of it. */
export function routeStderr({ folder, stderr }: RunContext): void {
  if (folder && stderr !== stderrIdentity()) stderrRoute.divert = (text) => relayText(folder, text);
}

export class RunMember {
  readonly facts = createFacts();
  readonly run: RunContext;
  private readonly beganRun: boolean;
  private ownFolder: RunFolder | undefined;

  constructor() {
    const inherited = inheritedRun();
    this.beganRun = !inherited;
    this.run = inherited ?? { root: process.cwd(), stderr: stderrIdentity() };
    routeStderr(this.run);
    process.on('exit', () => guarded('end the run', () => this.leave()));
  }

  /** For a child or a worker. */
  share(): RunContext {
    if (this.beganRun) this.run.folder = (this.ownFolder ??= openRunFolder())?.path;
    return this.run;
  }

  /** Facts are left as soon as a program starts, too, since a process that is killed leaves none at its end. */
  leaveFacts(): void {
    const { folder } = this.run;
    if (hasRecorded()) note(this.facts, 'recorded');
    if (folder) for (const fact of listFacts(this.facts)) leaveMark(folder, 'fact', fact);
  }

  private leave(): void {
    this.leaveFacts();
    if (!this.beganRun) return;
    const facts = this.run.folder ? readMarks(this.run.folder, 'fact') : listFacts(this.facts);
    this.ownFolder?.close();
    const advice = explainSilence(facts, describeSettings().values);
    if (advice) warnOnce(advice);
  }
}

/** Calls that `traced` wraps count as well. */
function hasRecorded(): boolean {
  if (recordedAnything()) return true;
  const raw = parts.collector?.readRaw(undefined);
  return raw !== undefined && raw.spans.length + raw.logs.length > 0;
}
