// A small shop on Express. Start it, sign in at the address that it prints, and use the shop in another tab.
//
//   CALLSIGHT_TOKEN=a-token-of-your-own node examples/web/server.mjs
import { randomBytes } from 'node:crypto';
import { diagnostic } from 'callsight';
import { middleware } from 'callsight/web';
import compression from 'compression';
import express from 'express';
import { checkout, findOrder, total } from './shop.mjs';

const token = process.env.CALLSIGHT_TOKEN;
const app = express();

app.use(compression());
app.use(middleware({ token, inject: 'console', client: true }));
app.use(express.json());

app.get('/', (request, response) => response.redirect('/orders/7'));

app.get('/orders/:id', async (request, response) => {
  const order = await findOrder(Number(request.params.id));
  if (!order) return response.sendStatus(404);
  const amount = total(order, 0.2);
  if (amount > 40) diagnostic(`Order ${order.id} is over the card's limit`, { notify: 'warning' });
  const nonce = randomBytes(16).toString('base64');
  response
    .set('Content-Security-Policy', `script-src 'nonce-${nonce}'`)
    .send(orderPage(order, amount, nonce));
});

app.post('/orders/:id/checkout', async (request, response) => {
  try {
    response.json({ paid: await checkout(Number(request.params.id), request.body) });
  } catch (error) {
    diagnostic(`Checkout failed: ${error.message}`, { notify: { type: 'error', sticky: true } });
    response.status(402).json({ error: error.message });
  }
});

const orderPage = ({ id, items }, amount, nonce) => `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><title>Order ${id}</title><link rel="icon" href="data:,"></head>
<body>
<h1>Order ${id}</h1>
<ul>${items.map(({ name, price }) => `<li>${name}: ${price}</li>`).join('')}</ul>
<p>With tax: ${amount} <button id="pay">Pay</button> <button id="coupon">Use a coupon</button> <output></output></p>
<script nonce="${nonce}">
  // Only a browser that has signed in has the client.
  window.callsight?.diagnostic({ width: innerWidth }, 'page');
  document.querySelector('#pay').onclick = async () => {
    const body = JSON.stringify({ password: 'correct horse' });
    const headers = { 'content-type': 'application/json' };
    const answer = await fetch('/orders/${id}/checkout', { method: 'POST', headers, body });
    document.querySelector('output').textContent = await answer.text();
  };
  // There is no such field, so this throws.
  document.querySelector('#coupon').onclick = () => document.querySelector('#code').value;
</script>
</body>
</html>
`;

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
  if (error) throw error;
  const origin = `http://127.0.0.1:${server.address().port}`;
  console.log(`The shop: ${origin}/`);
  console.log(token ? `Sign in:  ${origin}/__callsight/login` : 'Set CALLSIGHT_TOKEN to get the panel.');
});
