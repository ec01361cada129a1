import Fastify from 'fastify';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { registration } from 'ribbonkit/fastify';

const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [process.env.REGISTRY] })] });
const orders = registration(ribbon, { name: 'orders' });
const app = Fastify();
await app.register(orders);
app.post('/items', async (request) => (await request.ribbon.fetch('http://stock/')).text());
app.addHook('onClose', async () => {
  // This takes longer than ribbonkit waits for its own ribbon.
  await new Promise((resolve) => setTimeout(resolve, 1200));
  console.log(`closing while ${orders.status}`);
});
await app.listen({ port: 0, host: '127.0.0.1' });
