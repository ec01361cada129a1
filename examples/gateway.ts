// A gateway, as Zuul is: /orders/items/7 goes to http://orders/items/7, uploads and WebSockets included.
// Run it with: npx tsx examples/gateway.ts
import { once } from 'node:events';
import { Agent, type Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import express from 'express';
import { createProxyMiddleware } from 'http-proxy-middleware';
import { createRibbon, type Ribbon } from 'ribbonkit';
import { loadBalanced } from 'ribbonkit/agent';
import { eureka } from 'ribbonkit/eureka';
import { startEstate } from './support/estate.ts';

/** Only the services that are named can be reached through it. */
export function startGateway(ribbon: Ribbon, services: readonly string[], port = 0): Server {
  const agent = loadBalanced(new Agent({ keepAlive: true }), ribbon);
  const serviceOf = (path = ''): string => path.split(/[/?]/)[1] ?? '';
  const proxy = createProxyMiddleware({
    agent,
    xfwd: true,
    pathFilter: (_path, { url }) => services.includes(serviceOf(url)),
    router: ({ url }) => `http://${serviceOf(url)}`,
    pathRewrite: { '^/[^/?]+/?': '/' },
  });
  return express()
    .use(proxy)
    .listen(port, '127.0.0.1')
    .on('upgrade', (request, socket, head) => {
      if (services.includes(serviceOf(request.url))) proxy.upgrade(request, socket as Socket, head);
      else socket.destroy();
    })
    .on('close', () => agent.destroy());
}

if (process.argv[1] === import.meta.filename) {
  const estate = await startEstate('orders', [{}, {}]);
  const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [estate.registryUrl] })] });
  const gateway = startGateway(ribbon, ['orders']);
  await once(gateway, 'listening');

  const response = await fetch(`http://127.0.0.1:${(gateway.address() as AddressInfo).port}/orders/items/7`);
  console.log(await response.json());

  gateway.close();
  await ribbon.close();
  await estate.close();
}
