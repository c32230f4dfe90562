// `npm start`: finds a real bug with no edits, then traces a program that wraps its own functions.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

function show(heading, command, args, options) {
  console.log(`${heading}\n\n$ ${command}`);
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit', ...options });
  if (status !== 0) process.exit(status ?? 1);
}

const run = ['run', '--vars', 'firstFreeHour', 'calendar.ts'];
show(
  'examples/find-the-bug/calendar.ts offers a free hour in the middle of a workshop. Why?',
  `callsight ${run.join(' ')}`,
  [path('../dist/cli.js'), ...run],
  { cwd: path('find-the-bug') },
);
console.log('\nLine 16 moves busyUntil back from 13 to 11. It needs Math.max.\n');

show('examples/shop.mjs wraps its functions in traced().', 'CALLSIGHT=1 node shop.mjs', ['shop.mjs'], {
  cwd: path('.'),
  env: { ...process.env, CALLSIGHT: '1' },
});
