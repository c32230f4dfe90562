// The OpenTelemetry API keeps its providers in one global object, where the first to register wins. So that an
// app's SDK can start after ours, we never register. Our providers are that object's prototype: readers inherit
// them until the app has its own. Each registration begins by assigning the global, so from that assignment
// until the next reading of it, the object inherits nothing and has the version that the registrant insists on.
import type { ContextManager, LoggerProvider, TextMapPropagator, TracerProvider } from '@opentelemetry/api';
import { readFileSync } from '../../core/runtime/fs.js';
import { framesBelow } from '../../core/runtime/stack.js';
import { warnOnce } from '../../core/runtime/warn.js';

export interface Providers {
  trace?: TracerProvider;
  logs?: LoggerProvider;
  context?: ContextManager;
  propagation?: TextMapPropagator;
}
type Registry = Providers & { version?: string };

const GLOBAL = Symbol.for('opentelemetry.js.api.1');
const KINDS = ['trace', 'logs', 'context', 'propagation'] as const;
const API_VERSION = '1.10.0';
const holder = globalThis as { [GLOBAL]?: Registry };

/** Ours, once `offerProviders` has run. */
let registry: Registry | undefined;
let offered: Providers | undefined;

export function appProvider<Kind extends keyof Providers>(kind: Kind): Providers[Kind] {
  const found = registry ?? holder[GLOBAL];
  const provider = found?.[kind];
  return provider && provider !== offered?.[kind] && Object.hasOwn(found, kind) ? provider : undefined;
}

/** The app's, or else ours. */
export const contextManager = (): ContextManager | undefined => (registry ?? holder[GLOBAL])?.context;

export function offerProviders(ours: Providers): void {
  let version = API_VERSION;
  offered = ours;
  /** Present while a registration is under way. */
  let registration: { isVersionKnown: boolean; before: unknown[] } | undefined;

  const adopt = (given: Registry | undefined): void => {
    // Readers accept any version that is at least their own.
    if (minorOf(given?.version) > minorOf(version)) version = given!.version!;
    registry = Object.setPrototypeOf({ ...given, version }, ours) as Registry;
  };
  const get = (): Registry | undefined => {
    if (!registration) return registry;
    const { isVersionKnown, before } = registration;
    registration = undefined;
    const wasRefused = Object.values(registry!).every((value) => before.includes(value));
    // An app that has a provider can register, and was refused a second one, as it would be without callsight.
    if (wasRefused && !isVersionKnown && !KINDS.some(appProvider)) warnOfRefusal();
    adopt(registry);
    return registry;
  };
  const set = (value: Registry | undefined): void => {
    if (value !== registry) return adopt(value);
    const registrant = versionOfCaller(set);
    Object.setPrototypeOf(registry, null).version = registrant ?? API_VERSION;
    registration = { isVersionKnown: registrant !== undefined, before: Object.values(registry!) };
  };
  adopt(holder[GLOBAL]);
  Object.defineProperty(holder, GLOBAL, { configurable: true, get, set });
}

const minorOf = (version = ''): number => Number(version.split('.')[1]);

function warnOfRefusal(): void {
  warnOnce(
    `the app's OpenTelemetry SDK could not register, because it is bundled with an API other than ${API_VERSION}. Start it before the first traced call.`,
  );
}

/** Not known in a bundle. */
function versionOfCaller(above: CallableFunction): string | undefined {
  const script = framesBelow(above, 1)[0]?.getFileName() ?? '';
  const folder = /.*[\\/]@opentelemetry[\\/]api[\\/]/.exec(script)?.[0];
  if (!folder) return undefined;
  try {
    const manifest = `${folder}package.json`;
    const text = readFileSync(manifest.startsWith('file:') ? new URL(manifest) : manifest, 'utf8');
    return (JSON.parse(text) as { version: string }).version;
  } catch {
    return undefined;
  }
}
