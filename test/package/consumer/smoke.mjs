// For Bun and Deno: every entry point loads both ways as one copy, and the main job runs past a dead instance.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import 'reflect-metadata';
import axios from 'axios';
import { createRibbon } from 'ribbonkit';
import * as forAxios from 'ribbonkit/axios';
import { eureka } from 'ribbonkit/eureka';
import * as forFetch from 'ribbonkit/fetch';
import { startRegistry } from 'ribbonkit/registry';

const require = createRequire(import.meta.url);
for (const path of Object.keys(require('ribbonkit/package.json').exports).filter((it) => !it.endsWith('.json'))) {
  const name = `ribbonkit${path.slice(1)}`;
  for (const [key, value] of Object.entries(await import(name))) assert.equal(require(name)[key], value, name);
}

const [dead, live] = [0, 1].map(() =>
  createServer((request, response) => request.pipe(response)).listen(0, '127.0.0.1'),
);
await Promise.all([once(dead, 'listening'), once(live, 'listening')]);
const ports = [dead, live].map((server) => server.address().port);
dead.close();

const registry = await startRegistry({ port: 0 });
const deadFirst = { prepare: (servers) => () => servers.find(({ port }) => port === ports[0]) ?? servers[0] };
const ribbon = createRibbon({
  plugins: [eureka({ serviceUrls: [registry.url] })],
  services: { orders: { rule: deadFirst, ejection: false } },
});
for (const port of ports) await ribbon.register({ name: 'orders', host: '127.0.0.1', port });
const balancer = await ribbon.balancer('orders');
while (balancer.listed.length < 2) await new Promise((resolve) => ribbon.once('serversChanged', resolve));
const outcomes = [];
ribbon.on('attemptEnd', ({ outcome }) => outcomes.push(outcome));

const send = forFetch.loadBalanced(fetch, ribbon);
const post = async (body) => (await send('http://orders/', { method: 'POST', body, duplex: 'half' })).text();
console.log(await post('text'), await post(new Blob(['stream']).stream()));
console.log((await forAxios.loadBalanced(axios.create({ proxy: false }), ribbon).post('http://orders/', 'axios')).data);
assert.equal(outcomes.filter((outcome) => outcome === 'unsent').length, 3);

live.close();
live.closeAllConnections();
await ribbon.close();
await registry.close();
