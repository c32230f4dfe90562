// Log lines that stay in the code, and cost one check while tracing is off.
//   CALLSIGHT=1 node examples/diagnostics.mjs
//   CALLSIGHT=1 CALLSIGHT_THRESHOLD=1 CALLSIGHT_INTERCEPT=all node examples/diagnostics.mjs
import { diagnostic, traced } from 'callsight';

const cache = new Map([['EUR', 1.1]]);

const rateOf = traced(function rateOf(currency) {
  diagnostic(() => `${cache.size} cached: ${[...cache.keys()]}`, { source: 'rates', level: 5 });
  if (cache.has(currency)) return cache.get(currency);
  diagnostic(`no rate for ${currency}, assuming 1`, 'rates');
  return 1;
});

const convert = traced(function convert(amount, currency) {
  console.log('%d %s is %d USD', amount, currency, amount * rateOf(currency));
});

convert(20, 'CHF');
