// Registers a koa app whose status follows a health check. Run it with: npx tsx examples/koa.ts
import Koa from 'koa';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { loadBalanced } from 'ribbonkit/fetch';
import { registration } from 'ribbonkit/koa';
import { startEstate } from './support/estate.ts';

const estate = await startEstate('stock', [{}]);
const database = { isConnected: true };

const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [estate.registryUrl] })] });
const shop = registration(ribbon, { name: 'shop', healthCheck: () => database.isConnected });

const app = new Koa();
app.use(shop);
app.use(async (ctx) => {
  const stock = await ctx.ribbon.fetch('http://stock/levels');
  ctx.body = { stock: await stock.json() };
});
await shop.attach(app.listen(0, '127.0.0.1'));

const call = loadBalanced(fetch, ribbon);
for (const path of ['/', '/health']) console.log(path, await (await call(`http://shop${path}`)).json());

// A real app ends above: SIGTERM and SIGINT close it.
await shop.close();
await ribbon.close();
await estate.close();
