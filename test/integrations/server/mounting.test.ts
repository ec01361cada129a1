import { once } from 'node:events';
import express5 from 'express';
import express4 from 'express4';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import * as assert from 'uvu/assert';
import { registration as forExpress } from '../../../integrations/express/index.ts';
import { registration as forKoa } from '../../../integrations/koa/index.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { makeApp, startApp } from './support/app.ts';
import { attachedByHand, middlewares } from './support/frameworks.ts';

const test = suite('mounting the middleware');

const MISMATCHES = {
  koa: attachedByHand(forExpress, (middleware) =>
    new Koa3()
      .use((ctx, next) => next().catch((error) => (ctx.body = error.message)))
      .use(middleware)
      .callback(),
  ),
  express: attachedByHand(forKoa, (middleware) =>
    express5().use(middleware, (error, _req, res, _next) => res.send(error.message)),
  ),
};

for (const [name, mismatch] of Object.entries(MISMATCHES)) {
  test(`on ${name}, the other framework's middleware fails each request and names the right one`, async ({ defer }) => {
    const { get } = await startApp(mismatch, defer);
    for (const path of ['/health', '/items']) assert.match((await get(path)).body, `from "ribbonkit/${name}"`);
  });
}

for (const [name, framework] of Object.entries(middlewares)) {
  test(`${name}: says once that it was never attached`, async ({ defer }) => {
    const { server, get, warnings } = await makeApp(framework, defer);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    assert.equal([(await get('/')).body, (await get('/')).body], ['ok', 'ok']);
    assert.equal(warnings, ['ERR_NOT_ATTACHED']);
  });
}

const onExpress = (express) => ({
  registration: forExpress,
  page: (_req, res) => res.send('page'),
  listenerOf: (...stack) => express().use(stack),
});
const onKoa = (Koa) => ({
  registration: forKoa,
  page: (ctx) => (ctx.body = 'page'),
  listenerOf: (...stack) => stack.reduce((app, middleware) => app.use(middleware), new Koa()).callback(),
});

for (const [name, { registration, page, listenerOf }] of Object.entries({
  'express 4': onExpress(express4),
  'express 5': onExpress(express5),
  'koa 2': onKoa(Koa2),
  'koa 3': onKoa(Koa3),
})) {
  async function warningsOf(defer, stackOf) {
    const framework = attachedByHand(registration, (orders) => listenerOf(...stackOf(orders)));
    const { get, warnings } = await startApp(framework, defer);
    assert.equal([(await get('/')).body, (await get('/')).body], ['page', 'page']);
    return warnings;
  }

  test(`${name}: says once that it was attached but never mounted`, async ({ defer }) => {
    assert.equal(await warningsOf(defer, () => [page]), ['ERR_NOT_MOUNTED']);
  });

  test(`${name}: says so before anyone has called it`, async ({ defer }) => {
    const { warnings } = await startApp(
      attachedByHand(registration, () => listenerOf(page)),
      defer,
    );
    assert.is(await until(() => warnings[0]), 'ERR_NOT_MOUNTED');
  });

  test(`${name}: says nothing if it is mounted after a route, or inside a function`, async ({ defer }) => {
    assert.equal(await warningsOf(defer, (orders) => [page, orders]), []);
    assert.equal(await warningsOf(defer, (orders) => [(...args) => orders(...args), page]), []);
  });
}

for (const name of ['express 4', 'express 5']) {
  test(`${name}: mounted under a path, it needs basePath and says so`, async ({ defer }) => {
    const right = await startApp(middlewares[name], defer, { mountPath: '/shop', basePath: '/shop' });
    assert.equal([(await right.get('/shop/health')).body, right.warnings], ['{"status":"UP"}', []]);
    const wrong = await startApp(middlewares[name], defer, { mountPath: '/shop' });
    await wrong.get('/shop/items');
    assert.equal(wrong.warnings, ['ERR_WRONG_BASE_PATH']);
  });
}

test.run();
