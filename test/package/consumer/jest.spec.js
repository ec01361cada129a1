// Run by Jest with no configuration. got is left out, as Jest cannot load got itself.
require('reflect-metadata');
const axios = require('axios');
const express = require('express');
const { createRibbon, RibbonError } = require('ribbonkit');
const { eureka } = require('ribbonkit/eureka');
const { startRegistry } = require('ribbonkit/registry');

const entryPoints = Object.keys(require('ribbonkit/package.json').exports).filter((path) => !path.endsWith('.json'));

test.each(entryPoints)(
  '%s loads',
  (path) => {
    expect(Object.keys(require(`ribbonkit${path.slice(1)}`))).not.toHaveLength(0);
  },
  60_000,
);

test('an app registers, and calls by name pass over a dead instance', async () => {
  const registry = await startRegistry({ port: 0 });
  const closed = await startRegistry({ port: 0 });
  const deadPort = Number(new URL(closed.url).port);
  await closed.close();
  const rule = { prepare: (servers) => () => servers.find(({ port }) => port === deadPort) ?? servers[0] };
  const ribbon = createRibbon({
    plugins: [eureka({ serviceUrls: [registry.url] })],
    services: { orders: { rule, ejection: false } },
  });
  await ribbon.register({ name: 'orders', host: '127.0.0.1', port: deadPort });
  const orders = require('ribbonkit/express').registration(ribbon, { name: 'orders', drainMs: 0 });
  const app = express().use(orders, express.text({ type: '*/*' }), (req, res) => res.send(req.body));
  await orders.attach(app.listen(0, '127.0.0.1'));
  try {
    const balancer = await ribbon.balancer('orders');
    while (balancer.listed.length < 2) await new Promise((resolve) => ribbon.once('serversChanged', resolve));
    const http = require('ribbonkit/axios').loadBalanced(axios.create({ proxy: false }), ribbon);
    expect((await http.post('http://orders/', 'by axios')).data).toBe('by axios');
    await expect(http.get('http://nobody/')).rejects.toBeInstanceOf(axios.AxiosError);

    const send = require('ribbonkit/fetch').loadBalanced(fetch, ribbon);
    expect(await (await send('http://orders/', { method: 'POST', body: 'by fetch' })).text()).toBe('by fetch');
    await expect(send('http://nobody/')).rejects.toBeInstanceOf(RibbonError);
  } finally {
    await orders.close();
    await ribbon.close();
    await registry.close();
  }
}, 60_000);
