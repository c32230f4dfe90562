// An import that reports every bad row, not only the first.
//   node examples/error-stack.mjs
//   CALLSIGHT=1 node examples/error-stack.mjs
import { ErrorStack, traced } from 'callsight';

const errors = ErrorStack.singleton('import');
errors.setErrorMessageTemplate({
  BAD_QUANTITY: 'row %row%: "%quantity%" is not a quantity',
  NO_PRICE: 'row %row%: %sku% has no price',
});

const parseRow = traced(function parseRow(text, row) {
  const [sku, quantity, price] = text.split(',');
  if (!/^\d+$/.test(quantity)) {
    errors.push('BAD_QUANTITY', 'error', { row, quantity });
    return undefined;
  }
  if (!price) errors.push('NO_PRICE', 'warning', { row, sku });
  return { sku, quantity: Number(quantity) };
});

const rows = ['A-1,2,12.50', 'B-2,1,', 'C-3,many,3'];
const items = rows.map((text, index) => parseRow(text, index + 1)).filter(Boolean);

console.log(`imported ${items.length} of ${rows.length}`);
for (const { level, message } of errors.getErrors({ purge: true })) console.log(`${level}: ${message}`);
