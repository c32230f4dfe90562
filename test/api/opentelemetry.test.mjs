// Beside other OpenTelemetry code. test/install has the cases that need other versions installed.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { OWN_SDK_CASES, checkOwnSdk, ownSdkProgram } from '../support/own-sdk.mjs';
import { project } from '../support/program.mjs';

const link = ['@opentelemetry'];
const env = { CALLSIGHT: '1', CALLSIGHT_OUTPUT: 'memory' };
const OUTLINE = `const outline = (calls) => calls.map((call) => call.name + (call.children.length ? '(' + outline(call.children) + ')' : '')).join(' ');`;

describe('beside OpenTelemetry', { concurrency: 2 }, () => {
  for (const file of ['main.mjs', 'main.cjs']) {
    test(`spans and logs from the API appear in the tree, redacted (${file})`, async () => {
      const load = (name) => (file.endsWith('mjs') ? `await import('${name}')` : `require('${name}')`);
      const source = `const { trace, logs } = ${load('@opentelemetry/api')};
        const cs = ${load('callsight')};
        ${OUTLINE}
        const [tracer, logger] = [trace.getTracer('db'), logs.getLogger('db')];
        const parse = cs.traced(function parse() {});
        const main = cs.traced(async function main() {
          parse();
          await tracer.startActiveSpan('query', { attributes: { url: 'pg://ann:hunter22@db/' } }, async (span) => {
            await null;
            parse();
            logger.emit({ body: 'slow query' });
            tracer.startSpan('fetch').end();
            span.end();
          });
          parse();
        });
        main().then(() => console.log(outline(cs.getTrace().calls) + '\\n' + cs.rBufRead()));`;
      const { stdout, stderr } = await project({ [file]: source }, { link }).node([file], { env });
      assert.equal(stdout.split('\n')[0], 'main(parse query(parse fetch) parse)', stderr);
      assert.match(stdout, /pg:.*redacted.*slow query/s);
      assert.doesNotMatch(stdout, /hunter22/);
    });
  }

  test('an instrumentation carries the trace across two services', async () => {
    const setUp = `const cs = require('callsight');
      const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
      cs.enable({ instrumentations: [new HttpInstrumentation()] });
      const http = require('node:http');
      ${OUTLINE}
      process.on('exit', () => { const { calls } = cs.getTrace(); console.log(outline(calls), calls[0].traceId); });`;
    const program = project(
      {
        'stock.cjs': `${setUp}
          const count = cs.traced(function count() { return '3'; });
          const server = http.createServer((request, response) => { response.end(count()); server.close(); });
          server.listen(0, '127.0.0.1', () => console.error('port', server.address().port));`,
        'shop.cjs': `${setUp}
          cs.traced(function order() {
            return new Promise((done) => http.get({ host: '127.0.0.1', port: process.argv[2], agent: false }, (response) => response.resume().on('close', done)));
          })();`,
      },
      { link },
    );
    const stock = program.start(['stock.cjs']);
    const [, port] = await stock.printed(/port (\d+)/);
    const [shopTree, shopTrace] = (await program.node(['shop.cjs', port])).stdout.trim().split(' ');
    assert.equal(shopTree, 'order(GET)');
    assert.equal((await stock.done).stdout, `GET(count) ${shopTrace}\n`);
  });

  for (const { order, file } of OWN_SDK_CASES) {
    test(`an app’s own SDK, started ${order} ours (${file})`, async () => {
      const program = project({ [file]: ownSdkProgram({ order, file, sdk: 3 }) }, { link });
      checkOwnSdk(await program.node([file], { env }));
    });
  }
});
