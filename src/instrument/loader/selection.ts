// Which files are rewritten.
import nativePaths, { type PlatformPath } from 'node:path';
import type Picomatch from 'picomatch';
import { realpathSync } from '../../core/runtime/fs.js';
import { lazy } from '../../core/runtime/shared.js';
import { manifestIn } from './format.js';

export interface Selection {
  /** The folders that relative patterns start from. The first is where the run began. */
  roots: readonly string[];
  include: readonly string[];
  exclude: readonly string[];
}

export type Verdict = 'selected' | 'filtered' | 'dependency';

const picomatch = lazy(() => require('picomatch') as typeof Picomatch);
const slashed = (path: string, { sep } = nativePaths): string =>
  sep === '/' ? path : path.replaceAll(sep, '/');

const INSTALLED = /(^|\/)(node_modules|\.yarn|\.svelte-kit\/generated)\//;
const PACKAGE_MANAGER =
  /\/(node_modules|nodejs)\/(npm|pnpm|yarn|corepack)\/|\/node\/corepack\/|\/\.yarn\/releases\/|\/\.pnp\.[\w.]+$|\/bin\/(npm|npx|pnpm|yarn)(-cli)?(\.c?js)?$/;
// The recorder runs on these, so tracing them would trace the tracing.
const OWN_PACKAGES =
  /\/node_modules\/(callsight\/|@opentelemetry\/|@jridgewell\/|oxc-(parser|transform)\/|magic-string\/)/;

export function isPackageManager(file: string): boolean {
  return PACKAGE_MANAGER.test(slashed(file));
}

/** Any copy of callsight, a linked checkout too. */
export function isOwnCode(file: string): boolean {
  const packageFolder = /^(.*)\/dist\//.exec(slashed(file))?.[1];
  return (
    OWN_PACKAGES.test(slashed(file)) || (!!packageFolder && manifestIn(packageFolder)?.name === 'callsight')
  );
}

/**
 * A pattern that names `node_modules` adds to the project's files. Any other pattern narrows them.
 * For a `source` that was compiled into the file, a pattern may match either.
 */
export function createSelector(
  { roots, include, exclude }: Selection,
  platform = nativePaths,
): (file: string, source?: string) => Verdict {
  const wanted = include.filter((pattern) => !pattern.startsWith('!'));
  const negated = include.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));
  const narrowing = wanted.filter((pattern) => !pattern.includes('node_modules'));
  const matcher = (patterns: string[]): Matcher => {
    const matchers = patterns.flatMap((pattern) => matchersOf(pattern, roots, platform));
    return (paths) => matchers.some((matches) => matches(paths));
  };
  const isAdded = matcher(wanted.filter((pattern) => pattern.includes('node_modules')));
  const isKept = narrowing.length > 0 ? matcher(narrowing) : () => true;
  const isExcluded = matcher([...exclude, ...negated]);
  const pathsOf = (file: string): Paths => ({
    absolute: slashed(file, platform),
    fromRoots: roots.map((root) => slashed(platform.relative(root, file), platform)),
  });
  return (file, source) => {
    const files = source === undefined ? [file] : [file, source];
    if (files.some(isOwnCode) || files.some(isPackageManager)) return 'dependency';
    const paths = files.map(pathsOf);
    if (!paths.some(isAdded)) {
      if (paths.some(isInstalled)) return 'dependency';
      if (!paths.some(isKept)) return 'filtered';
    }
    return paths.some(isExcluded) ? 'filtered' : 'selected';
  };
}

interface Paths {
  absolute: string;
  fromRoots: string[];
}

/** The project itself may lie inside a node_modules folder. */
const isInstalled = ({ absolute, fromRoots }: Paths): boolean =>
  fromRoots.every((path) => INSTALLED.test(path.startsWith('../') ? absolute : path));

type Matcher = (paths: Paths) => boolean;

function matchersOf(given: string, roots: readonly string[], platform: PlatformPath): Matcher[] {
  const compile = (glob: string) =>
    picomatch()([glob, `${glob}/**`], { dot: true, nocase: platform.sep !== '/' });
  const pattern = slashed(given, platform).replace(/^\.\/|\/$/g, '');
  if (pattern === '.' || pattern === '') return [({ fromRoots }) => !fromRoots[0]!.startsWith('../')];
  const anywhere =
    !slashed(given, platform).replace(/\/$/, '').includes('/') || pattern.startsWith('node_modules/');
  const glob = anywhere ? `**/${pattern}` : pattern;
  const matches = compile(glob);
  // `**` does not match `..`, so a file outside the root is matched by the rest of its path.
  const trim = (path: string): string => (glob.startsWith('**') ? path.replace(/^(\.\.\/)+/, '') : path);
  const asWritten: Matcher = ({ absolute, fromRoots }) =>
    platform.isAbsolute(given) ? matches(absolute) : fromRoots.some((path) => matches(trim(path)));
  // Node names a file by its real path, while a pattern may lead through a symbolic link.
  const throughLinks = roots.map((root): Matcher => {
    const { real, rest } = followLinks(platform.resolve(root, pattern), platform);
    const matchesRest = rest ? compile(rest) : () => true;
    return ({ absolute }) => {
      const inside = slashed(platform.relative(real, absolute), platform);
      return !/^\.\.(\/|$)/.test(inside) && !platform.isAbsolute(inside) && matchesRest(inside);
    };
  });
  return [asWritten, ...throughLinks];
}

/** Splits a pattern into the real path of as much as exists, and the rest. */
function followLinks(pattern: string, platform: PlatformPath): { real: string; rest: string } {
  for (let start = pattern; ; start = platform.dirname(start)) {
    const rest = slashed(platform.relative(start, pattern), platform);
    try {
      return { real: realpathSync(start), rest };
    } catch {
      if (platform.dirname(start) === start) return { real: start, rest };
    }
  }
}
