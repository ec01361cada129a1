// Registers an express app that calls another service. Run it with: npx tsx examples/express.ts
import express from 'express';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { registration } from 'ribbonkit/express';
import { loadBalanced } from 'ribbonkit/fetch';
import { startEstate } from './support/estate.ts';

const estate = await startEstate('billing', [{}]);

const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [estate.registryUrl] })] });
const orders = registration(ribbon, { name: 'orders' });

const app = express();
app.use(orders);
app.get('/items/:id', async (req, res) => {
  const bill = await req.ribbon.fetch(`http://billing/bills/${encodeURIComponent(req.params.id)}`);
  res.json({ item: req.params.id, bill: await bill.json() });
});
await orders.attach(app.listen(0, '127.0.0.1'));

// Any caller now finds it by name.
const response = await loadBalanced(fetch, ribbon)('http://orders/items/7');
console.log(await response.json());

// A real app ends above: SIGTERM and SIGINT close it.
await orders.close();
await ribbon.close();
await estate.close();
