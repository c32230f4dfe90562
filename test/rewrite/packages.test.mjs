// The suites that ship in two npm packages, with the package and its tests rewritten and every variable followed.
import assert from 'node:assert/strict';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { project, root } from '../support/program.mjs';
import { flatten, preload } from './support.mjs';

const SUITES = [
  { name: 'fastq', files: ['test/test.js', 'test/promise.js'], assertions: 256, recorded: 'queue.js' },
  { name: 'abstract-level', files: ['test/self.js'], assertions: 6795, recorded: 'abstract-level.js' },
];

describe('promise 1: a real suite passes traced', { concurrency: 2 }, () => {
  for (const { name, files, assertions, recorded } of SUITES) {
    test(name, async () => {
      const home = realpathSync(join(root, 'node_modules', name));
      const folder = project({
        'main.cjs': files.map((file) => `require(${JSON.stringify(join(home, file))});`).join(''),
      });
      const { status, stdout, stderr } = await folder.node(['--require', preload, 'main.cjs'], {
        env: { REWRITE_UNDER: home, TRACE_FILE: folder.path('trace.json'), CALLSIGHT_VARS: '*' },
        timeout: 600_000,
      });
      assert.match(stdout.slice(-200), new RegExp(`# tests ${assertions}\n# pass +${assertions}\n`), stderr);
      assert.equal(status, 0);
      assert.doesNotMatch(stderr, /callsight:/);
      const calls = flatten(JSON.parse(folder.read('trace.json')).calls).filter(
        ({ file }) => file === join(home, recorded),
      );
      assert.ok(calls.length > 100, `${calls.length} calls`);
      assert.ok(calls.some(({ variables }) => variables.length > 0));
    });
  }
});
