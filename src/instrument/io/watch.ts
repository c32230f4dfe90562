// Notices servers and clients as the program loads or uses them, and only then loads the part that traces each.
// Every traced process runs this file, so it stays small.
import { subscribe } from 'node:diagnostics_channel';
import { guarded } from '../../core/runtime/guard.js';
import { recordingPart } from '../../core/runtime/switch.js';
import type * as Databases from './databases.js';
import type * as HttpClients from './http-clients.js';
import type * as Redis from './redis.js';
import type * as Servers from './servers.js';

const databases = recordingPart(() => require('./databases.js') as typeof Databases);
const httpClients = recordingPart(() => require('./http-clients.js') as typeof HttpClients);
const redis = recordingPart(() => require('./redis.js') as typeof Redis);
const servers = recordingPart(() => require('./servers.js') as typeof Servers);

const IMPORTED_CHANNEL = 'callsight.client.imported';

/** Each subscriber takes the message of its own channel, and does not throw. */
const CHANNELS: Record<string, (message: never) => void> = {
  // Every kind of server accepts its connections here, before it reads from them.
  'net.server.socket': ({ socket }: { socket: { server?: Servers.Server } }) => {
    const { server } = socket;
    if (server?.listenerCount('request') || server?.listenerCount('stream')) servers()?.follow(server);
  },
  // For one that is handed its connections.
  'http.server.request.start': ({ server }: { server: Servers.Server }) => servers()?.follow(server),
  'tracing:fastify.request.handler:start': (message) => servers()?.onFastifyRoute(message),
  'http.client.request.created': (message) => httpClients()?.onRequest(message),
  'http.client.request.start': (message) => httpClients()?.onRequest(message),
  'http.client.response.finish': (message) => httpClients()?.onResponse(message),
  'http.client.request.error': (message) => httpClients()?.onError(message),
  'undici:request:create': (message) => httpClients()?.onFetch(message),
  'undici:client:sendHeaders': (message) => httpClients()?.onFetchSent(message),
  'undici:request:headers': (message) => httpClients()?.onResponse(message),
  'undici:request:error': (message) => httpClients()?.onError(message),
  'tracing:node-redis:command:start': (message) => redis()?.onCommand(message),
  'tracing:node-redis:command:asyncStart': (message) => redis()?.onReply(message),
  [IMPORTED_CHANNEL]: ({ path, exported }: { path: string; exported: object }) =>
    databases()?.attach(path, exported),
};

const CLIENT_FILE =
  /[/\\]node_modules[/\\]((?:pg|pg-pool|postgres|mysql2|ioredis|mongodb|better-sqlite3|libsql)[/\\].*)\.js$/;

let isOn = false;

export function watchIo(): void {
  isOn = true;
  for (const name in CHANNELS) subscribe(name, CHANNELS[name] as (message: unknown) => void);
  watchBuiltIns({
    'NativeModule sqlite': () => databases()?.attach('node:sqlite', process.getBuiltinModule('node:sqlite')),
    'NativeModule http': () => process.version.startsWith('v20.') && httpClients()?.watchAgents(),
  });
}

/** Call it when a CommonJS file has run. */
export function attachToClient(file: string, module: { exports: unknown }): void {
  const path = isOn ? CLIENT_FILE.exec(file)?.[1] : undefined;
  if (path) databases()?.attach(path.replaceAll('\\', '/'), module.exports);
}

/** For a client's ES module, whose loader may be on another thread: code for its end, which hands its class over. */
export function handoverFor(url: string): string | undefined {
  if (!url.endsWith('/node_modules/postgres/src/query.js')) return undefined;
  const channel = `process.getBuiltinModule('node:diagnostics_channel').channel('${IMPORTED_CHANNEL}')`;
  return `\n;${channel}.publish({ path: 'postgres/src/query', exported: { Query: typeof Query === 'function' && Query } });`;
}

/**
 * No hook sees every way to reach one of Node's own modules, and loading node:sqlite ahead of the program would
 * print a warning. But Node adds each to a list, and an item that a list lacks is set through its prototype.
 */
function watchBuiltIns(actions: Record<string, () => unknown>): void {
  const list = (process as { moduleLoadList?: string[] }).moduleLoadList;
  if (!list) return;
  const notice = (entry: string) =>
    Object.hasOwn(actions, entry) && guarded('trace a client', actions[entry]!);
  for (const entry of Object.keys(actions)) if (list.includes(entry)) notice(entry);
  const set = (target: object, key: PropertyKey, entry: string, receiver: unknown): boolean => {
    const isSet = Reflect.set(target, key, entry, receiver);
    notice(entry);
    return isSet;
  };
  Object.setPrototypeOf(list, new Proxy(Object.create(Array.prototype) as object, { set }));
}
