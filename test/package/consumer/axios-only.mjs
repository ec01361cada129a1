import { once } from 'node:events';
import { createServer } from 'node:http';
import axios from 'axios';
import { createRibbon } from 'ribbonkit';
import { loadBalanced } from 'ribbonkit/axios';
import { eureka } from 'ribbonkit/eureka';
import { startRegistry } from 'ribbonkit/registry';

const registry = await startRegistry({ port: 0 });
const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });
const server = createServer((request, response) => response.end(`asked for ${request.url}`));
await once(server.listen(0, '127.0.0.1'), 'listening');
await ribbon.register({ name: 'orders', host: '127.0.0.1', port: server.address().port });

console.log((await loadBalanced(axios.create(), ribbon).get('http://orders/items/7')).data);

server.close();
await ribbon.close();
await registry.close();
