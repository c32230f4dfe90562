import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/program.mjs';
import { clientOf, eventually, TOKEN } from './support.mjs';

const SERVER = `
  import { createServer } from 'node:http';
  import { configure, diagnostic, traced } from 'callsight';
  import { middleware } from 'callsight/web';
  configure({ threshold: 5 });
  const trace = middleware({ token: '${TOKEN}' });
  const [one, two] = [traced(function one() {}), traced(function two() {})];
  const server = createServer((request, response) => trace(request, response, () => {
    one(), two(), diagnostic('in detail', { level: 4 });
    response.end();
  })).listen(0, '127.0.0.1', () => console.log('port', server.address().port));`;

async function start(t, env, app = project({ 'main.mjs': SERVER })) {
  const { child, printed, done } = app.start(['main.mjs'], { env });
  t.after(() => (child.kill(), done));
  const site = clientOf(Number((await printed(/port (\d+)\n/))[1]));
  const post = (path, body = {}) => site.own(`/__callsight/${path}`, { body });
  return { app, site, post, settings: async () => (await site.json('state')).settings };
}

test('settings are applied, saved for the next start, and reset to what the app had', async (t) => {
  const { app, site, post, settings } = await start(t);
  app.write('callsight.config.json', '{ "depth": 3 }');
  await post('settings', { enabled: true, threshold: '3', match: 'o*' });
  await site.ask('/');
  const [{ id }] = (await site.json('state')).requests;
  assert.match((await site.own(`/__callsight/trace/${id}`)).text, /^GET.*\n├─ one\(\).*\n└─ → 200.*\n$/);

  assert.equal((await post('settings/save')).text, 'Saved in callsight.config.json.');
  const saved = { enabled: true, threshold: 3, match: ['o*'] };
  assert.deepEqual(JSON.parse(app.read('callsight.config.json')), { depth: 3, ...saved });
  const next = await start(t, { CALLSIGHT_MATCH: 't*' }, app);
  assert.deepEqual(await next.settings(), { enabled: true, threshold: 5, match: ['t*'] });
  assert.match((await next.post('settings/save')).text, /the environment wins: CALLSIGHT_MATCH/);

  await post('settings/reset');
  assert.deepEqual(await settings(), { enabled: false, threshold: 5, match: [] });
  assert.deepEqual(JSON.parse(app.read('callsight.config.json')), { depth: 3 });
});

test('the panel cannot choose a file or an endpoint, and a bad change changes nothing', async (t) => {
  const { app, post, settings } = await start(t);
  const before = await settings();
  for (const name of ['output', 'redact', 'include', 'endpoint', '__proto__']) {
    const { status, text } = await post('settings', { enabled: true, [name]: './chosen.log' });
    assert.deepEqual([status, text], [400, 'The panel can change only: enabled, threshold, match.']);
  }
  assert.match(
    (await post('settings', { enabled: true, threshold: -1 })).text,
    /threshold is -1: expected a whole/,
  );
  assert.deepEqual(await settings(), before);
  await post('settings/save', { output: './chosen.log', path: './chosen.json' });
  assert.deepEqual(JSON.parse(app.read('callsight.config.json')), before);

  app.write('callsight.config.json', '{ broken');
  assert.match((await post('settings/save')).text, /callsight\.config\.json.*Nothing was changed/);
  assert.equal(app.read('callsight.config.json'), '{ broken');
});

for (const env of [{ CALLSIGHT_OUTPUT: './debug.log' }, {}]) {
  test(`the log is written, shown and cleared, ${env.CALLSIGHT_OUTPUT ? 'in the text file' : 'in memory'}`, async (t) => {
    const { app, site, post } = await start(t, env);
    assert.deepEqual((await site.json('log')).lines, []);
    assert.equal((await post('message', { text: 'a', notify: 'loud' })).status, 400);
    await post('message', { text: `ping\n${TOKEN}` });
    const shown = async () => (await site.json('log')).lines.join('\n');
    assert.match(await eventually(shown), /\[panel\] ping\\n\[redacted\]/);
    assert.equal((await site.json('log?file=main.mjs')).file, env.CALLSIGHT_OUTPUT && app.path('debug.log'));
    await post('log/clear');
    assert.equal(await shown(), '');
  });
}
