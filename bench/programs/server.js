// A server that makes five calls for each request: node server.js plain|callsight|"by hand"
// It prints its port, and stops when its stdin closes.
const { createServer } = require('node:http');
const { reference, primitives } = require('./kinds.js');

const TRACERS = {
  plain: () => ({ wrap: (fn) => fn, stop() {} }),
  callsight() {
    const { traced, shutdown } = require('../..');
    return { wrap: (fn) => traced(fn), stop: shutdown };
  },
  'by hand'() {
    const { byHand, startOverOtlp } = require('./stock-sdk.js');
    const provider = startOverOtlp();
    // The same spans as callsight's, so they too say where the function is.
    const position = { 'code.file.path': __filename, 'code.line.number': 1 };
    const wrap = (fn, names) =>
      byHand(fn, names, { attributes: { 'code.function.name': fn.name, ...position } });
    return { wrap, stop: () => provider.shutdown() };
  },
};
const { wrap, stop } = TRACERS[process.argv[2]]();

const total = wrap(reference.fn, reference.names);
const label = wrap(primitives.fn, primitives.names);
const load = wrap(
  async function load(table, id) {
    return { ...reference.args[0], id };
  },
  ['table', 'id'],
);
const handle = wrap(
  async function handle(method, url) {
    const order = await load('orders', url.length);
    return { net: total(order, 0), gross: total(order, 0.2), label: label(order.customer, order.id) };
  },
  ['method', 'url'],
);

const server = createServer(async (request, response) => {
  response.end(JSON.stringify(await handle(request.method, request.url)));
});
server.listen(0, '127.0.0.1', () => console.log(server.address().port));
process.stdin.resume().on('end', () => server.close(() => stop()));
