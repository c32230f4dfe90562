// An HTTP server under load, which sends five spans for each request over OTLP.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { withBackend } from '../support/counting.mjs';
import { BENCH, program, startNode } from '../support/process.mjs';
import { medians, rounded } from '../support/report.mjs';

const CONNECTIONS = 16;
const CALLS_PER_REQUEST = 5;
const WARM_REQUESTS = 10_000;
const TIMED_MILLISECONDS = 3000;
const REQUEST = 'GET /orders/7 HTTP/1.1\r\nHost: localhost\r\n\r\n';

/** Bare sockets, so that the load takes little of the machine. Only an answer's body ends in a brace. */
async function applyLoad(port) {
  let [answered, isOver] = [0, false];
  let warmed;
  const warm = new Promise((resolve) => (warmed = resolve));
  const closed = Array.from({ length: CONNECTIONS }, () => {
    const socket = connect(port, '127.0.0.1').setEncoding('latin1');
    socket.write(REQUEST);
    socket.on('data', (text) => {
      if (!text.endsWith('}')) return;
      if (++answered === WARM_REQUESTS) warmed();
      if (isOver) socket.end();
      else socket.write(REQUEST);
    });
    return once(socket, 'close');
  });
  await Promise.race([warm, ...closed]);
  const [before, start] = [answered, performance.now()];
  await sleep(TIMED_MILLISECONDS);
  const perSecond = ((answered - before) * 1000) / (performance.now() - start);
  isOver = true;
  await Promise.all(closed);
  return { perSecond, answered };
}

function serve(name) {
  return withBackend(async (backend) => {
    const env = { ...backend.env, CALLSIGHT: '1' };
    const { child, finished } = startNode([program('server.js'), name], { cwd: BENCH, env });
    const [port] = await Promise.race([once(child.stdout, 'data'), finished]);
    const { perSecond, answered } = await applyLoad(Number(port)).finally(() => child.stdin.end());
    await finished;
    return { perSecond, made: name === 'plain' ? 0 : answered * CALLS_PER_REQUEST, arrived: backend.spans };
  });
}

export async function server(report, repeat) {
  report.heading('An HTTP server under load, over OTLP', ['requests/s', 'spans made', 'spans lost']);
  const spans = { plain: [0, 0], callsight: [0, 0], 'by hand': [0, 0] };
  const rates = await medians(Object.keys(spans), repeat, async (name) => {
    const { perSecond, made, arrived } = await serve(name);
    if (made > 0 && arrived === 0) throw new Error(`${name} sent no spans`);
    spans[name][0] += made;
    spans[name][1] += made - arrived;
    return perSecond;
  });
  for (const [name, counts] of Object.entries(spans))
    report.line(name, rates[name], ...counts.map((count) => count.toLocaleString('en')));
  const ratio = rates.callsight / rates['by hand'];
  report.verdict(ratio >= 1, `requests a second against by hand: ${rounded(ratio)}× (target at least 1×)`);
  report.verdict(spans.callsight[1] === 0, 'no span lost');
}
