// Real installs, outside the checkout, from the registry that npm is set up to use.
import assert from 'node:assert/strict';
import { project, root, start } from '../support/program.mjs';

export async function succeed(command, args, cwd, env) {
  const outcome = await start(command, args, { cwd, env, timeout: 600_000 }).done;
  assert.equal(outcome.status, 0, `${command} ${args.join(' ')}\n${outcome.stdout}${outcome.stderr}`);
  return outcome;
}

let packed;

/** The path of the tarball that `npm pack` makes of the built checkout. */
export function tarball() {
  const folder = project({}, { installed: false });
  packed ??= succeed('npm', ['pack', '--ignore-scripts', '--pack-destination', folder.dir], root).then(
    ({ stdout }) => folder.path(stdout.trim().split('\n').at(-1)),
  );
  return packed;
}

export async function install(packages, files = {}) {
  const app = project(files, { installed: false });
  await succeed('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', ...packages], app.dir);
  return app;
}
