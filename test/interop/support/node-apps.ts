import express from 'express';
import Koa from 'koa';
import { registration as expressRegistration } from '../../../integrations/express/index.ts';
import { registration as koaRegistration } from '../../../integrations/koa/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { eureka } from '../../../plugins/eureka/index.ts';

/** A ribbon with short intervals that keeps its warnings. */
export function quickRibbon(serviceUrls, options = {}) {
  const warnings = [];
  const plugin = eureka({
    serviceUrls,
    fetchIntervalMs: 250,
    heartbeatIntervalMs: 1000,
    leaseDurationMs: 30_000,
    ...options,
  });
  const ribbon = createRibbon({ plugins: [plugin], logger: { warn() {} } });
  ribbon.on('warning', (warning) => warnings.push(warning));
  return { ribbon, client: plugin.client, warnings };
}

const FRAMEWORKS = {
  express(ribbon, options) {
    const middleware = expressRegistration(ribbon, options);
    const app = express().use(middleware);
    return [middleware, app.get('/hello', (_, response) => response.json({ from: options.name }))];
  },
  koa(ribbon, options) {
    const middleware = koaRegistration(ribbon, options);
    const hello = (context) => {
      if (context.path === '/hello') context.body = { from: options.name };
    };
    return [middleware, new Koa().use(middleware).use(hello)];
  },
};

/** Registers `node-express` or `node-koa`, which answers `/hello` as the Spring service does. */
export async function startNodeApp(framework, ribbon, options = {}) {
  const name = `node-${framework}`;
  const [middleware, app] = FRAMEWORKS[framework](ribbon, { name, drainMs: 0, signals: false, ...options });
  const server = app.listen(0, '127.0.0.1');
  let requests = 0;
  server.on('request', () => requests++);
  await middleware.attach(server);
  await middleware.registered;
  return {
    name,
    id: middleware.id,
    port: server.address().port,
    requests: () => requests,
    close: () => middleware.close(),
  };
}
