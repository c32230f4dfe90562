// Follows the project's dependencies as Node resolves them, so any layout of node_modules will do.
// No package is loaded.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { foldersUpFrom, namesIn } from '../../core/runtime/files.js';
import { note, ok, problem, type Finding } from './finding.js';

const API = '@opentelemetry/api';
const MAX_USERS_NAMED = 3;

type Dependencies = `${'d' | 'devD' | 'peerD' | 'optionalD'}ependencies`;
type Manifest = { name?: string; version?: string } & Partial<Record<Dependencies, object>>;

export function checkApiCopies(): Finding[] {
  const project = foldersUpFrom(process.cwd()).find(isPackage) ?? process.cwd();
  const [ours, apps] = [findPackage(API, __dirname), findPackage(API, project)];
  const users = usersByCopy(project);
  const describe = (copy: string): string => `${manifestOf(copy).version} in ${relative('.', copy)}`;

  // callsight finds every CommonJS copy that is loaded, but of the ES modules only the program's.
  const findings = [...users]
    .filter(([copy]) => copy !== ours && copy !== apps)
    .map(([copy, names]) => {
      const more = names.length > MAX_USERS_NAMED ? ' and others' : '';
      return problem(
        `A separate copy, ${describe(copy)}, is used by ${names.slice(0, MAX_USERS_NAMED).join(', ')}${more}. ` +
          'A tracer taken from it before tracing starts may stay silent.',
        `Run npm dedupe. If the copy stays, update what uses it, or add ${API} to your dependencies and overrides.`,
      );
    });
  if (!ours) return [...findings, problem("callsight's own copy is missing.", 'Reinstall callsight.')];
  if (apps && apps !== ours) {
    const text = `There are two copies, which work together: the project's, ${describe(apps)}, and callsight's, ${describe(ours)}.`;
    return [
      note(text, `To have one, depend on ${API} ${manifestOf(ours).version} and run npm dedupe.`),
      ...findings,
    ];
  }
  return findings.length > 0 ? findings : [ok(`There is one copy, ${manifestOf(ours).version}.`)];
}

/** The folder of each copy that a dependency would load, with the names of those that would. */
function usersByCopy(project: string): Map<string, string[]> {
  const users = new Map<string, string[]>();
  // A Set's iterator also gives what is added on the way.
  const packages = new Set([project]);
  for (const folder of packages) {
    const manifest = manifestOf(folder);
    if (manifest.name === 'callsight') continue;
    const { dependencies, peerDependencies, optionalDependencies, devDependencies } = manifest;
    const names = new Set([
      ...Object.keys({ ...dependencies, ...peerDependencies, ...optionalDependencies }),
      ...(folder === project ? [...Object.keys({ ...devDependencies }), ...installedIn(folder)] : []),
      ...(isPackage(join(folder, 'node_modules', API)) ? [API] : []),
    ]);
    for (const name of names) {
      const found = findPackage(name, folder);
      if (found && name !== API) packages.add(found);
      else if (found) users.set(found, [...(users.get(found) ?? []), manifest.name ?? basename(folder)]);
    }
  }
  return users;
}

function installedIn(folder: string): string[] {
  const list = (scope = ''): string[] => namesIn(join(folder, 'node_modules', scope));
  return list().flatMap((name) =>
    name.startsWith('@') ? list(name).map((inner) => `${name}/${inner}`) : name,
  );
}

function findPackage(name: string, from: string): string | undefined {
  const found = foldersUpFrom(from)
    .map((folder) => join(folder, 'node_modules', name))
    .find(isPackage);
  return found && realpathSync(found);
}

const isPackage = (folder: string): boolean => existsSync(join(folder, 'package.json'));

/** One that cannot be read names no dependencies. */
function manifestOf(folder: string): Manifest {
  try {
    return { ...(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim()) as Manifest) };
  } catch {
    return {};
  }
}
