// The kinds of call: a function, its two parameters, what it is given, and the calls in one timed round.
const { total, label, totalLater } = require('./subjects/functions.js');

const order = {
  id: 7,
  customer: 'Ada',
  items: [
    { sku: 'A-1', price: 12.5, count: 2 },
    { sku: 'B-2', price: 14, count: 1 },
  ],
};
const orderOf = (length) => ({
  ...order,
  items: Array.from({ length }, (_item, index) => ({
    sku: `A-${index}`,
    title: `Article number ${index} of the catalogue`,
    price: index + 0.5,
    count: index % 5,
  })),
});

const withOrder = (fn, given, round = 10_000) => ({
  fn,
  names: ['order', 'rate'],
  args: [given, 0.2],
  round,
});

module.exports = {
  reference: withOrder(total, order),
  primitives: { fn: label, names: ['name', 'count'], args: ['Ada', 3], round: 10_000 },
  async: { ...withOrder(totalLater, order), isAsync: true },
  '100 items': withOrder(total, orderOf(100), 200),
  '1000 items': withOrder(total, orderOf(1000), 50),
};
