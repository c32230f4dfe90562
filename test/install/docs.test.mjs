// The snippets of the README and docs/, run from the installed package.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { transformSync } from 'esbuild';
import { pages, snippetsOf } from '../support/docs.mjs';
import { startOtlpServer } from '../support/otlp-server.mjs';
import { root, start } from '../support/program.mjs';
import { install, tarball } from './installed.mjs';

const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const USED = ['express', '@opentelemetry/instrumentation-http', 'typescript', 'tsx', 'ts-node'];
const SHOP = `import('callsight').then(({ traced }) => {
  class Cart { total(rate) { const net = 39; return net * rate; } }
  traced(function checkout() { return new Cart().total(process.argv.includes('--discount') ? 0.9 : 1); })();
});`;
const FILES = {
  'package.json': JSON.stringify({ scripts: { test: 'node app.js' } }),
  'tsconfig.json': JSON.stringify({
    compilerOptions: { module: 'nodenext', target: 'es2022', noCheck: true },
    'ts-node': { transpileOnly: true },
  }),
  ...Object.fromEntries(['app.js', 'app.ts', 'shop.js', 'shop.mjs'].map((name) => [name, SHOP])),
};
/** The others need a clone, Docker, a running server, or binaries that test/backends builds. */
const RUNNABLE = /^([A-Z_]+=\S+ )*(npx callsight|node) (?!examples\/)/;

describe('the docs', () => {
  let app;
  before(async () => {
    app = await install([await tarball(), ...USED.map((name) => `${name}@${devDependencies[name]}`)], FILES);
    await app.node(['shop.js'], { env: { CALLSIGHT: '1', CALLSIGHT_OUTPUT: 'trace.jsonl' } });
  });

  for (const page of pages) {
    const snippets = snippetsOf(page);
    const programs = snippets.filter(({ language }) => language === 'js' || language === 'ts');
    const commands = snippets
      .filter(({ language }) => language === 'sh')
      .flatMap(({ code }) => code.split('\n').filter((line) => RUNNABLE.test(line)));

    for (const [index, { language, code }] of programs.entries()) {
      test(`${page.path}: program ${index + 1}`, async () => {
        const compiled = transformSync(code, { loader: language, target: 'node20' }).code;
        // A fragment only has to parse, and test/browser runs the client.
        if (!/(from |require\()'callsight(?!\/browser)/.test(code)) return;
        const file = code.includes('require(') ? 'snippet.cjs' : 'snippet.mjs';
        app.write(file, compiled);
        for (const CALLSIGHT of ['', '1']) {
          const { status, stderr } = await app.node([file], {
            env: { CALLSIGHT, CALLSIGHT_TOKEN: 'a-token-for-the-docs' },
          });
          assert.equal(status, 0, stderr);
          assert.doesNotMatch(stderr, /^callsight:/m);
        }
      });
    }

    if (commands.length === 0) continue;
    test(`${page.path}: commands`, async (t) => {
      const backend = await startOtlpServer();
      t.after(() => backend.close());
      const endpoint = backend.env.OTEL_EXPORTER_OTLP_ENDPOINT;
      for (const command of commands) {
        const line = command
          .replace('http://localhost:4318', endpoint)
          .replace('npx callsight', 'npx --no -- callsight');
        const env = { BROWSER: 'true', ...(/ (send|doctor)\b/.test(line) && backend.env) };
        const { status, stdout, stderr } = await start('sh', ['-c', line], { cwd: app.dir, env }).done;
        assert.equal(status, line.includes(' diff ') ? 1 : 0, `${command}\n${stdout}${stderr}`);
      }
    });
  }
});
