// axios-retry, required and not imported, above a service whose only server is busy twice.
const { once } = require('node:events');
const { createServer } = require('node:http');
const axios = require('axios');
const { default: axiosRetry } = require('axios-retry');
const { createRibbon } = require('ribbonkit');
const { loadBalanced } = require('ribbonkit/axios');

async function main() {
  let requests = 0;
  const server = createServer((_request, response) => response.writeHead(++requests < 3 ? 503 : 200).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const ribbon = createRibbon({ services: { orders: { servers: [`127.0.0.1:${server.address().port}`] } } });
  const http = loadBalanced(axios.create({ proxy: false }), ribbon);
  axiosRetry(http, { retries: 2, onRetry: (_count, error) => console.log(`again ${error.config.url}`) });

  const { status } = await http.get('http://orders/items');
  console.log(`${status} after ${requests} requests`);
  server.close();
  await ribbon.close();
}

void main();
