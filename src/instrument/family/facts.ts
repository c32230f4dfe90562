// What a run has seen, so that it can say at its end why nothing was traced.
import type { Settings } from '../../settings/table.js';
import { leaveMark } from './run-folder.js';

const FACTS = [
  'started',
  'recorded',
  'rewrote',
  'followed',
  'filtered',
  'projectFile',
  'failed',
  'jest',
  'vitest',
] as const;

type Fact = (typeof FACTS)[number];

export interface Facts {
  /** One for each fact, in memory that the thread of Node's loader hooks shares. */
  flags: Uint8Array;
  /** The folder of a run that began elsewhere. */
  folder: string | undefined;
}

export function createFacts(folder?: string): Facts {
  return { flags: new Uint8Array(new SharedArrayBuffer(FACTS.length)), folder };
}

/** The run is told at once, because a process that is killed or a worker that is terminated gets no later chance. */
export function note({ flags, folder }: Facts, fact: Fact): void {
  const isNew = Atomics.exchange(flags, FACTS.indexOf(fact), 1) === 0;
  if (isNew && folder) leaveMark(folder, 'fact', fact);
}

export const listFacts = ({ flags }: Facts): Fact[] => FACTS.filter((_fact, index) => flags[index]);

/** What to tell the user at the end of a run, if anything. */
export function explainSilence(facts: readonly string[], settings: Settings): string | undefined {
  const saw = (fact: Fact): boolean => facts.includes(fact);
  // Node's own report of a syntax error or a crash is the explanation.
  if (saw('failed')) return undefined;
  if (!saw('recorded')) return `nothing was traced: ${reason(saw, settings)}`;
  if (settings.vars.length === 0 || saw('followed') || !saw('rewrote')) return undefined;
  return `--vars ${settings.vars.join(',')} matches no function. Use a name from the trace, such as Cart.total, or '*'.`;
}

function reason(saw: (fact: Fact) => boolean, { match, include, exclude }: Settings): string {
  if (!saw('started')) return 'the command started no Node.js program, or gave it no NODE_OPTIONS.';
  if (saw('jest') || saw('vitest')) {
    const runner = saw('jest') ? 'Jest' : 'vitest';
    return `${runner} loads modules by itself, so they cannot be rewritten. Wrap the functions in traced() and read them with capture() from callsight/testing, or call them from a script or node --test.`;
  }
  if (saw('rewrote') && match.length > 0) {
    return `no function that was called matches --match ${match.join(',')}. Names look like total or Cart.checkout, and * matches any text.`;
  }
  if (saw('filtered') || (include.length > 0 && !saw('rewrote'))) {
    const given = Object.entries({ include, exclude })
      .filter(([, patterns]) => patterns.length > 0)
      .map(([name, patterns]) => `--${name} ${patterns.join(',')}`);
    return `no function was called in the files that match ${given.join(' ')}. Patterns are globs from the working folder, such as 'src/**'.`;
  }
  if (saw('rewrote')) return "none of the project's functions was called. Only calls are recorded.";
  if (saw('projectFile'))
    return "the project's files have no functions to trace. Code outside a function is not recorded.";
  return "the program loaded no file of the project. To trace a package, add --include 'node_modules/NAME'.";
}
