import { setTimeout as sleep } from 'node:timers/promises';
import { traced, traceVariables } from 'callsight';

const ORDERS = [
  { id: 6, items: [{ name: 'Tea', price: 15 }] },
  {
    id: 7,
    items: [
      { name: 'Teapot', price: 24 },
      { name: 'Tea', price: 15 },
    ],
  },
];

export const findOrder = traced(async function findOrder(id) {
  await sleep(5);
  return ORDERS.find((order) => order.id === id);
});

export const total = traced(function total(order, rate) {
  const net = order.items.reduce((sum, { price }) => sum + price, 0);
  traceVariables({ net });
  return net * (1 + rate);
});

const charge = traced(async function charge(amount) {
  await sleep(10);
  if (amount > 40) throw new Error('card declined');
  return amount;
});

export const checkout = traced(async function checkout(id, account) {
  if (!account?.password) throw new Error('no password');
  return charge(total(await findOrder(id), 0.2));
});
