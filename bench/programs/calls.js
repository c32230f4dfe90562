// Times one kind of call under one contender: node calls.js CONTENDER KIND on|off
const assert = require('node:assert/strict');

const [name, kindName, mode] = process.argv.slice(2);
const isOn = mode === 'on';
const contender = require('./contenders.js')[name](isOn);
const kind = require('./kinds.js')[kindName];

const OFF_ROUND = name === 'Langfuse' ? 20_000 : 5_000_000;
const ROUND = isOn ? kind.round : OFF_ROUND;
const LEAST_ROUNDS = 3;
/** A heap takes a second or so to settle under a flood of small records. */
const LEAST_MILLISECONDS = isOn && ROUND >= 10_000 ? 2000 : 500;

const call = contender.wrap(kind);
const [first, second] = kind.args;

function callInTurn(count) {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += call(first, second);
  return sum;
}

async function awaitInTurn(count) {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += await call(first, second);
  return sum;
}

async function main() {
  const result = await call(first, second);
  const times = [];
  const taken = [];
  for (let spent = 0; times.length < LEAST_ROUNDS || spent < LEAST_MILLISECONDS;) {
    if (contender.take && !contender.isBounded) taken.push(contender.take());
    const start = performance.now();
    const sum = await (kind.isAsync ? awaitInTurn : callInTurn)(ROUND);
    if (isOn) await contender.flush?.();
    const milliseconds = performance.now() - start;
    spent += milliseconds;
    times.push((milliseconds * 1e6) / ROUND);
    assert.ok(Math.abs(sum / ROUND - result) < 0.001, `${name} changed a result`);
  }
  const calls = times.length * ROUND + 1;
  if (contender.take) check([...taken, contender.take()], isOn ? calls : 0, result);
  console.log(JSON.stringify({ nanoseconds: times.slice(times.length >> 1), calls }));
}

function check(taken, expected, result) {
  const recorded = taken.reduce((sum, { count }) => sum + count, 0);
  assert.equal(recorded, expected, `${name} recorded ${recorded} of ${expected} calls`);
  const { last } = taken.at(-1);
  if (isOn) assert.ok(last.includes('Ada') && last.includes(result), `${name} recorded only ${last}`);
}

main();
