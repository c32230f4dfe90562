// The real binaries with the shipped configurations. Only ports and folders differ, by their variables.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { project, root, start } from '../support/program.mjs';
import { binary } from './binaries.mjs';
import { queryApi } from './query.mjs';

const picked = new Set();

/** Below the range that the system hands out, so that a stopped server's port is still free when it returns. */
async function pickPort() {
  for (;;) {
    const port = randomInt(28_000, 32_000);
    if (picked.has(port)) continue;
    picked.add(port);
    const probe = createServer().listen(port, '127.0.0.1');
    try {
      await once(probe, 'listening');
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue;
      throw error;
    }
    await once(probe.close(), 'close');
    return port;
  }
}

const urlOf = (port) => `http://127.0.0.1:${port}`;

/** The settings of the developer's own Jaeger or Collector must not reach the ones under test. */
export const withoutOwnSettings = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(JAEGER|COLLECTOR|SAMPLER)_/.test(name))
    .map((name) => [name, undefined]),
);

/** It runs in a folder of its own, where its data lands by default. `start` works again after `stop`. */
async function startServer(name, configs, env) {
  const home = project({}, { installed: false });
  const args = configs.flatMap((config) => ['--config', join(root, config)]);
  let running;
  const server = {
    path: home.path,
    pid: () => running.child.pid,
    printed: (pattern) => running.printed(pattern),
    async start() {
      running = start(binary(name), args, {
        cwd: home.dir,
        env: { ...withoutOwnSettings, ...env },
        timeout: 900_000,
      });
      await running.printed(/Everything is ready/);
    },
    async stop(signal = 'SIGTERM') {
      running.child.kill(signal);
      await running.done;
    },
  };
  await server.start();
  return server;
}

/** `store` is `memory` or `disk`. */
export async function startJaeger(store) {
  const [http, grpc, query] = [await pickPort(), await pickPort(), await pickPort()];
  const server = await startServer('jaeger', [`collector-config/jaeger-${store}.yaml`], {
    JAEGER_OTLP_HTTP_PORT: http,
    JAEGER_OTLP_GRPC_PORT: grpc,
    JAEGER_QUERY_HTTP_PORT: query,
    JAEGER_QUERY_GRPC_PORT: await pickPort(),
  });
  return {
    ...server,
    ...queryApi(urlOf(query)),
    url: urlOf(http),
    grpcUrl: urlOf(grpc),
    queryUrl: urlOf(query),
  };
}

/** `next` is the server that gets the traces. `overlays` are merged over otel-collector.yaml. */
export async function startCollector(next, { overlays = [], env } = {}) {
  const [http, grpc] = [await pickPort(), await pickPort()];
  const server = await startServer('collector', ['otel-collector.yaml', ...overlays], {
    COLLECTOR_OTLP_HTTP_PORT: http,
    COLLECTOR_OTLP_GRPC_PORT: grpc,
    COLLECTOR_TRACES_URL: next.url,
    ...env,
  });
  /** The whole lines so far, of a file that the Collector is writing. */
  const lines = (path) => {
    const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
    return text.slice(0, text.lastIndexOf('\n') + 1);
  };
  const logFile = server.path('collector-data/logs/logs.jsonl');
  return { ...server, url: urlOf(http), grpcUrl: urlOf(grpc), logFile, lines };
}

export async function startSampler(next, env) {
  const http = await pickPort();
  const server = await startServer('collector', ['collector-config/fleet/sampler.yaml'], {
    SAMPLER_OTLP_HTTP_PORT: http,
    SAMPLER_TRACES_URL: next.url,
    ...env,
  });
  return { ...server, url: urlOf(http) };
}
