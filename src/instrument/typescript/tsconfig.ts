import { dirname, isAbsolute, join, resolve } from 'node:path';
import type * as GetTsconfig from 'get-tsconfig';
import { existsSync } from '../../core/runtime/fs.js';
import { lazy, withOwnFs } from '../../core/runtime/shared.js';
import { isSection, readConfigFile } from '../../core/settings/config-file.js';
import { warnOnceInRun } from '../loader/notice.js';

export type CompilerOptions = NonNullable<GetTsconfig.TsConfigJsonResolved['compilerOptions']>;

export interface Project {
  /** Absent where there is no tsconfig.json. */
  path?: string;
  options: CompilerOptions;
  includes(file: string): boolean;
  /** Where `paths` and `baseUrl` send a name. */
  targetsOf(specifier: string): string[];
  references: string[];
}

const NONE: Project = { options: {}, includes: () => false, targetsOf: () => [], references: [] };

const BOOLEAN = /^(true|false)$/;
/** For the options that change what a program does: their valid values, as JSON. */
const VALID: Record<string, RegExp> = {
  module: /^"(commonjs|es6|es20\d\d|esnext|node\d\d|nodenext|preserve|amd|umd|system|none)"$/i,
  target: /^"es([356]|20\d\d|next)"$/i,
  jsx: /^"(preserve|react(-jsx|-jsxdev|-native)?)"$/i,
  baseUrl: /^"/,
  paths: /^\{/,
  experimentalDecorators: BOOLEAN,
  emitDecoratorMetadata: BOOLEAN,
  useDefineForClassFields: BOOLEAN,
  verbatimModuleSyntax: BOOLEAN,
};

const library = lazy(() => require('get-tsconfig') as typeof GetTsconfig);
const projects = new Map<string, Project>();

/** The nearest tsconfig.json, or the one among its `references` that includes the file. */
export function projectOf(file: string): Project {
  const nearest = nearestTo(dirname(file));
  if (nearest.references.length === 0) return nearest;
  const reached = new Set([nearest]);
  for (const project of reached) {
    // A `.jsx` file is compiled like its neighbours, with or without `allowJs`.
    if (project.includes(file.replace(/\.jsx$/, '.tsx'))) return project;
    for (const path of project.references) reached.add(load(path));
  }
  return nearest;
}

function nearestTo(folder: string): Project {
  const path = join(folder, 'tsconfig.json');
  if (projects.has(path) || existsSync(path)) return load(path);
  const project = dirname(folder) === folder ? NONE : nearestTo(dirname(folder));
  projects.set(path, project);
  return project;
}

function load(path: string): Project {
  if (!projects.has(path))
    projects.set(
      path,
      withOwnFs(() => read(path, [])),
    );
  return projects.get(path)!;
}

/** `missing` are the names in `extends` to do without. */
function read(path: string, missing: string[]): Project {
  const { parseTsconfig, createFilesMatcher, createPathsMatcher } = library();
  try {
    const config = parseTsconfig(path, new CheckedReads(missing));
    const matcher = lazy(() => createFilesMatcher({ path, config }, process.platform === 'linux'));
    return {
      path,
      options: config.compilerOptions ?? {},
      includes: (file) => matcher()(file) !== undefined,
      targetsOf: createPathsMatcher({ path, config }) ?? NONE.targetsOf,
      references: (config.references ?? [])
        .map((reference) => resolve(dirname(path), reference.path))
        .map((found) => (found.endsWith('.json') ? found : join(found, 'tsconfig.json'))),
    };
  } catch (error) {
    const { message } = error as Error;
    const base = /^File '(.*)' not found/.exec(message)?.[1];
    if (base === undefined || missing.includes(base)) {
      warnOnceInRun(`${path}: ${message}. Its options are ignored.`);
      return NONE;
    }
    warnOnceInRun(`${path} extends ${base}, which was not found. Its options are ignored.`);
    return read(path, [...missing, base]);
  }
}

/** get-tsconfig passes over mistakes in silence and knows no UTF-16, so its cache of reads hands it checked text. */
class CheckedReads extends Map<string, string> {
  constructor(private readonly missing: readonly string[]) {
    super();
  }

  override get(key: string): string | undefined {
    const path = /^readFileSync:(.*(?<![/\\]package\.json)):utf8$/.exec(key)?.[1];
    if (path === undefined) return super.get(key);
    try {
      const { extends: bases = [], compilerOptions, ...rest } = readConfigFile(path)?.data ?? {};
      return JSON.stringify({
        ...rest,
        extends: [bases].flat().filter((base) => !this.missing.includes(String(base))),
        compilerOptions: checked(path, isSection(compilerOptions) ? compilerOptions : {}),
      });
    } catch (error) {
      warnOnceInRun(`${(error as Error).message}. Its options are ignored.`);
      return '{}';
    }
  }
}

function checked(path: string, options: Record<string, unknown>): Record<string, unknown> {
  for (const [name, valid] of Object.entries(VALID)) {
    const text = JSON.stringify(options[name] ?? undefined);
    if (text === undefined || valid.test(text)) continue;
    warnOnceInRun(`${path}: ${text} is not a value of "${name}" that TypeScript knows. It is ignored.`);
    delete options[name];
  }
  // tsc objects to `src/*` without a `baseUrl`, but follows it.
  const dotted = (target: unknown): string =>
    (/^[.$]/.test(String(target)) || isAbsolute(String(target)) ? '' : './') + String(target);
  const { paths } = options;
  if (isSection(paths)) for (const alias in paths) paths[alias] = [paths[alias]].flat().map(dotted);
  return options;
}

export function definesClassFields({ useDefineForClassFields, target }: CompilerOptions): boolean {
  return useDefineForClassFields ?? !/^es([356]|201\d|202[01])$/i.test(target ?? '');
}

export const usesClassicJsx = ({ jsx, jsxFactory }: CompilerOptions): boolean =>
  jsx === 'react' || !!jsxFactory;
