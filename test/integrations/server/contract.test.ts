import { once } from 'node:events';
import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { serve, until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { gate, makeApp, startApp } from './support/app.ts';
import { frameworks } from './support/frameworks.ts';

const test = suite('registration');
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
    metadata: { build: '7' },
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

each('says once that it was never attached', async ({ make }) => {
  const { server, get, warnings } = make();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  assert.equal([(await get('/')).body, (await get('/')).body], ['ok', 'ok']);
  assert.equal(warnings, ['ERR_NOT_ATTACHED']);
});

each('serves while the registry is away, and is registered when it comes', async ({ make }) => {
  let isHealthy = true;
  const { orders, server, leases, get } = make({ registry: { away: true }, healthCheck: () => isHealthy });
  let isRegistered = false;
  void orders.registered.then(() => (isRegistered = true));
  const attached = orders.attach(server.listen(0, '127.0.0.1'));
  await until(() => leases[0]);
  assert.is((await get('/health')).status, 200);
  isHealthy = false;
  assert.is((await get('/health')).status, 503);
  leases[0].endFirstTry();
  await attached;
  assert.equal([(await get('/')).body, isRegistered], ['ok', false]);
  leases[0].accept();
  await orders.registered;
});

each('withdraws first, and goes on serving through the drain without keep-alive', async ({ start }) => {
  const { orders, leases, get } = await start({ registry: { drainMs: LONG_MS } });
  assert.is((await get('/')).headers.connection, 'keep-alive');
  void orders.close();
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
    const { orders, server, get, leases, warnings } = await start({ ...options, route });
    assert.is(leases[0].instance.secure, scheme === 'https');
    const slow = get('/');
    await arrived;
    const closing = orders.close();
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
  const { orders, get, warnings } = await start({ closeTimeoutMs: 20, route: () => (arrived.open(), gate()) });
  const stuck = failureOf(get('/'));
  await arrived;
  await orders.close();
  assert.equal([(await stuck).code, warnings], ['ECONNRESET', ['ERR_CLOSE_TIMEOUT']]);
});

for (const name of ['express 4', 'express 5']) {
  test(`${name}: mounted under a path, it needs basePath and says so`, async ({ defer }) => {
    const right = await startApp(frameworks[name], defer, { mountPath: '/shop', basePath: '/shop' });
    assert.equal([(await right.get('/shop/health')).body, right.warnings], ['{"status":"UP"}', []]);
    const wrong = await startApp(frameworks[name], defer, { mountPath: '/shop' });
    await wrong.get('/shop/items');
    assert.equal(wrong.warnings, ['ERR_WRONG_BASE_PATH']);
  });
}

// What follows does not depend on the framework.
const framework = frameworks['koa 3'];

test('refuses a bad option when it is given, by name', ({ defer }) => {
  for (const [options, words] of [
    [{ drainMS: 5 }, 'Did you mean "drainMs"'],
    [{ drainMs: -1 }, '"drainMs" must be'],
    [{ name: undefined }, '"name" is required'],
    [{ signals: ['SIGKILL'] }, '"signals" must be'],
    [{ signals: 'SIGTERM' }, '"signals" must be'],
    [{ basePath: 'shop' }, '"basePath" must be'],
    [{ fetch: { serviceOf: 1 } }, '"fetch.serviceOf" must be'],
  ]) {
    assert.throws(
      () => makeApp(framework, defer, options),
      (error) => error.code === 'ERR_INVALID_OPTION' && error.message.includes(words),
      words,
    );
  }
  assert.throws(() => framework.registration(undefined, { name: 'orders' }), /needs a ribbon/);
  assert.throws(() => framework.registration({ name: 'orders' }), /needs a ribbon/);
});

test('attach takes one server, once', async ({ defer }) => {
  const { orders, server } = await startApp(framework, defer);
  assert.is((await failureOf(orders.attach(() => {}))).code, 'ERR_INVALID_OPTION');
  assert.is((await failureOf(orders.attach(server))).code, 'ERR_ALREADY_ATTACHED');
  await orders.close();
  assert.is((await failureOf(orders.attach(server))).code, 'ERR_CLOSED');
});

test('a port that is taken fails attach, and another can be tried', async ({ defer }) => {
  const taken = await serve(() => {});
  defer(() => taken.close());
  const { orders, server, leases } = makeApp(framework, defer, { signals: ['SIGHUP'] });
  assert.is((await failureOf(orders.attach(server.listen(taken.port, '127.0.0.1')))).code, 'EADDRINUSE');
  assert.equal([leases, process.listenerCount('SIGHUP')], [[], 0]);
  await orders.attach(server.listen(0, '127.0.0.1'));
  assert.is(leases.length, 1);
});

test('a given host, port and scheme win over the bound ones', async ({ defer }) => {
  const { leases, warnings } = await startApp(framework, defer, { host: 'orders.example', port: 443, secure: true });
  const { host, port, secure } = leases[0].instance;
  assert.equal([host, port, secure, warnings], ['orders.example', 443, true, []]);
});

test('a port other than the bound one is a warning, unless the host is given too', async ({ defer }) => {
  const { leases, warnings } = await startApp(framework, defer, { port: 443 });
  assert.equal([leases[0].instance.port, warnings], [443, ['ERR_PORT_MISMATCH']]);
});

test('status and metadata can be set before, during and after attach', async ({ defer }) => {
  const { orders, server, leases } = makeApp(framework, defer, { registry: { away: true }, metadata: { a: '1' } });
  await orders.setStatus('STARTING');
  await orders.setMetadata({ a: undefined, b: '2' });
  assert.is((await failureOf(orders.setStatus('up'))).code, 'ERR_INVALID_OPTION');
  const attached = orders.attach(server.listen(0, '127.0.0.1'));
  const lease = await until(() => leases[0]);
  assert.equal([lease.status, lease.metadata], ['STARTING', { b: '2' }]);
  const during = orders.setMetadata({ c: '3' });
  lease.endFirstTry();
  await Promise.all([attached, during]);
  await orders.setStatus('UP');
  assert.equal([lease.status, lease.metadata], ['UP', { b: '2', c: '3' }]);
});

test('stopping twice, before the server listens or during the first try ends promptly', async ({ defer }) => {
  for (const moment of ['binding', 'first try']) {
    const options = { registry: { away: true, drainMs: LONG_MS }, drainMs: LONG_MS, signals: ['SIGHUP'] };
    const { orders, server, leases } = makeApp(framework, defer, options);
    const closed = once(server, 'close');
    const attached = orders.attach(server.listen(0, '127.0.0.1'));
    if (moment === 'first try') await until(() => leases[0]);
    await Promise.all([orders.close(), orders.close(), attached, closed]);
    assert.is((await failureOf(orders.registered)).code, 'ERR_CLOSED');
    assert.equal(
      leases.map((lease) => lease.closed),
      moment === 'binding' ? [] : [true],
    );
    assert.is(process.listenerCount('SIGHUP'), 0);
  }
});

test('the drain is the one that the registry asks for after the withdrawal', async ({ defer }) => {
  const { orders, server, leases } = await startApp(framework, defer, { registry: { drainMs: LONG_MS } });
  leases[0].close = async () => void (leases[0].drainMs = 0);
  void orders.close();
  await until(() => !server.listening);
});

test('a server that the app closes itself is withdrawn', async ({ defer }) => {
  const { server, leases } = await startApp(framework, defer, { drainMs: LONG_MS });
  server.close();
  await until(() => leases[0].closed);
});

for (const [scheme, options] of Object.entries({ http: {}, https: { tls } })) {
  test(`idle and unused ${scheme} connections do not hold up the stop`, async ({ defer }) => {
    const { orders, server, get, dial, warnings } = await startApp(framework, defer, options);
    server.keepAliveTimeout = LONG_MS;
    await get('/');
    await dial();
    await orders.close();
    assert.equal(warnings, []);
  });
}

test('an upgraded connection is cut at the deadline', async ({ defer }) => {
  const { orders, server, dial, warnings } = await startApp(framework, defer, { closeTimeoutMs: 20 });
  const socket = await dial();
  socket.resume().write('GET / HTTP/1.1\r\nHost: a\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n');
  await once(server, 'upgrade');
  await Promise.all([orders.close(), once(socket, 'close')]);
  assert.equal(warnings, ['ERR_CLOSE_TIMEOUT']);
});

test.run();
