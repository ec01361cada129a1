import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import * as assert from 'uvu/assert';
import { WebSocket, WebSocketServer } from 'ws';
import { APP_METADATA, TARGET_HEADER } from '../../../integrations/http/identity.ts';
import { failureOf } from '../../support/errors.ts';
import { serve, until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { gate, makeApp, startApp } from './support/app.ts';
import { fastForward } from './support/fast-forward.ts';
import { frameworks } from './support/frameworks.ts';

const test = suite('every framework');
const tls = certificates();
const LONG_MS = 60_000;

/** Declares a test for each framework. */
function each(title, body) {
  for (const [name, framework] of Object.entries(frameworks)) {
    test(`${name}: ${title}`, ({ defer }) =>
      body({
        defer,
        make: (options) => makeApp(framework, defer, options),
        start: (options) => startApp(framework, defer, options),
      }));
  }
}

each('registers once, after binding, with the real port', async ({ start }) => {
  const { orders, leases, port, get, warnings } = await start({ zone: 'a', metadata: { build: '7' } });
  await orders.registered;
  assert.is(leases.length, 1);
  assert.equal(JSON.parse(JSON.stringify(leases[0].instance)), {
    name: 'orders',
    boundAddress: '127.0.0.1',
    port,
    secure: false,
    zone: 'a',
    homePath: '/',
    healthPath: '/health',
    infoPath: '/info',
    status: 'UP',
    metadata: { build: '7', [APP_METADATA]: 'orders' },
  });
  assert.equal([orders.id, orders.status], [`orders:${port}`, 'UP']);
  assert.is((await get('/items')).body, 'ok');
  assert.equal(warnings, []);
});

each('serves health and info at the paths it advertises, and nowhere else', async ({ start }) => {
  const { get, orders, leases } = await start({ basePath: '/shop/', healthPath: '/shop/health', infoPath: '/über' });
  const { homePath, healthPath, infoPath } = leases[0].instance;
  assert.equal([homePath, healthPath, infoPath], ['/shop/', '/shop/health', '/shop/%C3%BCber']);
  const health = await get(`${healthPath}?probe=1`);
  assert.equal([health.status, health.body], [200, '{"status":"UP"}']);
  assert.match(health.headers['content-type'], 'application/json');
  assert.is(health.headers['cache-control'], 'no-store');
  assert.equal(JSON.parse((await get(infoPath)).body), { app: { name: 'orders', instanceId: orders.id } });
  assert.is((await get(healthPath, { method: 'HEAD' })).headers['cache-control'], 'no-store');
  for (const path of ['/health', '/shop/healthy', '/shop/health/db']) assert.is((await get(path)).body, 'ok', path);
  assert.is((await get(healthPath, { method: 'POST' })).body, 'ok');
});

each('follows a health check that fails, throws, hangs and passes again', async ({ start }) => {
  let check = () => true;
  const { get, leases } = await start({ healthCheck: () => check(), healthTimeoutMs: 20 });
  const throws = () => Promise.reject(new Error('password=hunter2'));
  for (const failing of [() => false, throws, () => new Promise(() => {})]) {
    check = failing;
    const { status, body } = await get('/health');
    assert.equal([status, body, leases[0].status], [503, '{"status":"DOWN"}', 'DOWN']);
    check = () => true;
    assert.equal([(await get('/health')).status, leases[0].status], [200, 'UP']);
  }
});

each('passes trace headers on to services, and to nobody else', async ({ start, defer }) => {
  const echo = await serve((request, response) => response.end(JSON.stringify(request.headers)));
  defer(() => echo.close());
  const { get } = await start({
    services: { billing: { servers: [echo.address] } },
    async route({ ribbon: { fetch } }) {
      const calls = [fetch('http://billing/', { headers: { 'X-Request-Id': 'own' } }), fetch(echo.url)];
      return Promise.all(calls.map(async (call) => (await call).json()));
    },
  });
  const trace = { traceparent: '00-a-b-01', tracestate: 'a=1', baggage: 'b=2', b3: 'a-b', 'x-b3-traceid': 'a' };
  const headers = { ...trace, 'x-request-id': 'incoming', authorization: 'Bearer x', cookie: 'c=3' };
  const [service, stranger] = JSON.parse((await get('/', { headers })).body);
  const passed = (seen) => Object.fromEntries(Object.entries(seen).filter(([name]) => name in headers));
  assert.equal(passed(service), { ...trace, 'x-request-id': 'own' });
  assert.equal(passed(stranger), {});
});

each('serves while the registry is away, and is registered when it comes', async ({ make }) => {
  let isHealthy = true;
  const { orders, listen, leases, get } = await make({ registry: { away: true }, healthCheck: () => isHealthy });
  let isRegistered = false;
  void orders.registered.then(() => (isRegistered = true));
  await listen();
  await until(() => leases[0]);
  assert.is((await get('/health')).status, 200);
  isHealthy = false;
  assert.is((await get('/health')).status, 503);
  leases[0].endFirstTry();
  await until(() => orders.id);
  assert.equal([(await get('/')).body, isRegistered], ['ok', false]);
  leases[0].accept();
  await orders.registered;
});

each('withdraws first, and goes on serving through the drain without keep-alive', async ({ start }) => {
  const { orders, close, leases, get } = await start({ registry: { drainMs: LONG_MS } });
  assert.is((await get('/')).headers.connection, 'keep-alive');
  void close();
  await until(() => leases[0].closed);
  for (const socket of ['kept alive', 'new']) {
    const { body, headers } = await get('/', { method: 'POST' });
    assert.equal([body, headers.connection], ['ok', 'close'], socket);
  }
  assert.equal([(await get('/health')).status, orders.status], [503, 'DOWN']);
});

for (const [scheme, options] of Object.entries({ http: {}, https: { tls } })) {
  each(`finishes an open ${scheme} request while it refuses new ones`, async ({ start }) => {
    const [arrived, released] = [gate(), gate()];
    const route = () => (arrived.open(), released);
    const { close, server, get, leases, warnings } = await start({ ...options, route });
    assert.is(leases[0].instance.secure, scheme === 'https');
    const slow = get('/');
    await arrived;
    const closing = close();
    await until(() => !server.listening);
    assert.is((await failureOf(get('/'))).code, 'ECONNREFUSED');
    released.open('done');
    const { body, headers } = await slow;
    assert.equal([body, headers.connection], ['done', 'close']);
    await closing;
    assert.equal(warnings, []);
  });
}

each('cuts off a request that outlasts the deadline, and says so', async ({ start }) => {
  const arrived = gate();
  const { close, get, warnings } = await start({ closeTimeoutMs: 20, route: () => (arrived.open(), gate()) });
  const stuck = failureOf(get('/'));
  await arrived;
  await close();
  assert.equal([(await stuck).code, warnings], ['ECONNRESET', ['ERR_CLOSE_TIMEOUT']]);
});

each("answers Spring's tools, if the app has no such routes", async ({ start }) => {
  let isWell = true;
  const { get, orders, warnings } = await start({ paths: ['/items'], healthCheck: () => isWell });
  const { status, body, headers } = await get('/actuator/health');
  assert.equal([status, body, headers.etag], [200, '{"status":"UP"}', undefined]);
  assert.match(headers['content-type'], 'application/json');
  assert.equal(JSON.parse((await get('/actuator/info')).body), { app: { name: 'orders', instanceId: orders.id } });
  assert.is((await get('/actuator/health', { method: 'HEAD' })).status, 200);
  for (const path of ['/health', '/info', '/actuator/health', '/actuator/info']) {
    const { status, headers } = await get(path, { method: 'OPTIONS' });
    assert.equal([status, headers.allow], [200, 'GET, HEAD, OPTIONS'], path);
  }
  assert.is((await get('/actuator/env')).status, 404);
  assert.is((await get('/actuator/health', { method: 'POST' })).status, 404);
  assert.equal(warnings, []);
  isWell = false;
  assert.is((await get('/actuator/health')).status, 503);
});

each('leaves those routes, and every OPTIONS, to an app that has them', async ({ start }) => {
  const { get } = await start({ paths: ['/actuator/health', '/health'], route: () => 'own' });
  assert.is((await get('/actuator/health')).body, 'own');
  assert.is((await get('/health', { method: 'OPTIONS' })).body, 'own');
  assert.is((await get('/health')).body, '{"status":"UP"}');
});

each('advertises pages of the app whole, and answers only those that it lacks', async ({ start }) => {
  const [healthPath, infoPath] = ['/healthz?full', '/docs#/orders'];
  const { get, leases } = await start({ healthPath, infoPath, appPaths: [healthPath, infoPath], paths: ['/docs'] });
  assert.equal([leases[0].instance.healthPath, leases[0].instance.infoPath], [healthPath, infoPath]);
  assert.equal([(await get('/docs')).body, (await get(healthPath)).body], ['ok', '{"status":"UP"}']);
});

each('refuses a call that was meant for another app at its address, and runs nothing', async ({ start }) => {
  let runs = 0;
  const { get, port } = await start({ route: () => String(++runs) });
  const call = (target, path = '/') => get(path, { method: 'POST', headers: { [TARGET_HEADER]: target } });
  const stray = `departed@127.0.0.1:${port}`;
  for (const path of ['/', '/health']) {
    const { status, headers } = await call(stray, path);
    assert.equal([status, headers[TARGET_HEADER], headers.connection], [421, stray, 'close']);
  }
  assert.is((await call(`orders@127.0.0.1:${port}`)).body, '1');
  assert.is((await call('departed@gateway.test:80')).body, '2', 'a header that a gateway passed on');
});

each('ends an event stream and a WebSocket cleanly, but finishes a streamed answer to a POST', async (context) => {
  const responses = [];
  const route = ({ res }) => {
    res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
    responses.push(res);
    return gate();
  };
  const { server, port, open, close, warnings } = await context.start({ route });
  new WebSocketServer({ server });
  const socket = new WebSocket(`ws://127.0.0.1:${port}`);
  await once(socket, 'open');
  const [events, answer] = [await open('/'), await open('/', { method: 'POST' })];

  // The streams' grace lasts seconds, so time runs ahead.
  const clock = fastForward(context.defer);
  let isClosed = false;
  void close().then(() => (isClosed = true));
  const ended = Promise.all([text(events), once(socket, 'close')]);
  await clock.until(() => responses[0].writableEnded);
  responses[0].write('data: too late\n\n');
  const [received, [code]] = await ended;
  assert.equal([received, code], ['data: 1\n\n', 1001]);
  responses[1].end('data: 2\n\n');
  assert.is(await text(answer), 'data: 1\n\ndata: 2\n\n');
  await clock.until(() => isClosed);
  assert.equal(warnings, []);
});

test.run();
