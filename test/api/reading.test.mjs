import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { afterEach, beforeEach, describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { SimpleSpanProcessor, TracerProvider } from '@opentelemetry/sdk-trace';
import * as callsight from 'callsight';
import { MemoryExporter } from 'callsight/otel';
import { capture } from 'callsight/testing';
import { outline } from '../support/calls.mjs';
import { project } from '../support/program.mjs';

const {
  configure,
  disable,
  enable,
  getTrace,
  putTrace,
  rBufRead,
  rBufRecord,
  rBufReset,
  reset,
  traced,
  traceVariables,
} = callsight;
const double = traced(function double(n) {
  return n * 2;
});

describe('the buffer', () => {
  beforeEach(() => enable());
  afterEach(() => {
    configure({ buffer: undefined });
    disable();
    reset();
  });

  test('reads at once, with lines in their place, the same each time without timings', () => {
    const run = () => {
      rBufReset();
      rBufRecord('before');
      traced(function main() {
        double(1);
        rBufRecord({ between: true });
        double(2);
      })();
      return rBufRead({ timings: false });
    };
    assert.match(run(), /before.*main\(\).*double\(n=1\).*between: true.*double\(n=2\)/s);
    assert.equal(run(), run());
    assert.notEqual(rBufRead(), rBufRead({ timings: false }));
  });

  test('promise 5: the HTML form is escaped', () => {
    double('<script>');
    assert.match(rBufRead(true), /&lt;script&gt;/);
    assert.doesNotMatch(rBufRead(true), /<script/);
    assert.throws(() => rBufRead({ format: 'pdf' }), /format is pdf/);
  });

  test('shows an open call, and after a reset only what is new in it', () => {
    traced(function main(id) {
      traceVariables({ old: id });
      assert.deepEqual(
        getTrace().calls.map((call) => [call.args, call.outcome]),
        [[{ id: 1 }, 'unfinished']],
      );
      rBufReset();
      assert.deepEqual(getTrace().calls, []);
      traceVariables({ fresh: id });
    })(1);
    assert.deepEqual(
      getTrace().calls[0].variables.map((entry) => entry.values),
      [{ fresh: 1 }],
    );
  });

  test('promise 3: it is bounded, and counts what it lets go', () => {
    configure({ buffer: 5 });
    for (let n = 0; n < 3000; n++) double(n);
    const { calls, dropped } = getTrace();
    assert.deepEqual([calls.map((call) => call.args.n), dropped], [[2995, 2996, 2997, 2998, 2999], 2995]);
    assert.match(rBufRead(), /2,995/);
  });

  test('promise 3: many arguments and variables cost neither result nor error, and are counted', () => {
    const busy = traced(function busy(...[fail]) {
      for (let n = 0; n < 5000; n++) traceVariables({ n });
      if (fail) throw new Error('late');
      return 'done';
    });
    busy();
    assert.throws(() => busy(true));
    traced(function wide() {
      return 'kept';
    })(...Array(300).fill(1));
    const [ended, failed, wide] = getTrace().calls;
    assert.deepEqual([ended.returned, failed.error.message, wide.returned], ['done', 'late', 'kept']);
    assert.deepEqual([ended.variables[0].values.n, ended.variables.at(-1).values.n], [0, 4999]);
    assert.deepEqual(
      ended.skipped.map(({ count }) => count + ended.variables.length),
      [5000],
    );
    assert.deepEqual(
      wide.skipped.map(({ count }) => count + Object.keys(wide.args).length),
      [300],
    );
  });

  test('getTrace gives the environment unless asked not to', () => {
    assert.equal(getTrace().environment.node, process.version);
    assert.equal('environment' in getTrace({ environment: false }), false);
  });

  test('putTrace writes each kind of file, for the owner only', () => {
    const { path, read } = project();
    double(4711);
    for (const name of ['a/trace.txt', 'trace.jsonl', 'trace.html']) {
      putTrace(path(name));
      assert.match(read(name), /4711/);
      assert.equal(statSync(path(name)).mode & 0o077, 0);
    }
    assert.equal(JSON.parse(read('trace.jsonl')).resourceSpans[0].scopeSpans[0].spans[0].name, 'double');
    assert.throws(() => putTrace(path('a')), /cannot write .*a \(EISDIR\)/);
  });

  test('a capture has a buffer of its own, which is the one that reset clears', async () => {
    double(1);
    const { calls } = await capture(() => [double(2), reset(), double(3)]);
    assert.deepEqual(
      [calls, getTrace().calls].map((list) => list.map((call) => call.args.n)),
      [[3], [1]],
    );
  });
});

describe('capture', () => {
  test('keeps concurrent tests apart, under fake timers too', async (t) => {
    t.mock.timers.enable({ apis: ['Date', 'setInterval'] });
    const job = (n) =>
      capture(async () => {
        await sleep(n);
        double(n);
        await sleep(5 - n);
        double(n);
      });
    const results = await Promise.all([job(1), job(2), double(9)]);
    assert.deepEqual(
      results.slice(0, 2).map(({ calls }) => calls.map((call) => call.args.n)),
      [
        [1, 1],
        [2, 2],
      ],
    );
    assert.deepEqual(getTrace().calls, []);
  });

  test('rethrows, and nests', async () => {
    await assert.rejects(
      capture(() => {
        throw new RangeError('no');
      }),
      RangeError,
    );
    const outer = await capture(
      traced(function main() {
        return capture(() => double(1));
      }),
    );
    assert.deepEqual([outline(outer.calls), outline(outer.result.calls)], ['main', 'double']);
  });

  test('gives the SDK’s records, whose resource has no command line', async () => {
    const {
      spans: [span],
      logs: [log],
    } = await capture(
      traced(function main() {
        rBufRecord('line');
      }),
    );
    assert.deepEqual(
      [span.ended, log.body, log.spanContext.spanId],
      [true, 'line', span.spanContext().spanId],
    );
    assert.equal(span.resource.attributes['telemetry.distro.name'], 'callsight');
    assert.deepEqual(
      Object.keys(span.resource.attributes).filter((key) => /command|owner/.test(key)),
      [],
    );
  });
});

test('MemoryExporter is a bounded exporter for any SDK', async () => {
  const exporter = new MemoryExporter({ capacity: 2 });
  const provider = new TracerProvider({ spanProcessors: [new SimpleSpanProcessor({ exporter })] });
  for (const name of ['one', 'two', 'three']) provider.getTracer('test').startSpan(name).end();
  await provider.shutdown();
  assert.deepEqual(
    [exporter.getFinishedSpans().map((span) => span.name), exporter.dropped],
    [['two', 'three'], 1],
  );
  assert.match(exporter.read(), /two.*three/s);
  assert.throws(() => new MemoryExporter({ capacity: -1 }), /capacity is -1/);
});

test('each export has its own name', () => {
  assert.deepEqual(
    Object.values(callsight).map(({ name }) => name),
    Object.keys(callsight),
  );
});
