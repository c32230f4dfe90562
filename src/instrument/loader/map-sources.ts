// Which files a source map names. Each bundler spells them in its own way, and lists its own code among them.
import { basename, dirname, isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { foldersUpFrom } from '../../core/runtime/files.js';
import type { FoundMap } from '../../core/runtime/find-source-map.js';
import { existsSync } from '../../core/runtime/fs.js';
import { scriptPath } from '../../record/call/source/script-path.js';
import { manifestIn } from './format.js';

export interface MapSource {
  url: string;
  /** Absent where the map does not lead to a file. */
  path?: string;
  /** A bundler or a framework made it up. */
  isGenerated: boolean;
}

interface RawMap {
  sections?: { map: RawMap }[];
  sources: (string | null)[];
  sourceRoot?: string;
  ignoreList?: number[];
  x_google_ignoreList?: number[];
}

/** webpack puts the package's name first, and Turbopack `[project]`. The rest is a path from the project's folder. */
const IN_PROJECT = /^(?:webpack:\/\/(?:@[^/]+\/)?[^/]*\/|turbopack:\/\/\/?\[project\]\/)([^?]*)/;
const BUNDLERS_OWN =
  /^turbopack:\/\/\/?\[(?!project\])|^webpack:\/\/(@[^/]+\/)?[^/]*\/(webpack\/|external |\?)|\0/;

/** Gives the map of `file` with a full URL for each source, and those sources. Undefined for a broken map. */
export function resolveSources(
  file: string,
  { text, url }: FoundMap,
): { map: FoundMap; sources: MapSource[] } | undefined {
  const sources = new Map<string, MapSource>();
  const visit = (map: RawMap): void => {
    if (map.sections) return map.sections.forEach((section) => visit(section.map));
    const ignored = new Set(map.ignoreList ?? map.x_google_ignoreList);
    const root = map.sourceRoot ? map.sourceRoot.replace(/\/?$/, '/') : '';
    map.sources = map.sources.map((given, index) => {
      const name = root + (given ?? '');
      const found = locate(name === basename(file) && scriptPath(url) === file ? file : name, file, url);
      // Packages are on the list too, but can be asked for.
      const isGenerated = BUNDLERS_OWN.test(name) || (ignored.has(index) && !name.includes('node_modules'));
      sources.set(found.url, { ...found, isGenerated });
      return found.url;
    });
    delete map.sourceRoot;
  };
  try {
    const map = JSON.parse(text) as RawMap;
    visit(map);
    return { map: { text: JSON.stringify(map), url }, sources: [...sources.values()] };
  } catch {
    return undefined;
  }
}

function locate(name: string, file: string, base: string): Omit<MapSource, 'isGenerated'> {
  const inProject = IN_PROJECT.exec(name)?.[1];
  // Compilers write paths, which are not URLs when they hold `#`, `?` or `%`, or a drive's letter.
  const written = inProject ? findAbove(file, inProject) : isAbsolute(name) ? name : undefined;
  if (written) return { url: pathToFileURL(written).href, path: written };
  const url = URL.canParse(name, base) ? new URL(name, base).href : name;
  const path = scriptPath(url);
  return { url, path: isAbsolute(path) ? path : undefined };
}

/** The map does not say where the project is, so each package around the bundle is tried. */
function findAbove(bundle: string, relative: string): string | undefined {
  return foldersUpFrom(dirname(bundle))
    .filter(manifestIn)
    .map((folder) => join(folder, relative))
    .find((path) => path !== bundle && existsSync(path));
}
