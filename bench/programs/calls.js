// Times one kind of call under one contender: node calls.js CONTENDER KIND on|off
// Each line on its stdin starts a turn, after which it prints a line. At the end of stdin it prints its figures.
const assert = require('node:assert/strict');
const { createInterface } = require('node:readline');

const [name, kindName, mode] = process.argv.slice(2);
const isOn = mode === 'on';
const contender = require('./contenders.js')[name](isOn);
const kind = require('./kinds.js')[kindName];

const OFF_ROUND = name === 'Langfuse' ? 20_000 : 5_000_000;
const ROUND = isOn ? kind.round : OFF_ROUND;
const TURN_MILLISECONDS = 100;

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

const times = [];
const taken = [];

async function timeRound(result) {
  if (contender.take && !contender.isBounded) taken.push(contender.take());
  const start = performance.now();
  const sum = await (kind.isAsync ? awaitInTurn : callInTurn)(ROUND);
  if (isOn) await contender.flush?.();
  times.push(((performance.now() - start) * 1e6) / ROUND);
  assert.ok(Math.abs(sum / ROUND - result) < 0.001, `${name} changed a result`);
}

async function main() {
  const result = await call(first, second);
  for await (const turn of createInterface({ input: process.stdin })) {
    const start = performance.now();
    while (performance.now() - start < TURN_MILLISECONDS) await timeRound(result);
    console.log(`done ${turn}`);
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
