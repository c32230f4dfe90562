// What `callsight demo` shows. The programs are really run, so each line number in a tree is one of these.

export interface Scene {
  title: string;
  file: string;
  source: string;
  runs: { env?: Record<string, string>; command: ['node' | 'callsight', ...string[]]; remark: string }[];
}

const SHOP = `import { diagnostic, ErrorStack, traced, traceVariables } from 'callsight';

const errors = ErrorStack.singleton('shop');

const total = traced(function total(prices, rate) {
  const net = prices.reduce((sum, price) => sum + price, 0);
  traceVariables({ net });
  return net * (1 + rate);
});

const charge = traced(async function charge(amount, apiKey) {
  throw new Error(\`the key \${apiKey} has expired\`);
});

const checkout = traced(async function checkout(cart, apiKey) {
  diagnostic('no coupon applies', 'pricing');
  const amount = total(cart.prices, 0.25);
  await charge(amount, apiKey).catch(() => errors.push('UNPAID'));
  return errors.hasErrors() ? 'on hold' : 'paid';
});

console.log(await checkout({ id: 7, prices: [12, 28] }, 'demo-key-4711'));
`;

const MEDIAN = `function median(numbers) {
  const sorted = [...numbers].sort();
  const middle = Math.floor(sorted.length / 2);
  return sorted[middle];
}

console.log(median([9, 10, 25]));
`;

export const SCENES: Scene[] = [
  {
    title: 'Wrap the functions that you care about, and leave the wrappers in.',
    file: 'shop.mjs',
    source: SHOP,
    runs: [
      { command: ['node', 'shop.mjs'], remark: 'Tracing is off, and nothing says why the order is on hold.' },
      {
        env: { CALLSIGHT: '1' },
        command: ['node', 'shop.mjs'],
        remark: 'There is the swallowed error. The key is hidden, even in its message.',
      },
    ],
  },
  {
    title: 'Or edit nothing. Why is the median of 9, 10 and 25 not 10?',
    file: 'median.mjs',
    source: MEDIAN,
    runs: [
      {
        command: ['callsight', 'run', '--vars', 'median', 'median.mjs'],
        remark: 'Line 2 sorts the numbers as text.',
      },
    ],
  },
];

export const NEXT_STEPS = `Now try your own program:

  npx callsight run app.js                               call trees in the terminal
  CALLSIGHT_OUTPUT=trace.html npx callsight run app.js   a page to explore
  npx callsight --help                                   the other commands`;
