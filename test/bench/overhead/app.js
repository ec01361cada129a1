// An app with one route, with or without the middleware.
import { once } from 'node:events';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';

export { cpuTime } from './work.js';

async function serve(app, middleware) {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  await middleware?.attach?.(server);
  return server;
}

const APPS = {
  express(express, middleware) {
    const app = middleware ? express().use(middleware) : express();
    app.get('/items/:id', (_req, res) => res.json({ ok: true }));
    return serve(app, middleware);
  },
  koa(Koa, middleware) {
    const app = middleware ? new Koa().use(middleware) : new Koa();
    app.use((ctx) => {
      if (ctx.path.startsWith('/items/')) ctx.body = { ok: true };
    });
    return serve(app, middleware);
  },
  async fastify(Fastify, plugin) {
    const app = plugin ? Fastify().register(plugin) : Fastify();
    await app.get('/items/:id', async () => ({ ok: true })).listen({ port: 0, host: '127.0.0.1' });
    return app.server;
  },
};

/** Gives the app's port. `mounted` is "registration", "empty" for an express middleware that does nothing, or "none". */
export async function listen(name, mounted, registryUrl) {
  const { registration } = await import(`ribbonkit/${name}`);
  const middleware = {
    registration: () =>
      registration(createRibbon({ plugins: [eureka({ serviceUrls: [registryUrl] })] }), { name: 'orders' }),
    empty: () => (_req, _res, next) => next(),
    none: () => undefined,
  }[mounted]();
  const server = await APPS[name]((await import(name)).default, middleware);
  await middleware?.registered;
  return server.address().port;
}
