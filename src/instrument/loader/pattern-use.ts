// Notes which patterns of `include` and `vars` have matched, so that the run can name those that never did.
import { memberMatcher, nameMatcher } from '../../core/settings/patterns.js';
import { note, patternFact, wantedPatterns, type Fact, type Facts } from '../launch/facts.js';
import { createSelector, type Selection } from './selection.js';

/** Gives the function to call with each file that is loaded. */
export function watchIncludes({ roots, include }: Selection, facts: Facts): (file: string) => void {
  const watch = (pattern: string, fact: Fact) => {
    const kept = createSelector({ roots, include: [pattern], exclude: [] });
    // A pattern for packages selects the project's files too. Only a file that it matches is lost by excluding it.
    const lost = createSelector({ roots, include: [pattern], exclude: [pattern] });
    let isSeen = false;
    return (file: string): void => {
      if (isSeen || kept(file) !== 'selected' || lost(file) === 'selected') return;
      isSeen = true;
      note(facts, fact);
    };
  };
  const watchers = wantedPatterns(include).flatMap((pattern) => [
    watch(pattern, patternFact('included', pattern)),
    watch(`node_modules/${pattern}`, patternFact('installed', pattern)),
  ]);
  return (file) => watchers.forEach((watcher) => watcher(file));
}

/** `names` are the followed functions of one file. */
export function noteFollowed(
  names: readonly string[],
  { vars, match, facts }: { vars: readonly string[]; match: readonly string[]; facts: Facts },
): void {
  const isRecorded = nameMatcher(match);
  for (const pattern of wantedPatterns(vars)) {
    const followed = names.filter(memberMatcher([pattern]));
    if (followed.length > 0) note(facts, patternFact('followed', pattern));
    if (followed.some(isRecorded)) note(facts, patternFact('shown', pattern));
  }
}
