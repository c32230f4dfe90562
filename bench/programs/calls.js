// Times one kind of call under one contender: node calls.js CONTENDER KIND on|off
const assert = require('node:assert/strict');

const [name, kindName, mode] = process.argv.slice(2);
const isOn = mode === 'on';
const contender = require('./contenders.js')[name](isOn);
const kind = require('./kinds.js')[kindName];

const OFF_ROUND = name === 'Langfuse' ? 20_000 : 5_000_000;
const ROUND = isOn ? kind.round : OFF_ROUND;
const LEAST_ROUNDS = 3;
const LEAST_MILLISECONDS = isOn ? 700 : 300;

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

function check(result) {
  if (!contender.take) return;
  const { count, last } = contender.take();
  assert.equal(count, isOn ? ROUND : 0, `${name} recorded ${count} calls`);
  if (isOn) assert.ok(last.includes('Ada') && last.includes(result), `${name} recorded only ${last}`);
}

async function main() {
  const result = await call(first, second);
  await contender.flush?.();
  contender.take?.();
  const times = [];
  for (let spent = 0; times.length < LEAST_ROUNDS || spent < LEAST_MILLISECONDS;) {
    const start = performance.now();
    const sum = await (kind.isAsync ? awaitInTurn : callInTurn)(ROUND);
    if (isOn) await contender.flush?.();
    const milliseconds = performance.now() - start;
    spent += milliseconds;
    times.push((milliseconds * 1e6) / ROUND);
    assert.ok(Math.abs(sum / ROUND - result) < 0.001, `${name} changed a result`);
    check(String(result));
  }
  const afterWarmUp = times.slice(Math.floor(times.length / 3));
  console.log(JSON.stringify({ nanoseconds: afterWarmUp, calls: times.length * ROUND + 1 }));
}

main();
