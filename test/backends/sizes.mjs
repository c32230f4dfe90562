// Measures the bytes per span that docs/backends.md sizes a fleet with.
//   npm run build && node test/backends/sizes.mjs
import { execFileSync } from 'node:child_process';
import { startOtlpServer } from '../support/otlp-server.mjs';
import { runModule } from '../support/program.mjs';
import { buildBinaries } from './binaries.mjs';
import { quietly, sendingTo } from './programs.mjs';
import { startCollector, startJaeger, startSampler } from './servers.mjs';

const SPANS = 60_000;
// The calls of examples/shop.mjs, with values that vary. One order in a hundred fails.
const SHOP = `import { traced, traceVariables } from 'callsight';
const total = traced(function total(order, rate) {
  const net = order.id % 997;
  traceVariables({ net });
  return net * (1 + rate);
});
const charge = traced(function charge(amount, id) {
  if (id % 100 === 0) throw new Error('declined');
  return { paid: amount };
});
const checkout = traced(function checkout(cart, password) { return charge(total(cart, 0.2), cart.id); });
for (let id = 0; id < ${SPANS / 3}; id++) {
  try { checkout({ id, items: ['A-' + (id % 89), 'B-' + (id % 53)] }, 'correct horse'); } catch {}
}`;

const send = (server, protocol) => quietly(runModule(SHOP, sendingTo(server, 'shop', protocol)));
const report = (where, bytes) => console.log(`${String(Math.round(bytes / SPANS)).padStart(6)}  ${where}`);
const kibibytes = (command, ...args) => 1024 * Number.parseInt(execFileSync(command, args));
const residentBytes = (server) => kibibytes('ps', '-o', 'rss=', '-p', String(server.pid()));

async function reportMemory(where, server) {
  const before = residentBytes(server);
  await send(server, 'http/protobuf');
  report(where, residentBytes(server) - before);
}

buildBinaries();

for (const protocol of ['http/json', 'http/protobuf']) {
  const server = await startOtlpServer();
  await send(server, protocol);
  report(
    `on the wire, ${protocol}`,
    server.requests.reduce((sum, { bytes }) => sum + bytes, 0),
  );
  await server.close();
}

const inMemory = await startJaeger('memory');
await reportMemory('Jaeger, resident memory', inMemory);
const sampler = await startSampler(inMemory, { SAMPLER_WAIT: '2m' });
await reportMemory('the sampler before it decides, resident memory', sampler);
await sampler.stop();
await inMemory.stop();

const onDisk = await startJaeger('disk');
await send(onDisk, 'http/protobuf');
await onDisk.stop();
report('Jaeger on disk', kibibytes('du', '-sk', onDisk.path('jaeger-data')));

const collector = await startCollector(onDisk);
await send(collector, 'http/protobuf');
await collector.stop();
report("the Collector's queue on disk", kibibytes('du', '-sk', collector.path('collector-data/queue')));
