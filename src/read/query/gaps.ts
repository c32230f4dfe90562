// What the recording lacks that could change an answer, in words, each with the way to record it.
import type { Skipped } from '../../core/model/call.js';
import { asTagged, REDACTED, type Value } from '../../core/model/value.js';
import { asText } from '../store/entries.js';
import { safeText } from '../text/safe-text.js';
import { counted, formatCount } from '../text/wording.js';
import type { Run } from './run.js';
import { leftOutOf, partsOf } from './value-parts.js';

const MAX_NAMES = 3;
const UNNAMED = 'various functions';

/** As one word of a POSIX shell. */
export function shellWord(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  const word = safeText(text);
  if (word.includes("'") && !/["$`!]|\\(?![a-z])/.test(word)) return `"${word}"`;
  return `'${word.replaceAll("'", "'\\''")}'`;
}

/** What holds for any answer about the run. */
export function gapsInReading({ table: { dropped, warnings, leftOut } }: Run): string[] {
  const loss = `${counted(dropped, 'earlier call or line was', 'earlier calls and lines were')} dropped`;
  const when = leftOut.flatMap(({ what, name = '?' }) =>
    what === 'unmatched' ? `--when ${shellWord(name)}` : [],
  );
  const filter = `The run was recorded with ${when.join(' ')}, so other calls are left out. To record them, run again without it.`;
  return [
    ...warnings,
    ...(when.length > 0 ? [filter] : []),
    ...(dropped > 0 ? [`${loss} from a full buffer. --buffer sets its size.`] : []),
  ];
}

/** `condition` is what was asked of the calls. */
export function gapsOfSkipped(skipped: readonly Skipped[], condition?: string): string[] {
  const total = (list: readonly Skipped[]) => list.reduce((sum, { count }) => sum + count, 0);
  const ofKind = (kind: Skipped['what']) => skipped.filter(({ what }) => what === kind);
  const gaps: string[] = [];
  const byName = new Map<string, number>();
  for (const { name = UNNAMED, count } of ofKind('calls')) byName.set(name, (byName.get(name) ?? 0) + count);
  if (byName.size > 0) {
    const names = [...byName].sort((a, b) => b[1] - a[1]).map(([name]) => name);
    const others = names.length > MAX_NAMES ? ` and ${formatCount(names.length - MAX_NAMES)} more` : '';
    const when =
      names.length > 1 || byName.has(UNNAMED)
        ? ''
        : `, or --when ${shellWord([names[0], condition].filter(Boolean).join(' '))}`;
    gaps.push(
      `The cap left out ${counted(total(ofKind('calls')), 'call')} to ${safeText(names.slice(0, MAX_NAMES).join(', '))}` +
        `${others}. To record them, run again with --all${when}`,
    );
  }
  const [rounds, events, args] = [
    total(ofKind('rounds')),
    total(ofKind('events')),
    total(ofKind('arguments')),
  ];
  if (rounds > 0) {
    const when = `--when ${shellWord(`${ofKind('rounds')[0]!.name ?? 'FUNCTION'} ${condition ?? 'VARIABLE=VALUE'}`)}`;
    gaps.push(
      `${counted(rounds, 'round of a loop was', 'rounds of loops were')} left out. To keep one, add ${when}`,
    );
  }
  if (events > 0)
    gaps.push(`${counted(events, 'change or note was', 'changes and notes were')} left out of long calls.`);
  if (args > 0)
    gaps.push(`${counted(args, 'argument was', 'arguments were')} left out of calls that had too many.`);
  return gaps;
}

export type Cut = '--depth' | '--items' | '--string-length' | 'redacted' | 'unread';

/** For `Run.mayHold`. */
export const MAY_BE_CUT = /more\\*":|opaque|\[redacted\]/;

/** Adds the reasons for which parts of `whole` are not known. */
export function addCuts(whole: Value, cuts: Set<Cut>): void {
  const pending = [whole];
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (typeof value === 'string' && value.includes(REDACTED)) cuts.add('redacted');
    const tag = asTagged(value);
    if (leftOutOf(value) > 0) cuts.add(tag?.$callsight === 'string' ? '--string-length' : '--items');
    // What a request holds is on the request's own call.
    if (tag?.$callsight === 'opaque' && tag.class !== 'request' && tag.class !== 'response')
      cuts.add(/^(Getter|Setter|Proxy|Promise|Weak)/.test(asText(tag.class) ?? '') ? 'unread' : '--depth');
    for (const part of partsOf(value)) pending.push(part.value);
  }
}

/** `subject` is such as `Some values`. */
export function gapsOfCuts(cuts: ReadonlySet<Cut>, subject: string): string[] {
  const options = [...cuts].filter((cut) => cut.startsWith('--')).sort();
  const ways = [
    options.length > 0 && 'cut',
    cuts.has('redacted') && 'redacted',
    cuts.has('unread') && 'not looked into (a getter, proxy or promise)',
  ].filter(Boolean);
  const how =
    options.length > 0
      ? ` To record more, run again with a higher ${options.join(' or ')}. A large run needs --all too.`
      : '';
  return ways.length > 0 ? [`${subject} were ${ways.join(' or ')}.${how}`] : [];
}
