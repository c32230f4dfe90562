import assert from 'node:assert/strict';
import { before, describe, test } from 'node:test';
import { build } from 'esbuild';
import { checkOwnSdk, OWN_SDK_CASES, ownSdkProgram } from '../support/own-sdk.mjs';
import { install, tarball } from './installed.mjs';

const LINES = {
  2: ['@opentelemetry/api@1.9.1', '@opentelemetry/sdk-node@0.223.2'],
  3: ['@opentelemetry/api@1.10.0', '@opentelemetry/sdk-node@0.302.0'],
};

for (const [sdk, packages] of Object.entries(LINES)) {
  describe(`an app with ${packages.join(' and ')}`, () => {
    let app;
    before(async () => (app = await install([...packages, await tarball()])));

    for (const { order, file } of OWN_SDK_CASES) {
      test(`started ${order} ours (${file})`, async () => {
        app.write(file, ownSdkProgram({ order, file, sdk }));
        checkOwnSdk(await app.node([file], { env: { CALLSIGHT: '1', CALLSIGHT_OUTPUT: 'memory' } }));
      });
    }

    test('in a bundle it works, or one line says why not', async () => {
      app.write('source.cjs', ownSdkProgram({ order: 'after', file: 'source.cjs', sdk }));
      await build({
        entryPoints: [app.path('source.cjs')],
        outfile: app.path('bundle.cjs'),
        bundle: true,
        platform: 'node',
      });
      const outcome = await app.node(['bundle.cjs'], { env: { CALLSIGHT: '1', CALLSIGHT_OUTPUT: 'memory' } });
      if (sdk === '3') checkOwnSdk(outcome);
      else assert.match(outcome.stderr, /^callsight: the app's OpenTelemetry SDK could not register[^\n]*\n/);
    });
  });
}
