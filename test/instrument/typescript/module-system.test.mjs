import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compile } from '../../../dist/modules/instrument/typescript/compile.js';

const imported = (source) =>
  compile(
    { file: '/app/a.ts', source, options: {}, reachedBy: 'import', hooksFollowRequire: true },
    () => {},
  );

test('an imported file gets a stand-in for `require` only where it declares none', () => {
  const use = 'export const path = require("node:path");';
  for (const other of [
    '',
    'function f(require) {}',
    '{ const require = 1; }',
    'class A { static { var require; } }',
  ])
    assert.match(imported(`${other}\n${use}`).code, /^const require = /, other);
  for (const declaration of [
    'const { require } = globalThis;',
    'if (true) { var require = String; }',
    'import require from "./load.js";',
    'export function require() {}',
    'export var require = String;',
    'export default function require() {}',
  ]) {
    const { code, format } = imported(`${declaration}\n${use}`);
    assert.equal(format, 'module');
    assert.doesNotMatch(code, /createRequire/, declaration);
  }
});
