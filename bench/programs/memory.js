// Memory after so many reference calls: node --expose-gc memory.js traced|"by hand" COUNT...
const { setImmediate: nextTurn } = require('node:timers/promises');
const { reference } = require('./kinds.js');

const CALLS_PER_TURN = 1000;
const [name, ...counts] = process.argv.slice(2);
const contender = require('./contenders.js')[name](true);
const call = contender.wrap(reference);

async function main() {
  const readings = [];
  const start = performance.now();
  let made = 0;
  for (const count of counts.map(Number)) {
    while (made < count) {
      call(...reference.args);
      if (++made % CALLS_PER_TURN === 0) await nextTurn();
    }
    await contender.flush();
    // Buffers that one collection finds dead are counted as free only after the next.
    globalThis.gc();
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    readings.push({ live: heapUsed + external, peak: process.resourceUsage().maxRSS * 1024 });
  }
  const microseconds = ((performance.now() - start) * 1000) / made;
  console.log(JSON.stringify({ readings, microseconds, seen: contender.take().count }));
}

main();
