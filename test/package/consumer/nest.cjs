require('reflect-metadata');
const { Controller, Get, Module, Req } = require('@nestjs/common');
const { NestFactory } = require('@nestjs/core');
const { createRibbon } = require('ribbonkit');
const { eureka } = require('ribbonkit/eureka');
const { registration } = require('ribbonkit/express');
const { loadBalanced } = require('ribbonkit/fetch');
const { startRegistry } = require('ribbonkit/registry');

// Decorators, applied as a compiler would.
class Items {
  async list(req) {
    return (await req.ribbon.fetch('http://orders/health')).json();
  }
}
Req()(Items.prototype, 'list', 0);
Get('items')(Items.prototype, 'list', Object.getOwnPropertyDescriptor(Items.prototype, 'list'));
Controller()(Items);

async function main() {
  const registry = await startRegistry({ port: 0 });
  const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });
  const orders = registration(ribbon, { name: 'orders', signals: false, drainMs: 0 });

  class Shop {
    beforeApplicationShutdown() {
      return orders.close();
    }
    onApplicationShutdown() {
      console.log(`shut down while ${orders.status}`);
    }
  }
  Module({ controllers: [Items] })(Shop);

  const app = await NestFactory.create(Shop, { logger: ['error'] });
  app.use(orders);
  await orders.attach(await app.listen(0, '127.0.0.1'));
  console.log(await (await loadBalanced(fetch, ribbon)('http://orders/items')).text());

  await app.close();
  await ribbon.close();
  await registry.close();
}

void main();
