// A shared machine can run at half its speed for seconds on end. Contenders that are all alive at once, and take
// short turns, meet the same conditions.
import { createInterface } from 'node:readline';

/** `processes` come from `startNode`. Each works for one turn on a line of input, and then prints `done`. */
export async function takeTurns(processes, turns) {
  const finished = Promise.all(processes.map((process) => process.finished));
  const outputs = processes.map(({ child }) =>
    createInterface({ input: child.stdout })[Symbol.asyncIterator](),
  );
  try {
    for (let turn = 0; turn < turns; turn++) {
      for (const [index, { child }] of processes.entries()) {
        child.stdin.write(`${turn}\n`);
        await Promise.race([untilDone(outputs[index]), finished]);
      }
    }
  } finally {
    for (const { child } of processes) child.stdin.end();
  }
  return finished;
}

async function untilDone(lines) {
  for (let line; !(line = await lines.next()).done;) if (line.value.startsWith('done')) return;
}
