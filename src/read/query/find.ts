// The calls that pass some tests, and what in the recording may hide others.
import { routePattern } from '../../core/model/io.js';
import type { Call, Skipped } from '../../core/model/call.js';
import type { Condition } from '../../core/model/condition.js';
import { every, holds, partAt, some, UNDEFINED, type Verdict } from '../../core/model/match.js';
import type { Value } from '../../core/model/value.js';
import { nameFinder } from '../../core/settings/patterns.js';
import { addCuts, MAY_BE_CUT, type Cut } from './gaps.js';
import { errorValue, hasVariables, readingsOf, textFinder } from './readings.js';
import { beneath, FLAG, has, type CallId, type Run, type Site } from './run.js';

/** A call matches when it passes every test that is given. */
export interface Search {
  /** Such as `total`, which finds `Cart.total` too, `Cart.*` or `GET /orders/:id`. */
  name?: string;
  where?: readonly Condition[];
  /** The end of a path, and a line within the function. */
  at?: { file: string; line?: number };
  /** Text within a value, as the tree shows it. */
  value?: string;
  errors?: boolean;
  under?: CallId;
}

export interface Found {
  /** The first matches, in starting order. */
  ids: CallId[];
  total: number;
  /** How many calls passed the tests that need no values. */
  candidates: number;
  /** The calls of which it is not known whether they match. */
  undecided: { count: number; first?: CallId; outcomes: number };
  cuts: Set<Cut>;
  /** What limits left out, and might have matched. */
  skipped: Skipped[];
  /** The names of the candidates' arguments and variables. */
  roots: Set<string>;
  /** By name, the functions that were looked at, and whether variables of theirs were recorded. */
  followed: Map<string, boolean>;
}

/** The innermost functions round a line: a function holds those that are defined in it. */
function sitesAt(sites: readonly Site[], { file, line }: NonNullable<Search['at']>): Set<Site> {
  const slashed = (path: string) => `/${path.replaceAll('\\', '/')}`;
  const ending = slashed(file.replace(/^(\.{0,2}[\\/])+/, ''));
  const inFile = sites.filter((site) => site.file !== undefined && slashed(site.file).endsWith(ending));
  if (line === undefined) return new Set(inFile);
  const round = inFile.filter((site) => site.line! <= line && line <= (site.endLine ?? site.line!));
  // The first and last lines of an inner function are the outer one's too.
  const within = round.filter((site) => site.line! < line && line < site.endLine!);
  return new Set(
    round.filter((site) => !within.some((inner) => inner.file === site.file && inner.line! > site.line!)),
  );
}

/** The steps of a condition's path that remain after a name, which may be such as `this.#items` or `x (inner)`. */
export function stepsAfter(name: string, { root, steps }: Condition): string[] | undefined {
  if (!name.startsWith(root)) return undefined;
  const parts = name.replace(/ \(inner[ \d]*\)$/, '').split('.');
  const path = [root, ...steps];
  return parts.every((part, at) => part === path[at]) ? path.slice(parts.length) : undefined;
}

/** The values that a condition's path may start from, each with the steps that remain. Undefined is not known. */
function rootsOf(call: Call, condition: Condition): [Value | undefined, string[]][] {
  const { root, steps } = condition;
  const { args, attributes = {}, variables, error, returned = UNDEFINED } = call;
  if (root === 'return') {
    if (call.outcomeUnknown || call.endUnseen) return [[undefined, steps]];
    return call.outcome === 'returned' ? [[returned, steps]] : [];
  }
  const roots: [Value | undefined, string[]][] = [];
  for (const own of [args, attributes, ...variables.map(({ values }) => values)]) {
    for (const name in own) {
      const rest = stepsAfter(name, condition);
      if (rest) roots.push([own[name], rest]);
    }
  }
  if (root === 'error' && error) roots.push([errorValue(error), steps]);
  if (root === 'error' && call.outcomeUnknown) roots.push([undefined, steps]);
  return roots;
}

/** A variable passes if any of its values does. */
const meets = (call: Call, condition: Condition): Verdict =>
  some(rootsOf(call, condition), ([value, steps]) =>
    holds(value === undefined ? value : partAt(value, steps), condition.operator, condition.value),
  );

const SHOWN_OF_RECURSION = 10;
const MAX_ROOTS = 1000;
const LOOKED_AT_ANYWAY = 200;

/** What a call's text has to hold if the condition is to be true or not known. */
function storedPatternOf({ operator, value, steps }: Condition): RegExp | undefined {
  if (operator !== '=' || steps.includes('length') || steps.includes('size')) return undefined;
  if (!Number.isSafeInteger(value) && !(typeof value === 'string' && /^[\w -]{2,}$/.test(value)))
    return undefined;
  const word = typeof value === 'string' ? value : `(?<![\\w.])${String(value).replace('-', '')}(?!\\w)`;
  return new RegExp(`${word}|\\$callsight|\\[redacted\\]|outcome_unknown|end_unseen`);
}

export function find(run: Run, search: Search, limit: number): Found {
  const { name, at, where = [], errors, under, value } = search;
  const { sites, site, count, leftOut } = run.table;
  const isNamed = name === undefined ? () => true : nameFinder(name);
  const placed = at && sitesAt(sites, at);
  const isWanted = sites.map((one) => isNamed(one.name) && (!placed || placed.has(one)));
  const route = name !== undefined && /^([A-Z]+ )?\//.test(name) ? routePattern(name) : undefined;
  // A plain server has no routes, so a request is known by its path too.
  const isOnRoute = (id: CallId): boolean => {
    const own = sites[site[id]!]!;
    const method = route && (!placed || placed.has(own)) && /^[A-Z]+(?= |$)/.exec(own.name)?.[0];
    const path = method && run.call(id).attributes?.['url.path'];
    return typeof path === 'string' && route!.test(`${method} ${path}`);
  };
  const isUnder = under === undefined ? () => true : beneath(run, under);
  const finder = value === undefined ? undefined : textFinder(value);
  const patterns = where.map(storedPatternOf).filter((pattern) => pattern !== undefined);
  const looksAtValues = finder !== undefined || where.length > 0;
  const undecided: Found['undecided'] = { count: 0, outcomes: 0 };
  const found: Found = {
    ids: [],
    total: 0,
    candidates: 0,
    undecided,
    cuts: new Set(),
    skipped: [],
    roots: new Set(),
    followed: new Map(),
  };

  function verdictOn(id: CallId): Verdict {
    const mayHaveText = !finder?.pattern || run.mayHold(id, finder.pattern);
    const isRuledOut =
      !patterns.every((pattern) => run.mayHold(id, pattern)) ||
      (!mayHaveText && !run.mayHold(id, MAY_BE_CUT));
    if (isRuledOut && found.candidates > LOOKED_AT_ANYWAY) return false;
    const call = run.call(id);
    for (const own of [call.args, call.attributes ?? {}, ...call.variables.map(({ values }) => values)])
      for (const key in own) if (found.roots.size < MAX_ROOTS) found.roots.add(key);
    if (!found.followed.get(call.name)) found.followed.set(call.name, hasVariables(call));
    let verdict = every(where, (condition) => meets(call, condition));
    if (verdict === false) return false;
    const cuts = new Set<Cut>();
    if (finder && !finder.inCall(call)) {
      for (const reading of readingsOf(call)) addCuts(reading.value, cuts);
      if (cuts.size === 0) return false;
      verdict = undefined;
    }
    if (verdict) return true;
    for (const [root] of where.flatMap((condition) =>
      meets(call, condition) ? [] : rootsOf(call, condition),
    )) {
      if (root === undefined) undecided.outcomes++;
      else addCuts(root, cuts);
    }
    for (const cut of cuts) found.cuts.add(cut);
    return undefined;
  }

  const lacks = ({ what, name }: Skipped): boolean => {
    if (what !== 'calls') return false;
    if (name === undefined) return true;
    return isNamed(name) && (!placed || [...placed].some((one) => one.name === name));
  };
  const asksVariables =
    finder !== undefined || where.some(({ root }) => root !== 'return' && root !== 'error');
  if (under === undefined) found.skipped = leftOut.filter(lacks);
  for (let id = 1; id <= count; id++) {
    const isInside = isUnder(id);
    if (under !== undefined && (isInside || id === under) && has(run, id, FLAG.skips))
      found.skipped.push(...run.call(id).skipped!.filter(lacks));
    if (
      !isInside ||
      !(isWanted[site[id]!] || isOnRoute(id)) ||
      (errors && !has(run, id, FLAG.failed | FLAG.reported))
    )
      continue;
    found.candidates++;
    const verdict = looksAtValues ? verdictOn(id) : true;
    if (verdict && found.total++ < limit) found.ids.push(id);
    if (verdict === undefined && undecided.count++ === 0) undecided.first = id;
    if (
      !verdict &&
      asksVariables &&
      has(run, id, FLAG.skips) &&
      leftOut.some(({ what }) => what !== 'calls')
    ) {
      const { skipped = [], args, name, variables } = run.call(id);
      const isArgument = (condition: Condition) =>
        condition.root in args &&
        !variables.some(({ values }) => Object.keys(values).some((own) => stepsAfter(own, condition)));
      if (finder || !where.every(isArgument))
        for (const one of skipped) if (one.what !== 'calls') found.skipped.push({ ...one, name });
    }
  }
  // A call past the cap is recorded after all when it throws, except in the middle of a long recursion.
  if (errors && found.candidates < SHOWN_OF_RECURSION)
    found.skipped = found.skipped.filter(({ what }) => what !== 'calls');
  return found;
}
