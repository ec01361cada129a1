import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { getRequestListener } from '@hono/node-server';
import express5 from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import { registration as forExpress } from '../../../../integrations/express/index.ts';
import { registration as forFastify } from '../../../../integrations/fastify/index.ts';
import { registration as forKoa } from '../../../../integrations/koa/index.ts';
import { createRibbon } from '../../../../integrations/ribbon/index.ts';
import { registration as forServer } from '../../../../integrations/server/index.ts';

// A framework makes an app of { ribbonOptions, options, route, paths, tls }, and gives { orders, ribbon, server, listen,
// close }. The app has the given `paths`, or else every path. `route` gets { req, res, ribbon } and returns the body.

/** `listener` makes a request listener of the registration and the rest of the set-up. */
export const attachedByHand =
  (registration, listener) =>
  ({ ribbonOptions, options, tls, ...setUp }) => {
    const ribbon = createRibbon(ribbonOptions);
    const orders = registration(ribbon, options);
    const server = (tls ? https : http).createServer(tls?.server ?? {}, listener(orders, setUp));
    const listen = async () => {
      orders.attach(server.listen(0, '127.0.0.1')).catch(() => {});
      await once(server, 'listening');
    };
    return { orders, ribbon, server, listen, close: () => orders.close() };
  };

const onExpress = (express) =>
  attachedByHand(forExpress, (orders, { route, paths = /.*/, mountPath = '/' }) =>
    express()
      .use(mountPath, orders)
      .all(paths, async (req, res) => res.send(await route({ req, res, ribbon: req.ribbon }))),
  );

const onKoa = (Koa) =>
  attachedByHand(forKoa, (orders, { route, paths }) =>
    new Koa()
      .use(orders)
      .use(async (ctx) => (paths?.includes(ctx.path) ?? true) && (ctx.body = await route(ctx)))
      .callback(),
  );

const onNode = attachedByHand(forServer, (orders, { route, paths }) => async (req, res) => {
  if (paths && !paths.includes(req.url)) return res.writeHead(404, { 'content-length': 4 }).end('none');
  const body = await route({ req, res, ribbon: orders.ribbonFor(req) });
  res.end(typeof body === 'string' ? body : JSON.stringify(body));
});

const onHono = attachedByHand(forServer, (orders, { route, paths = ['*'] }) => {
  const app = new Hono().on('ALL', paths, async (c) => {
    const { incoming: req, outgoing: res } = c.env;
    const body = await route({ req, res, ribbon: orders.ribbonFor(req) });
    return typeof body === 'string' ? c.text(body) : c.json(body);
  });
  return getRequestListener(app.fetch, { overrideGlobalObjects: false });
});

async function onFastify({ ribbonOptions, options, route, paths = ['*'], tls }) {
  const ribbon = createRibbon(ribbonOptions);
  const orders = forFastify(ribbon, options);
  const app = Fastify({ https: tls?.server });
  await app.register(orders);
  for (const path of paths) app.all(path, ({ raw, ribbon }, reply) => route({ req: raw, res: reply.raw, ribbon }));
  const listen = () => app.listen({ port: 0, host: '127.0.0.1' });
  return { orders, ribbon, app, server: app.server, listen, close: () => app.close() };
}

// Nest takes long to load, so only the tests that use it do.
const onNest = (platform) => async (setUp) => (await import('./nest.ts')).nestApp(platform, setUp);

/** The middlewares, which users mount and attach themselves. */
export const middlewares = {
  'express 4': onExpress(express4),
  'express 5': onExpress(express5),
  'koa 2': onKoa(Koa2),
  'koa 3': onKoa(Koa3),
};

export const frameworks = {
  ...middlewares,
  'node:http': onNode,
  hono: onHono,
  fastify: onFastify,
  'Nest on express': onNest('express'),
  'Nest on fastify': onNest('fastify'),
};
