import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../support/program.mjs';

const folder = join(root, 'test/backends');
const suffix = process.platform === 'win32' ? '.exe' : '';
/** By the folder of its Go module. */
const PACKAGES = { jaeger: 'github.com/jaegertracing/jaeger/cmd/jaeger', collector: '.' };

export const binary = (name) => join(folder, 'bin', name + suffix);

/** Go leaves a binary alone when it is up to date. A first build takes minutes, so there is no time limit. */
export function buildBinaries() {
  for (const [name, source] of Object.entries(PACKAGES)) {
    console.log(`Building ${name} with Go. The first time takes several minutes.`);
    const { error, status, stderr } = spawnSync('go', ['build', '-o', binary(name), source], {
      cwd: join(folder, name),
      encoding: 'utf8',
    });
    if (error) throw new Error(`The backend tests need Go on the PATH (${error.code}).`, { cause: error });
    if (status !== 0) throw new Error(`Go could not build ${name}:\n${stderr}`);
  }
}
