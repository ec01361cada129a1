// An express or koa app that writes down each request before it acts on it, and misbehaves when told to.
import { now, serveCommands, settings } from './control.js';
import { openSync, writeSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';

const { framework, name, id, port = 0 } = settings;
const { default: createApp } = await import(framework);
const { registration } = await import(`ribbonkit/${framework}`);
const ribbon = createRibbon({ plugins: [eureka(settings.eureka)] });
const ledger = openSync(settings.ledger, 'a');

let behaviour = 'serve';
const held = [];

async function handle(request, response, server) {
  const { method, headers, url } = request;
  const call = headers['x-request-id'];
  const conduct = behaviour;
  // Straight to the kernel, so that the line outlasts SIGKILL.
  writeSync(ledger, `${JSON.stringify({ call, server, conduct, at: now() })}\n`);
  if (conduct === 'reset') return request.socket.resetAndDestroy();
  if (conduct === 'unavailable') return response.writeHead(503).end();
  const body = await text(request);
  if (conduct === 'hold' && behaviour === 'hold') await new Promise((resolve) => held.push(resolve));
  await sleep(Number(url.split('/').at(-1)));
  response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify({ call, method, body, server }));
}

async function startInstance(instance, listenPort) {
  const entry = registration(ribbon, { name, ...instance });
  const app = framework === 'koa' ? new createApp() : createApp();
  const serve = (request, response) => handle(request, response, instance.id).catch(() => response.destroy());
  app.use(entry);
  app.use(framework === 'koa' ? (ctx) => ((ctx.respond = false), serve(ctx.req, ctx.res)) : serve);
  const server = app.listen(listenPort, '127.0.0.1');
  // A starved caller could otherwise write to an idle connection just as Node closes it, with no fault to blame.
  server.keepAliveTimeout = 600_000;
  await entry.attach(server);
  return { entry, server };
}

const { entry, server } = await startInstance({ id }, port);

serveCommands(
  {
    /** `serve`, `hold` (until told otherwise), `unavailable` (503) or `reset`. */
    behave(next) {
      behaviour = next;
      for (const release of held.splice(0)) release();
    },
    isListening: () => server.listening,
    setMetadata: (metadata) => entry.setMetadata(metadata),
    /** Runs more instances in this process, each for a moment and on a port of its own. */
    async churn(ids, lifeMs) {
      const live = async (guest) => {
        const instance = await startInstance({ id: guest, drainMs: 100, signals: false }, 0);
        await instance.entry.registered;
        await sleep(lifeMs);
        await instance.entry.close();
      };
      await Promise.all(ids.map(live));
    },
  },
  { port: server.address().port },
);
