// Every copy of callsight in a thread (imported, required, bundled, preloaded) keeps its state in one slot.
const SLOT = Symbol.for('callsight.state.v1');

const holder = globalThis as { [SLOT]?: Map<string, unknown> };
if (!holder[SLOT]) Object.defineProperty(holder, SLOT, { value: new Map() });
const parts = holder[SLOT]!;

export function shared<T>(name: string, create: () => T): T {
  if (!parts.has(name)) parts.set(name, create());
  return parts.get(name) as T;
}

/**
 * Loads a module on first need: `lazy(() => require('./x.js') as typeof X)`.
 * In an ES module bundle, esbuild reaches Node's own modules only through a global `require`.
 */
export function lazy<T>(load: () => T): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= withOwnFs(() => withGlobalRequire(load)));
}

const fs = process.getBuiltinModule('node:fs') as unknown as Record<string, unknown>;

/** Taken as the first copy of callsight loads. The getters are left out, because each loads a part of Node. */
const originalFs = shared('fs', () =>
  Object.keys(fs)
    .filter((name) => name.endsWith('Sync'))
    .map((name) => [name, fs[name]] as const),
);

function isStubbed(): boolean {
  // This runs at each use of the file system, mostly before V8 has optimized it.
  for (let index = 0; index < originalFs.length; index++)
    if (fs[originalFs[index]![0]] !== originalFs[index]![1]) return true;
  return false;
}

/** Sets aside the stubs that the program has put on `fs`. Node's `require`, and `fs` itself, call through them. */
export function withOwnFs<T>(work: () => T): T {
  if (!isStubbed()) return work();
  const stubs = originalFs
    .filter(([name, original]) => fs[name] !== original)
    .map(([name, original]) => {
      const stub = fs[name];
      Reflect.set(fs, name, original);
      return [name, stub] as const;
    });
  try {
    return work();
  } finally {
    for (const [name, stub] of stubs) Reflect.set(fs, name, stub);
  }
}

function withGlobalRequire<T>(load: () => T): T {
  const global = globalThis as { require?: unknown };
  if ('require' in global) return load();
  global.require = (id: string): unknown => {
    const builtin = process.getBuiltinModule(id);
    if (builtin) return builtin;
    throw Object.assign(new Error(`Cannot find module '${id}'`), { code: 'MODULE_NOT_FOUND' });
  };
  try {
    return load();
  } finally {
    delete global.require;
  }
}
