// CALLSIGHT=1 node examples/shop.mjs
import { setTimeout as sleep } from 'node:timers/promises';
import { traced, traceVariables } from 'callsight';

const PRICES = { 'A-1': 24, 'B-2': 15 };

class CardError extends Error {
  name = 'CardError';
}

const total = traced(function total(order, rate) {
  const net = order.items.reduce((sum, sku) => sum + PRICES[sku], 0);
  traceVariables({ net });
  return net * (1 + rate);
});

const charge = traced(async function charge(amount) {
  await sleep(10);
  if (amount > 40) throw new CardError('declined');
  return { paid: amount };
});

const checkout = traced(async function checkout(cart, password) {
  if (!password) throw new Error('sign in first');
  return charge(total(cart, 0.2));
});

for (const cart of [
  { id: 6, items: ['B-2'] },
  { id: 7, items: ['A-1', 'B-2'] },
]) {
  try {
    const { paid } = await checkout(cart, 'correct horse');
    console.log(`Order ${cart.id}: paid ${paid}`);
  } catch (error) {
    console.log(`Order ${cart.id}: ${error.message}`);
  }
}
