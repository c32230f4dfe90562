// What a run has seen, so that it can say at its end why something was not traced.
import type { Settings } from '../../core/settings/table.js';
import { digest } from '../../core/runtime/digest.js';
import { leaveMark } from './run-folder.js';

const FACTS = [
  'started',
  // A call or another span; a log record, such as a diagnostic.
  'recorded',
  'logged',
  'rewrote',
  'filtered',
  'projectFile',
  'inline',
  'failed',
  // A line has already said why nothing is traced.
  'excused',
  // The program has a compiler of its own behind `require`, such as ts-node.
  'ownCompiler',
] as const;

const PATTERN_FACTS = {
  /** It matches a file that can be traced; it would with `node_modules/` in front. */
  include: ['included', 'installed'],
  /** It matches a function; it matches one that `match` lets through. */
  vars: ['followed', 'shown'],
} as const;

type Patterns = Pick<Settings, keyof typeof PATTERN_FACTS>;
type PatternFact = (typeof PATTERN_FACTS)[keyof Patterns][number];

export type Fact = (typeof FACTS)[number] | `${PatternFact}-${string}`;

export interface Facts {
  names: readonly Fact[];
  /** One for each name, in memory that the thread of Node's loader hooks shares. */
  flags: Uint8Array;
  /** The folder of a run that began elsewhere. */
  folder: string | undefined;
}

/** A fact is also the name of a file, which a pattern cannot be. */
export const patternFact = (fact: PatternFact, pattern: string): Fact => `${fact}-${digest(pattern)}`;

/** Those that ask for something, and do not leave something out. */
export const wantedPatterns = (patterns: readonly string[]): string[] =>
  patterns.filter((pattern) => !/^[-!]/.test(pattern));

export function createFacts(patterns: Patterns, folder?: string): Facts {
  const about = (setting: keyof Patterns): Fact[] =>
    patterns[setting].flatMap((pattern) => PATTERN_FACTS[setting].map((fact) => patternFact(fact, pattern)));
  const names = [...FACTS, ...about('include'), ...about('vars')];
  return { names, flags: new Uint8Array(new SharedArrayBuffer(names.length)), folder };
}

/** The run is told at once, because a process that is killed or a worker that is terminated gets no later chance. */
export function note({ names, flags, folder }: Facts, fact: Fact): void {
  const isNew = Atomics.exchange(flags, names.indexOf(fact), 1) === 0;
  if (isNew && folder) leaveMark(folder, 'fact', fact);
}

export const hasFact = ({ names, flags }: Facts, fact: Fact): boolean =>
  Atomics.load(flags, names.indexOf(fact)) === 1;

export const listFacts = ({ names, flags }: Facts): Fact[] => names.filter((_fact, index) => flags[index]);
