// The first thing that the preload runs. It makes the rest load quickly, so it imports none of callsight.
//
// Most of a traced process's start goes on compiling callsight itself. Under `run`, V8's compiled code is kept in
// the user's cache. Node's own compile cache would not do: it holds for the whole process, the program's files too.
import type { Script } from 'node:vm';
import type { RunContext } from './run-context.js';

/**
 * A rewritten function has a larger frame, so a script gets twice the usual stack. NODE_OPTIONS does not take
 * this flag. The odd size tells it from one that the user gave.
 */
export const LARGER_STACK = '--stack-size=1999';

/** The chunks that had no compiled code in the cache, by the file that should hold it. */
const uncached = new Map<string, Script>();

/** V8 does not check what it is given, and damaged code would crash it. The loader needs `node:crypto` anyway. */
const checksum = (bytes: Uint8Array): number =>
  process.getBuiltinModule('node:crypto').createHash('sha1').update(bytes).digest().readUInt32BE();

/** The files that the cache lacks. Asked for at the end, they include the functions that have run. */
export function missingCode(): [path: string, content: Buffer][] {
  return [...uncached].map(([path, script]) => {
    const content = Buffer.concat([Buffer.alloc(4), script.createCachedData()]);
    content.writeUInt32BE(checksum(content.subarray(4)));
    return [path, content];
  });
}

/** The stack keeps its size when the flag goes. */
export function forgetLargerStack(): void {
  if (process.execArgv[0] !== LARGER_STACK) return;
  // Programs hand `execArgv` on to workers, which refuse this flag.
  process.execArgv.shift();
  // While any of V8's flags is off its default, V8 refuses the compiled code that Node has for its own modules.
  process
    .getBuiltinModule('node:v8')
    .setFlagsFromString(`--stack-size=${process.arch === 'x64' ? 984 : 864}`);
}

/** Has the chunks that `entry` requires, and those that they require, loaded through the cache. */
export function useCodeCache(entry: NodeJS.Module): void {
  const { codeCache: folder, explainsTests } = inheritedContext();
  // Node maps stack frames only in files that it has compiled itself.
  if (!folder || process.permission || process.sourceMapsEnabled) return;
  const { readFileSync, statSync } = process.getBuiltinModule('node:fs');
  const { sep } = process.getBuiltinModule('node:path');
  const { Module, createRequire } = process.getBuiltinModule('node:module');
  const { Script } = process.getBuiltinModule('node:vm');
  const plainRequire = createRequire(entry.filename);
  // The cache holds the functions that have run, and a test runs others.
  const prefix = `${folder}${sep}v8-${process.version}-${process.arch}-${explainsTests ? 'test' : 'run'}`;

  function compile(file: string, name: string): Script {
    // V8 checks its own version and flags, but of the source only the length.
    const { size, mtimeMs } = statSync(file);
    const path = `${prefix}-${name}-${size}-${mtimeMs}`;
    let cachedData;
    try {
      const saved = readFileSync(path);
      if (saved.readUInt32BE() === checksum(saved.subarray(4))) cachedData = saved.subarray(4);
    } catch {
      // This is the first run.
    }
    const source = `(function (exports, require, module, __filename) {${readFileSync(file, 'utf8')}\n})`;
    const script = new Script(source, { filename: file, cachedData });
    if (script.cachedDataRejected !== false) uncached.set(path, script);
    return script;
  }

  function load(id: string): unknown {
    const name = /^\.\/(?:callsight|package)-([\w-]+)\.js$/.exec(id)?.[1];
    if (!name) return plainRequire(id);
    const file = entry.path + sep + id.slice(2);
    if (!plainRequire.cache[file]) {
      const chunk = Object.assign(new Module(file), { filename: file, loaded: true });
      const run = compile(file, name).runInThisContext() as (...args: unknown[]) => void;
      run(chunk.exports, Object.assign(load, plainRequire), chunk, file);
      plainRequire.cache[file] = chunk;
    }
    return plainRequire.cache[file].exports;
  }

  entry.require = load;
}

function inheritedContext(): Partial<RunContext> {
  try {
    return { ...(JSON.parse(process.env.CALLSIGHT_RUN ?? '{}') as RunContext) };
  } catch {
    return {};
  }
}
