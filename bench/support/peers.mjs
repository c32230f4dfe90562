import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH } from './process.mjs';

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

export function installPeers() {
  const isInstalled = ([name, version]) => {
    const folder = join(BENCH, 'node_modules', name);
    return existsSync(folder) && manifestOf(folder).version === version;
  };
  if (Object.entries(manifestOf(BENCH).dependencies).every(isInstalled)) return;
  console.error('Installing the peers in bench/');
  const { status } = spawnSync('npm ci --loglevel=error', { cwd: BENCH, shell: true, stdio: [0, 2, 2] });
  if (status !== 0) throw new Error('`npm ci` failed in bench/');
}
