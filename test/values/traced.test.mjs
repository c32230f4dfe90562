import assert from 'node:assert/strict';
import { test } from 'node:test';
import { traced } from '../../dist/index.mjs';
import { capture } from '../../dist/testing.js';
import { REDACTED } from './support.mjs';

test('an argument that the call changes is recorded as it was passed', async () => {
  const { calls } = await capture(() => traced((xs) => xs.push(9))([4]));
  assert.deepEqual([calls[0].args, calls[0].returned], [{ xs: [4] }, 2]);
});

test('promise 1: recording a thrown error runs none of its code and adds no call', async () => {
  let runs = 0;
  const count = traced(() => String(++runs));
  class Lazy extends Error {
    get message() {
      return count();
    }
    toString() {
      return count();
    }
  }
  const fail = traced(function fail() {
    throw new Lazy();
  });
  const { spans } = await capture(() => {
    try {
      fail();
    } catch {
      // Only the record matters.
    }
  });
  assert.deepEqual([runs, spans.map(({ name }) => name)], [0, ['fail']]);
});

test('promise 4: a password is in no record of the calls under its own', async () => {
  const check = traced(function check(text, request) {
    throw new Error(`refused ${text} at ${request.url}`);
  });
  const signIn = traced(function signIn(user, password) {
    const request = { url: 'db://ada:in-the-url@host', headers: { AUTHORIZATION: 'in-the-header' } };
    assert.throws(() => check(password, request), /refused correct-horse/);
    return `${user}:${password}`;
  });
  const { calls, spans, text } = await capture(() => signIn('ada', 'correct-horse'));
  const records = spans.map(({ attributes, events, status }) => ({ attributes, events, status }));
  assert.doesNotMatch(JSON.stringify([calls, records, text]), /correct-horse|in-the-/);
  assert.equal(calls[0].returned, `ada:${REDACTED}`);
  assert.match(calls[0].children[0].error.stack, /at check /);
  assert.doesNotMatch(calls[0].children[0].error.stack, /dist.calls/);
});

test('promise 4: a YAML block and a capitalised pair are hidden; a signal is short', async () => {
  const values = [
    'user: ann\npassword: |\n  first\n  second\nport: 1',
    { Name: 'password', Value: 'third' },
    new AbortController().signal,
  ];
  const { text } = await capture(() => traced(() => {})(...values));
  assert.match(text, /password: \[redacted\]\\nport: 1.*Value: \[redacted\].*AbortSignal \{ aborted: false/);
});
