// What became of each line of `when`, so that one that matched nothing can say why. A fact is a short text that
// can be a file's name, which is how the processes of a run pool theirs.
import type * as When from '../model/when.js';
import { digest } from './digest.js';
import { lazy, shared } from './shared.js';

type WhenLine = When.WhenLine;

const whenLines = lazy(() => require('../model/when.js') as typeof When);

/**
 * `request`: the name is a route, and has a condition. `shown`: a call is recorded. `root`: a call has what the path starts from. `secret`, `cut`: the condition could
 * not be decided. `names` and `calls` have a detail: the names that a call has, and a count.
 */
export type WhenFact = 'called' | 'request' | 'shown' | 'root' | 'secret' | 'cut' | 'names' | 'calls';

export const whenFacts = shared('when', () => ({
  known: new Set<string>(),
  /** Passes a new fact on to a run that began elsewhere. */
  onFact: undefined as ((fact: string) => void) | undefined,
  /** Each notes the counts so far. */
  counters: [] as (() => void)[],
}));

const prefixOf = (line: WhenLine): string => `when-${digest(line.text).slice(0, 12)}`;

export function noteWhen(line: WhenLine, kind: WhenFact, detail = ''): void {
  const fact = `${prefixOf(line)}.${kind}.${Buffer.from(detail).toString('hex', 0, 100)}`;
  whenFacts.known.add(fact);
  whenFacts.onFact?.(fact);
}

/** Those of this thread, as it ends. */
export function finalWhenFacts(): string[] {
  for (const count of whenFacts.counters.splice(0)) count();
  return [...whenFacts.known];
}

/** One sentence for each line of `when` that matched nothing. None repeats a value, which may be a secret. */
export function explainWhen(facts: readonly string[], when: string): string[] {
  if (when === '') return [];
  return whenLines()
    .parseWhen(when)
    .flatMap((line) => {
      const prefix = prefixOf(line);
      const detailsOf = (kind: WhenFact): string[] =>
        [...new Set(facts)]
          .filter((fact) => fact.startsWith(`${prefix}.${kind}.`))
          .map((fact) => Buffer.from(fact.split('.')[2]!, 'hex').toString());
      return detailsOf('shown').length > 0 ? [] : [`--when matched nothing: ${reason(line, detailsOf)}`];
    });
}

function reason({ name, condition }: WhenLine, detailsOf: (kind: WhenFact) => string[]): string {
  const saw = (kind: WhenFact): boolean => detailsOf(kind).length > 0;
  if (!condition || !saw('called'))
    return `no traced function or route named ${name} was called. Use a name from the trace, such as total or Cart.total.`;
  if (saw('request'))
    return `a request is chosen as it arrives, so only by its route or path, such as 'GET /orders/7'. For a condition, record all and use find --where.`;
  const { root, steps } = condition;
  const path = [root, ...steps].join('.');
  const count = detailsOf('calls').reduce((sum, detail) => sum + parseInt(detail), 0);
  const times = count === 0 ? '' : count === 1 ? ' once' : ` ${count.toLocaleString('en')} times`;
  const called = `${name} was called${times}`;
  if (!saw('root')) {
    if (root === 'return' || root === 'error')
      return `${called}, and was never seen to ${root === 'error' ? 'throw' : 'return'}.`;
    const [names] = detailsOf('names');
    return `${name} has no argument named ${root}${names ? `, only ${names}` : ''}. For a variable, add --vars ${name}.`;
  }
  if (saw('secret')) return `${called}, but ${path} is redacted, and a condition cannot see a secret.`;
  if (saw('cut'))
    return `${called}, but ${path} is not recorded whole: it is behind a getter or a proxy, or needs a higher --depth, --items or --string-length.`;
  return `${called}, and the condition on ${path} never held.`;
}
