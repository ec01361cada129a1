// Two workers share a port. One is stopped while calls go on.
const cluster = require('node:cluster');
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const express = require('express');
const { createRibbon } = require('ribbonkit');
const { eureka } = require('ribbonkit/eureka');
const { registration } = require('ribbonkit/express');
const { loadBalanced } = require('ribbonkit/fetch');
const { startRegistry } = require('ribbonkit/registry');

const ribbonOn = (url) => createRibbon({ plugins: [eureka({ serviceUrls: [url] })] });

async function worker() {
  const orders = registration(ribbonOn(process.env.REGISTRY), { name: 'orders', drainMs: 200 });
  const app = express().use(orders, (_req, res) => res.send(`worker ${cluster.worker.id}`));
  await orders.attach(app.listen(0, '127.0.0.1'));
  await orders.registered;
  process.send('registered');
}

async function primary() {
  const registry = await startRegistry({ port: 0 });
  const [first, second] = [1, 2].map(() => cluster.fork({ REGISTRY: registry.url }));
  await Promise.all([first, second].map((one) => once(one, 'message')));
  const ribbon = ribbonOn(registry.url);
  const orders = await ribbon.balancer('orders');
  console.log(`${orders.servers.length} listed on ${new Set(orders.servers.map(({ port }) => port)).size} port`);

  const send = loadBalanced(fetch, ribbon);
  const call = async () => (await send('http://orders/items', { method: 'POST' })).text();
  first.process.kill('SIGTERM');
  while (!first.isDead() || orders.servers.length > 1) await Promise.all([call(), call(), sleep(10)]);
  console.log(`exit code ${first.process.exitCode}, then ${await call()}`);

  second.process.kill('SIGTERM');
  await once(second, 'exit');
  await ribbon.close();
  await registry.close();
}

void (cluster.isPrimary ? primary() : worker());
