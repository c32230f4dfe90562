// The same checks under each runner, with its own module loader, source maps and fake timers.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, root } from '../support/program.mjs';

const checks = (mocks) => `
const total = traced(async function total(order, rate) {
  await null;
  traceVariables({ net: order.net });
  return plain(order.net * rate);
});
function plain(value) {
  return traceReturn(value);
}
test.concurrent.each([1, 2])('captures %d', async (net) => {
  ${mocks}.useFakeTimers();
  const { result, calls } = await capture(() => total({ net, tags: ['a'] }, 2));
  expect(result).toBe(net * 2);
  expect(calls).toMatchObject([
    { name: 'total', line: 4, returned: net * 2, variables: [{ line: 6 }], children: [{ name: 'plain', line: 9 }] },
  ]);
  expect(calls[0].args).toStrictEqual({ order: { net, tags: ['a'] }, rate: 2 });
  expect(calls[0].file).toMatch(/shop\\.test\\.[jt]s$/);
});`;

test('capture under vitest', async () => {
  const source = `import { traced, traceReturn, traceVariables } from 'callsight';
    import { capture } from 'callsight/testing';
    import { expect, test, vi } from 'vitest';${checks('vi')}`;
  // As in a real install, where the package lies in node_modules and is not transformed.
  const config = `export default { test: { server: { deps: { external: [/\\/dist\\//] } } } };`;
  const program = project({ 'shop.test.ts': source, 'vitest.config.mjs': config }, { link: ['vitest'] });
  const { status, stdout, stderr } = await program.node(
    [join(root, 'node_modules/vitest/vitest.mjs'), 'run'],
    { env: { NO_COLOR: '1' } },
  );
  assert.equal(status, 0, stdout + stderr);
  assert.match(stdout, /2 passed/);
  assert.doesNotMatch(stderr, /callsight|total\(/);
});

test('capture under jest', async () => {
  const source = `const { traced, traceReturn, traceVariables } = require('callsight');
    const { capture } = require('callsight/testing');
    ${checks('jest')}`;
  const config = JSON.stringify({
    jest: { transformIgnorePatterns: ['/node_modules/', '/dist/'], cache: false, watchman: false },
  });
  const program = project({ 'shop.test.js': source, 'package.json': config });
  const { status, stderr } = await program.node([join(root, 'node_modules/jest/bin/jest.js'), '-i']);
  assert.equal(status, 0, stderr);
  assert.match(stderr, /2 passed/);
  assert.doesNotMatch(stderr, /callsight:|total\(/);
});
