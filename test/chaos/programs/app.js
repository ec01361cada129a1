// An express or koa app that writes down each request before it acts on it, and misbehaves when told to.
import { now, report, serveCommands, settings } from './control.js';
import { openSync, writeSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';

// With Node's 5 s, a starved caller can write to an idle connection just as it is closed, with no fault to blame.
const { framework, name, id, port, keepAliveMs = 600_000 } = settings;
const { default: createApp } = await import(framework);
const { registration } = await import(`ribbonkit/${framework}`);
const plugin = eureka(settings.eureka);
plugin.client.on('warning', ({ code }) => report('warning', { code }));
const ribbon = createRibbon({ plugins: [plugin] });
const ledger = openSync(settings.ledger, 'a');

let behaviour = 'serve';
const held = [];
const guests = [];
const bystanders = new Map();

async function handle(request, response, server) {
  const { method, headers, url } = request;
  // A probe is no call. An app whose handlers hang still answers it, as a framework would.
  if (method === 'OPTIONS') return response.writeHead(204).end();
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
  server.keepAliveTimeout = keepAliveMs;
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
    /** Registers an instance of "billing", which nobody calls. */
    async addBystander(id) {
      bystanders.set(id, await ribbon.register({ name: 'billing', id, host: '127.0.0.1', port }));
    },
    removeBystander: (id) => bystanders.get(id).close(),
    /** Runs more instances in this process, each on a port of its own. */
    async admit(arrivals) {
      const start = ({ port, ...guest }) => startInstance({ ...guest, drainMs: 50, signals: false }, port);
      guests.push(...(await Promise.all(arrivals.map(start))));
    },
    async dismiss() {
      await Promise.all(guests.splice(0).map((guest) => guest.entry.close()));
    },
  },
  { port: server.address().port },
);
