// Registers two apps, calls them by name through each client, and loses one. `load` is import() or require().
const assert = require('node:assert/strict');

module.exports = async function mainJob(load) {
  const [{ createRibbon }, { eureka }, { startRegistry }] = await Promise.all(
    ['ribbonkit', 'ribbonkit/eureka', 'ribbonkit/registry'].map((name) => load(name)),
  );
  const library = async (name) => {
    const loaded = await load(name);
    return loaded.default ?? loaded;
  };
  const registry = await startRegistry({ port: 0 });
  const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });

  const first = (await load('ribbonkit/express')).registration(ribbon, { name: 'orders', drainMs: 0 });
  const express = (await library('express'))().use(first, (_req, res) => res.send('express'));
  await first.attach(express.listen(0, '127.0.0.1'));

  const second = (await load('ribbonkit/koa')).registration(ribbon, { name: 'orders', drainMs: 0 });
  const koa = new (await library('koa'))().use(second).use((ctx) => (ctx.body = 'koa'));
  await second.attach(koa.listen(0, '127.0.0.1'));

  const viaAxios = (await load('ribbonkit/axios')).loadBalanced((await library('axios')).create(), ribbon);
  const viaGot = (await load('ribbonkit/got')).loadBalanced(await library('got'), ribbon);
  const viaFetch = (await load('ribbonkit/fetch')).loadBalanced(fetch, ribbon);
  const url = 'http://orders/items/7';
  const callAll = async () => [
    (await viaAxios.post(url)).data,
    await viaGot.post(url).text(),
    await (await viaFetch(url, { method: 'POST' })).text(),
  ];

  for (const answer of await callAll()) assert.match(answer, /^(express|koa)$/);
  await first.close();
  console.log((await callAll()).join());

  await second.close();
  await ribbon.close();
  await registry.close();
};
