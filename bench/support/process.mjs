import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const BENCH = dirname(dirname(fileURLToPath(import.meta.url)));
export const ROOT = dirname(BENCH);
export const CALLSIGHT_COMMAND = join(ROOT, 'dist/cli.js');
export const APPMAP_COMMAND = join(BENCH, 'node_modules/appmap-node/bin/appmap-node.js');
export const program = (name) => join(BENCH, 'programs', name);

/** Nothing else is passed on, so that no endpoint, key or setting of the caller's reaches a contender. */
const INHERITED = ['PATH', 'SystemRoot', 'TMPDIR', 'TEMP'];
const KEPT_ERROR_CHARACTERS = 4000;

/** Runs `action` in a folder that is removed afterwards. `packages` are linked into its `node_modules`. */
export async function inScratchFolder(action, packages = []) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'callsight-bench-')));
  try {
    for (const name of packages) {
      const link = join(folder, 'node_modules', name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(name === 'callsight' ? ROOT : join(ROOT, 'node_modules', name), link, 'junction');
    }
    return await action(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Starts Node, `through` another command if given. `finished` gives its stdout and wall time, and rejects if it fails. */
export function startNode(args, { cwd, env, stderr = 'pipe', through = [] }) {
  const inherited = Object.fromEntries(INHERITED.map((name) => [name, process.env[name]]));
  const start = performance.now();
  const [command, ...rest] = [...through, process.execPath, ...args];
  const child = spawn(command, rest, {
    cwd,
    env: { ...inherited, ...env },
    stdio: ['pipe', 'pipe', stderr],
  });
  let [stdout, errors] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text) => (stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => {
    errors = (errors + text).slice(-KEPT_ERROR_CHARACTERS);
  });
  const finished = once(child, 'close').then(([status, signal]) => {
    if (status !== 0) throw new Error(`node ${args.join(' ')} ended with ${status ?? signal}\n${errors}`);
    return { stdout, stderr: errors, milliseconds: performance.now() - start };
  });
  return { child, finished };
}

export const runNode = (args, options) => startNode(args, options).finished;

/** A program gives its figures as the one line of JSON on its stdout. */
export const figuresOf = ({ stdout }) => JSON.parse(/^\{.*\}$/m.exec(stdout)[0]);

/** appmap-node then traces the files under `path`, and writes into `folder`/appmap. */
export function configureAppmap(folder, path) {
  const packages = [{ path, exclude: ['node_modules'] }];
  const config = { name: 'bench', language: 'javascript', appmap_dir: 'appmap', packages };
  writeFileSync(join(folder, 'appmap.yml'), JSON.stringify(config));
}
