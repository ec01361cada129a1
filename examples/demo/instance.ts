// One instance of the demo's service. Arguments: its id and the registry's URL.
import type { Server } from 'node:http';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import * as forExpress from 'ribbonkit/express';
import * as forKoa from 'ribbonkit/koa';

// However the demo ends, this process does not outlive it.
process.on('disconnect', () => process.exit());
if (!process.connected) process.exit();

const [id, registryUrl] = process.argv.slice(2);
const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registryUrl] })] });

async function withExpress(): Promise<[forExpress.AppRegistration, Server]> {
  const { default: express } = await import('express');
  const orders = forExpress.registration(ribbon, { name: 'orders', id });
  const app = express();
  app.use(orders);
  app.get('/items/:id', (_req, res) => res.json({ from: id }));
  return [orders, app.listen(0, '127.0.0.1')];
}

async function withKoa(): Promise<[forKoa.AppRegistration, Server]> {
  const { default: Koa } = await import('koa');
  const orders = forKoa.registration(ribbon, { name: 'orders', id });
  const app = new Koa();
  app.use(orders);
  app.use((ctx) => (ctx.body = { from: id }));
  return [orders, app.listen(0, '127.0.0.1')];
}

const [orders, server] = await (id.startsWith('koa') ? withKoa() : withExpress());
await orders.attach(server);
await orders.registered;
process.send?.('registered');
