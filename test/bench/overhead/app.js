// An app with one route, with or without the middleware.
import { once } from 'node:events';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';

export { cpuTime } from './work.js';

const APPS = {
  express: (express, middleware) =>
    (middleware ? express().use(middleware) : express()).get('/items/:id', (_req, res) => res.json({ ok: true })),
  koa: (Koa, middleware) =>
    (middleware ? new Koa().use(middleware) : new Koa()).use((ctx) => {
      if (ctx.path.startsWith('/items/')) ctx.body = { ok: true };
    }),
};

/** Gives the app's port. With a registry's URL, it registers there. */
export async function listen(name, registryUrl) {
  const { registration } = await import(`ribbonkit/${name}`);
  const middleware =
    registryUrl &&
    registration(createRibbon({ plugins: [eureka({ serviceUrls: [registryUrl] })] }), { name: 'orders' });
  const server = APPS[name]((await import(name)).default, middleware).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await middleware?.attach(server);
  await middleware?.registered;
  return server.address().port;
}
