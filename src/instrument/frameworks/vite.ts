// Vite's dev server evaluates the server's modules itself, so only a plugin sees them.
import { ownFile } from '../../core/runtime/own-files.js';

export const isViteChunk = (url: string): boolean =>
  /\/node_modules\/(rolldown-)?vite\/dist\/node\/chunks\/[^/]+\.js$/.test(url);

/** Vite's own bundler may have given either parameter a suffix. */
const CREATE_CONTAINER =
  /^async function createEnvironmentPluginContainer\((environment[\w$]*), (plugins[\w$]*)[,)].*\{$/m;

/**
 * Adds the plugin where an environment takes its plugins, which the command and the API both pass. In the config,
 * it would reach the browser's environment, and change the key of Vite's cache of dependencies.
 */
export function withServerPlugin(chunk: string): string {
  const entry = JSON.stringify(ownFile('vite.js'));
  const plugin = `globalThis.process.getBuiltinModule('node:module').createRequire(${entry})(${entry}).callsight()`;
  return chunk.replace(CREATE_CONTAINER, (head, environment: string, plugins: string) => {
    const isServer = `${environment}.mode === 'dev' && ${environment}.config?.consumer === 'server'`;
    const isWanted = `${isServer} && !${plugins}.some(({ name }) => name === 'callsight')`;
    return `${head} if (${isWanted}) ${plugins} = [${plugin}, ...${plugins}];`;
  });
}
