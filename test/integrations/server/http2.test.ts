import { once } from 'node:events';
import http2 from 'node:http2';
import { text } from 'node:stream/consumers';
import Fastify from 'fastify';
import * as assert from 'uvu/assert';
import { registration as forFastify } from '../../../integrations/fastify/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { registration } from '../../../integrations/server/index.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { fastForward } from './support/fast-forward.ts';
import { fakeRegistry } from './support/registrar.ts';

const test = suite('HTTP/2 servers');
const tls = certificates();
const OPTIONS = { name: 'orders', signals: false };

async function attached(ribbon, server) {
  const orders = registration(ribbon, OPTIONS);
  await orders.attach(server.listen(0, '127.0.0.1'));
  return { orders, server };
}

// Each server has /items, for which it hands `onItems` a way to send the head that gives the body's stream.
const compatible = (onItems) => (request, response) =>
  request.url === '/items'
    ? onItems((headers) => response.writeHead(200, headers))
    : response.writeHead(404).end('none');

const SERVERS = {
  cleartext: (ribbon, onItems) => attached(ribbon, http2.createServer(compatible(onItems))),
  TLS: (ribbon, onItems) =>
    attached(ribbon, http2.createSecureServer({ ...tls.server, allowHTTP1: true }, compatible(onItems))),
  'streams only': (ribbon, onItems) =>
    attached(
      ribbon,
      http2.createServer().on('stream', (stream) => onItems((headers) => (stream.respond(headers), stream))),
    ),
  async fastify(ribbon, onItems) {
    const orders = forFastify(ribbon, OPTIONS);
    const app = Fastify({ http2: true }).register(orders);
    app.all('/items', (request, reply) => void compatible(onItems)(request.raw, reply.hijack().raw));
    await app.listen({ port: 0, host: '127.0.0.1' });
    await orders.registered;
    return { orders, server: app.server };
  },
};

async function start(kind, defer, onItems, registry) {
  const { leases, plugin } = fakeRegistry(registry);
  const warnings = [];
  const ribbon = createRibbon({ plugins: [plugin], logger: { warn: (line) => warnings.push(line) } });
  const { orders, server } = await SERVERS[kind](ribbon, onItems);
  const origin = `${kind === 'TLS' ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
  const session = http2.connect(origin, { ca: tls.ca });
  defer(() => (session.destroy(), orders.close()));
  const open = async (path, method = 'GET') => {
    const stream = session.request({ ':path': path, ':method': method }).end();
    const [headers] = await once(stream, 'response');
    return { status: headers[':status'], body: text(stream) };
  };
  return { orders, server, session, open, leases, warnings };
}

for (const kind of ['cleartext', 'TLS', 'fastify']) {
  test(`${kind}: registers, and serves the health routes`, async ({ defer }) => {
    const { open, leases } = await start(kind, defer);
    assert.is(leases[0].instance.secure, kind === 'TLS');
    for (const path of ['/health', '/actuator/health']) {
      const { status, body } = await open(path);
      assert.equal([status, await body], [200, '{"status":"UP"}'], path);
    }
  });
}

for (const kind of Object.keys(SERVERS)) {
  test(`${kind}: says GOAWAY after the drain, ends an event stream and finishes a POST`, async ({ defer }) => {
    const bodies = [];
    const onItems = (respond) => {
      bodies.push(respond({ 'content-type': 'text/event-stream' }));
      bodies.at(-1).write('1');
    };
    const { orders, session, open, warnings } = await start(kind, defer, onItems);
    const [events, answer] = [await open('/items'), await open('/items', 'POST')];
    const clock = fastForward(defer);
    const state = {};
    void events.body.then((body) => (state.events = body));
    void orders.close().then(() => (state.isClosed = true));
    await clock.until(() => state.events);
    assert.equal([state, session.closed], [{ events: '1' }, true]);
    bodies[1].end('2');
    assert.is(await answer.body, '12');
    await clock.until(() => state.isClosed);
    assert.equal(warnings, []);
  });

  test(`${kind}: requests prolong the drain`, async ({ defer }) => {
    const { orders, server, open, leases } = await start(kind, defer, (respond) => respond({}).end(), {
      drainMs: 1000,
    });
    const clock = fastForward(defer);
    void orders.close();
    await until(() => leases[0].closed);
    await clock.until(async () => (await open('/items')) && clock.now() >= 4000);
    await clock.until(() => !server.listening);
  });
}

test.run();
