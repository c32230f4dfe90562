import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { project } from '../support/program.mjs';
import { open } from './viewer-page.mjs';

const program = `
  import { putTrace, traced, traceVariables } from 'callsight';
  const parse = traced(function parse(text) {
    traceVariables({ seen: new Set([text]) });
    throw new SyntaxError('not a number');
  });
  const signIn = traced(function signIn(user, password) {
    try { parse(user); } catch (cause) { throw new Error('refused ' + password, { cause }); }
  });
  try { signIn('ada', 'correct horse'); } catch {}
  putTrace('put.html');`;

test('promise 4: the output, putTrace and view give the same page, with no secret in it', async (t) => {
  const app = project({ 'main.mjs': program });
  await app.node(['main.mjs'], { env: { CALLSIGHT: '1', CALLSIGHT_OUTPUT: 'output.html,trace.jsonl' } });
  await app.callsight(['view', 'trace.jsonl', '--html', 'view.html']);
  for (const name of ['output.html', 'put.html', 'view.html']) {
    assert.ok(!app.read(name).includes('correct horse'));
    const { rows, press } = await open(t, pathToFileURL(app.path(name)).href);
    assert.deepEqual(await rows.locator('.label').allTextContents(), [
      "signIn(user='ada', password=[redacted])✖ Error: refused [redacted]",
      "parse(text='ada')✖ SyntaxError: not a number",
      "seen = Set(1) { 'ada' }",
    ]);
    assert.match(await press('e'), /^parse/);
  }
});
