// The OpenTelemetry API keeps its providers in one global object, and the first to register wins. So that an
// app's SDK can start after ours, we never fill that object. We put a view in its place, which answers readers
// with our providers until the app has its own, and shows a registration only what the app has registered.
import { readFileSync } from 'node:fs';
import type { ContextManager, LoggerProvider, TextMapPropagator, TracerProvider } from '@opentelemetry/api';
import { framesBelow } from '../../runtime/stack.js';

export interface Providers {
  trace?: TracerProvider;
  logs?: LoggerProvider;
  context?: ContextManager;
  propagation?: TextMapPropagator;
}
type Registry = Providers & { version?: string } & Record<PropertyKey, unknown>;

const SLOT = Symbol.for('opentelemetry.js.api.1');
const API_VERSION = '1.10.0';
const holder = globalThis as { [SLOT]?: Registry };

/** What the app has registered, once the view is in place. */
let registered: Registry | undefined;
/** While our own SDK starts, what it registers goes here. */
let diverted: Registry | undefined;

export function appProvider<Kind extends keyof Providers>(kind: Kind): Providers[Kind] {
  return (registered ?? holder[SLOT])?.[kind];
}

/** The app's, or else ours. */
export function contextManager(): ContextManager | undefined {
  return registered?.context ?? offered?.context ?? appProvider('context');
}

let offered: Providers | undefined;

export function offerProviders(ours: Providers): void {
  offered = ours;
  registered = { ...holder[SLOT] };
  // A registration assigns the slot, reads the entry that it wants, and compares the version with its own.
  let registrant: string | undefined;
  const view = new Proxy<Registry>(
    {},
    {
      get(_target, key) {
        if (registrant === undefined) {
          return key === 'version'
            ? newer(registered!.version)
            : (registered![key] ?? (ours as Registry)[key]);
        }
        const found = key === 'version' ? registrant : (diverted ?? registered)![key];
        if (found) registrant = undefined;
        if (key === 'version') registered!.version = newer(registered!.version, found as string);
        return found;
      },
      set: (_target, key, value) =>
        Reflect.set(key === 'diag' ? registered! : (diverted ?? registered!), key, value),
      deleteProperty: (_target, key) => Reflect.deleteProperty(registered!, key),
    },
  );
  const assign = (value: Registry | undefined): void => {
    if (value === view) registrant = versionOfCaller(assign);
    else registered = { ...value };
  };
  Object.defineProperty(holder, SLOT, { configurable: true, get: () => view, set: assign });
}

/** Runs `start`, and gives the providers that it registered. The app never finds them in its way. */
export function divertRegistration(start: () => void): Providers {
  const providers = (diverted = {});
  try {
    start();
  } finally {
    diverted = undefined;
  }
  return providers;
}

/** Readers accept any version that is at least their own. */
function newer(...versions: (string | undefined)[]): string {
  const known = [API_VERSION, ...versions].filter((version) => version !== undefined);
  return known.sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))[0]!;
}

function versionOfCaller(above: CallableFunction): string {
  try {
    const script = framesBelow(above, 1)[0]?.getFileName() ?? '';
    // In a bundle the caller shares its copy of the API with us.
    if (!/[\\/]@opentelemetry[\\/]api[\\/]/.test(script)) return API_VERSION;
    const manifest = script.replace(/(.*[\\/]@opentelemetry[\\/]api[\\/]).*/, '$1package.json');
    const text = readFileSync(manifest.startsWith('file:') ? new URL(manifest) : manifest, 'utf8');
    return (JSON.parse(text) as { version: string }).version;
  } catch {
    return API_VERSION;
  }
}
