// The overview with which a run ends under `brief`.
import { appearanceOf } from '../collect/outputs/terminal.js';
import { warnOnce } from '../core/runtime/warn.js';
import { writeStderr } from '../core/runtime/write.js';
import { gapsOf, hasRecords } from '../read/store/kept-answers.js';
import { readRun } from '../read/store/kept-runs.js';
import * as questions from './questions.js';

/** Trouble here must not change the program's exit status. */
export async function showOverview(folder: string, isKept: boolean): Promise<void> {
  const run = readRun(folder);
  if (!run) return warnOnce('there is no overview, because the kept run was deleted.');
  // The run's closing words say why nothing was recorded.
  if (!hasRecords(run)) return gapsOf(run).forEach((gap) => warnOnce(gap));
  try {
    const text = await questions.overviewText(run.trace, appearanceOf(2));
    // The commands that it ends with would ask another run.
    writeStderr(isKept ? text : text.replace(/\n.*Next: [^]*$/, ''));
  } catch (error) {
    warnOnce(`there is no overview: ${(error as Error).message}`);
  }
}
