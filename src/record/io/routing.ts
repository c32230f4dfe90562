// What a framework's router learns of a request: its route, and which parts of its path are secret.
import { unescape as decoded } from 'node:querystring';
import { dataProperty } from '../../values/properties.js';
import { REDACTED } from '../../core/model/value.js';
import { asText } from '../../read/store/entries.js';
import { currentEncoder } from '../../values/current-encoder.js';
import type { Secrets } from '../../values/secrets/secrets.js';

/** The fields that Express adds. Another framework can set `route` and `params` in the same way. */
export interface Routed {
  baseUrl?: unknown;
  route?: unknown;
  params?: unknown;
}

type Field = 'baseUrl' | 'route';
type Watch = Partial<Record<Field, unknown>> & { onMatch(request: Routed): void };

const FIELDS: readonly Field[] = ['baseUrl', 'route'];
const WATCH = Symbol('callsight.routing');

/** All requests share these, since V8 counts an accessor, and so all that it refers to, among the long-lived objects. */
const accessorOf = (name: Field): PropertyDescriptor & ThisType<Routed & { [WATCH]: Watch }> => ({
  configurable: true,
  get() {
    return this[WATCH][name];
  },
  set(value: unknown) {
    const watch = this[WATCH];
    if (!(name in watch) && Object.hasOwn(this, name))
      Object.defineProperty(this, name, { enumerable: true });
    watch[name] = value;
    watch.onMatch(this);
  },
});
const ACCESSORS = { baseUrl: accessorOf('baseUrl'), route: accessorOf('route') };

/**
 * Calls `onMatch`, which must not throw, each time that a router enters a mount path or a route. Express replaces
 * `params` at every layer, so they have to be read then. `params` itself stays a plain field, for snapshots.
 */
export function watchRouter(request: Routed, onMatch: Watch['onMatch']): void {
  if (WATCH in request) return;
  const watch: Watch = { onMatch };
  Object.defineProperty(request, WATCH, { value: watch });
  for (const name of FIELDS) {
    const field = Object.getOwnPropertyDescriptor(request, name);
    if (field ? !field.writable || !field.configurable : name in request) continue;
    if (field) watch[name] = field.value;
    Object.defineProperty(request, name, { ...ACCESSORS[name], enumerable: field?.enumerable ?? false });
  }
}

export class Routing {
  /** Such as `/teams/:team/orders/:id`. */
  route: string | undefined;
  /** Those of each router on the way. */
  readonly params: Record<string, unknown> = {};
  private matched: unknown;
  private seen: Routed = {};
  /** For each mount path that was entered: the same with the names of its parameters. */
  private readonly mounts = new Map([['', '']]);
  /** Those of any length, whereas `secrets` keeps only the long ones. */
  private readonly secretValues = new Set<string>();

  constructor(
    private readonly path: string,
    private readonly secrets: Secrets,
  ) {}

  /** False where there is nothing to learn, as at most of a router's steps. */
  read({ baseUrl, route, params }: Routed): boolean {
    const { seen } = this;
    const hasNewParams = params !== seen.params && Object.keys(params ?? {}).length > 0;
    if (!hasNewParams && route === seen.route && (baseUrl || '') === (seen.baseUrl || '')) return false;
    this.learn((this.seen = { baseUrl, route, params }));
    return true;
  }

  private learn(request: Routed): void {
    const encoder = currentEncoder();
    const names = Object.keys(request.params ?? {});
    for (const name of names) this.params[name] = dataProperty(request.params, name);
    if (names.some((name) => encoder.isSecretName(name))) {
      encoder.value(request.params, this.secrets);
      for (const [name, value] of paramsOf(request)) if (encoder.isSecretName(name)) this.addSecret(value);
    }
    const base = asText(request.baseUrl) ?? '';
    if (!this.mounts.has(base)) this.mounts.set(base, this.withNames(base, paramsOf(request)));
    // A route stays on the request when an error has taken it out of its router.
    if (request.route === this.matched) return;
    this.matched = request.route;
    const route = asText(dataProperty(request.route, 'path'));
    const mount = this.mounts.get(base)!;
    if (route !== undefined) this.route = mount && route === '/' ? mount : mount + route;
  }

  /** The path without the segments that hold a secret parameter. */
  hiddenPath(): string {
    if (this.secretValues.size === 0) return this.path;
    return this.path.replace(SEGMENT, (segment) => this.hide(segment));
  }

  private hide(segment: string): string {
    for (const value of this.secretValues) if (decoded(segment).includes(value)) return REDACTED;
    return segment;
  }

  private addSecret(value: string): void {
    if (this.secretValues.has(value)) return;
    this.secretValues.add(value);
    // The request's URL has it as it was sent.
    for (const [segment] of this.path.matchAll(SEGMENT))
      if (!segment.includes(value) && decoded(segment).includes(value)) this.secrets.add(segment);
  }

  /** A router does not give the pattern of a mount path, so parameters are found by their values. */
  private withNames(base: string, params: [string, string][]): string {
    const outer = [...this.mounts.keys()].findLast((known) => base.startsWith(`${known}/`)) ?? '';
    const own = base.slice(outer.length).replace(SEGMENT, (segment) => {
      const name = params.find(([, value]) => value === decoded(segment))?.[0];
      return name === undefined ? this.hide(segment) : `:${name}`;
    });
    return this.mounts.get(outer) + own;
  }
}

const SEGMENT = /[^/]+/g;

/** Each name with each segment of its value, of which a wildcard has several. */
function paramsOf({ params }: Routed): [string, string][] {
  return Object.keys(params ?? {}).flatMap((name) =>
    [dataProperty(params, name)]
      .flat()
      .flatMap((value) => asText(value)?.match(SEGMENT) ?? [])
      .map((value): [string, string] => [name, value]),
  );
}
