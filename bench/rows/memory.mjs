// Memory at 100,000 and at 1,000,000 calls, for each output.
import assert from 'node:assert/strict';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { countInFile, countInPage, MARKS, withBackend } from '../support/counting.mjs';
import { figuresOf, inScratchFolder, program, runNode } from '../support/process.mjs';

const COUNTS = [100_000, 1_000_000];
const inFile = (name, mark) => (folder) => countInFile(join(folder, name), mark);

/** For each output, how to count the calls that reached it. */
const OUTPUTS = {
  memory: (_folder, _backend, { seen }) => seen,
  console: inFile('stderr.txt', 'total(order='),
  'trace.txt': inFile('trace.txt', 'total(order='),
  'trace.jsonl': inFile('trace.jsonl', MARKS.otlp),
  'trace.html': (folder) => countInPage(join(folder, 'trace.html')),
  otlp: (_folder, backend) => backend.spans,
};

function measure(contender, output) {
  return withBackend((backend) =>
    inScratchFolder(async (cwd) => {
      const env = { ...backend.env, CALLSIGHT: '1', CALLSIGHT_OUTPUT: output };
      const stderr = openSync(join(cwd, 'stderr.txt'), 'w');
      const args = ['--expose-gc', program('memory.js'), contender, ...COUNTS];
      const figures = figuresOf(await runNode(args, { cwd, env, stderr }).finally(() => closeSync(stderr)));
      const recorded = await OUTPUTS[output](cwd, backend, figures);
      assert.equal(recorded, COUNTS.at(-1), `${output} got ${recorded} calls`);
      return figures;
    }),
  );
}

export async function memory(report) {
  const columns = ['live, 100k', 'live, 1M', 'peak RSS, 100k', 'peak RSS, 1M', 'µs a call'];
  report.heading('Memory in MB, at 100,000 and 1,000,000 calls', columns);
  const show = (name, { readings, microseconds }) => {
    const megabytes = ['live', 'peak'].flatMap((kind) => readings.map((reading) => reading[kind] / 1e6));
    report.line(name, ...megabytes, microseconds);
    return readings[1].live / readings[0].live;
  };
  const growth = {};
  for (const output of Object.keys(OUTPUTS)) growth[output] = show(output, await measure('traced', output));
  show('by hand, stock memory exporter', await measure('by hand', 'memory'));
  for (const [output, ratio] of Object.entries(growth)) report.atMost(`live memory of ${output}`, ratio, 1.2);
}
