import express5 from 'express';
import express4 from 'express4';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import { registration as forExpress } from '../../../../integrations/express/index.ts';
import { registration as forKoa } from '../../../../integrations/koa/index.ts';

// `listener` makes an app of the middleware and one route, which gets { req, res, ribbon } and returns the body.
const onExpress = (express) => ({
  registration: forExpress,
  listener: (middleware, route, mountPath = '/') =>
    express()
      .use(mountPath, middleware)
      .use(async (req, res) => res.send(await route({ req, res, ribbon: req.ribbon }))),
});

const onKoa = (Koa) => ({
  registration: forKoa,
  listener: (middleware, route) =>
    new Koa()
      .use(middleware)
      .use(async (ctx) => (ctx.body = await route(ctx)))
      .callback(),
});

export const frameworks = {
  'express 4': onExpress(express4),
  'express 5': onExpress(express5),
  'koa 2': onKoa(Koa2),
  'koa 3': onKoa(Koa3),
};
