import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { registration } from 'ribbonkit/server';

const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [process.env.REGISTRY] })] });
const orders = registration(ribbon, { name: 'orders' });
const app = new Hono().post('/items', async (c) => {
  const reply = await orders.ribbonFor(c.env.incoming).fetch('http://stock/');
  return c.text(await reply.text());
});
const server = serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' });
server.on('close', () => console.log(`closing while ${orders.status}`));
await orders.attach(server);
