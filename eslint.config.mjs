import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Data moves one way: record, collect, read. Each folder lists the folders that it may import.
const base = ['model', 'settings'];
const shared = [...base, 'values', 'report', 'viewer', 'runtime'];
const recording = [...shared, 'calls', 'errors', 'diagnostics'];
const mayImport = {
  model: [],
  settings: ['model'],
  runtime: [...base, 'values'],
  values: base,
  report: base,
  viewer: [...base, 'report'],
  sdk: shared,
  calls: shared,
  errors: [...shared, 'calls'],
  diagnostics: [...shared, 'calls'],
  api: recording,
  instrument: [...recording, 'sdk', 'api'],
  web: [...recording, 'sdk', 'api'],
  cli: [...recording, 'sdk', 'api', 'instrument', 'web'],
};

function importRule([folder, allowed]) {
  const banned = Object.keys(mayImport).filter((other) => other !== folder && !allowed.includes(other));
  const upward = banned.length > 0 ? `^(\\.\\.\\x2F)+(${banned.join('|')})\\x2F` : '^$';
  const message = `src/${folder} may import only: ${allowed.join(', ') || 'itself'}.`;
  const patterns = [{ regex: upward, message }];
  if (folder !== 'sdk') {
    patterns.push({
      regex: '^@opentelemetry/',
      allowTypeImports: true,
      message: 'Only src/sdk loads OpenTelemetry.',
    });
  }
  return {
    files: [`src/${folder}/**`],
    rules: {
      '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': [
        'error',
        { selector: `CallExpression[callee.name='require'] > Literal[value=/${upward}/]`, message },
      ],
    },
  };
}

export default [
  { ignores: ['dist', 'test/fixtures', '**/node_modules'] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      // `require` is how a part is loaded synchronously on first need.
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  ...Object.entries(mayImport).map(importRule),
];
