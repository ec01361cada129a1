// Prints the trace headers that a service gets when an instrumented app calls it through each client.
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { UndiciInstrumentation } = require('@opentelemetry/instrumentation-undici');
const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
const { context, propagation, ROOT_CONTEXT } = require('@opentelemetry/api');

new NodeTracerProvider().register();
new HttpInstrumentation().enable();
if (process.argv.includes('--fetch')) new UndiciInstrumentation().enable();

const { once } = require('node:events');
const http = require('http');
const { text } = require('node:stream/consumers');
const axios = require('axios');
const express = require('express');
const { default: got } = require('got');
const { createRibbon } = require('ribbonkit');
const { eureka } = require('ribbonkit/eureka');
const { registration } = require('ribbonkit/express');
const { startRegistry } = require('ribbonkit/registry');

async function main() {
  const registry = await startRegistry({ port: 0 });
  const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });
  const viaAxios = require('ribbonkit/axios').loadBalanced(axios.create(), ribbon);
  const viaGot = require('ribbonkit/got').loadBalanced(got, ribbon);

  const shop = registration(ribbon, { name: 'shop', drainMs: 0 });
  const app = express().use(shop);
  app.get('/echo', (req, res) => res.send(req.headers.traceparent));
  app.get('/', async (req, res) => {
    res.json({
      axios: (await viaAxios.get('http://shop/echo')).data,
      got: await viaGot.get('http://shop/echo').text(),
      fetch: await (await req.ribbon.fetch('http://shop/echo')).text(),
    });
  });
  const server = app.listen(0, '127.0.0.1');
  await shop.attach(server);

  const trace = propagation.extract(ROOT_CONTEXT, { traceparent: process.argv[2] });
  const request = context.with(trace, () => http.get(`http://127.0.0.1:${server.address().port}/`));
  console.log(await text((await once(request, 'response'))[0]));

  await shop.close();
  await ribbon.close();
  await registry.close();
}

void main();
