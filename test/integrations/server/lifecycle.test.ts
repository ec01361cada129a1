import { once } from 'node:events';
import * as assert from 'uvu/assert';
import { APP_METADATA, TARGET_HEADER } from '../../../integrations/http/identity.ts';
import { registration } from '../../../integrations/koa/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { registration as onPlainServer } from '../../../integrations/server/index.ts';
import { failureOf } from '../../support/errors.ts';
import { serve, until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { makeApp, startApp } from './support/app.ts';
import { fastForward } from './support/fast-forward.ts';
import { middlewares } from './support/frameworks.ts';

const test = suite('the lifecycle of an app');
const tls = certificates();
const LONG_MS = 60_000;

// None of this depends on the framework.
const framework = middlewares['koa 3'];

test('refuses a bad option when it is given, by name', () => {
  for (const [options, words] of [
    [{ drainMS: 5 }, 'Did you mean "drainMs"'],
    [{ drainMs: -1 }, '"drainMs" must be'],
    [{ name: undefined }, '"name" is required'],
    [{ signals: ['SIGKILL'] }, '"signals" must be'],
    [{ signals: 'SIGTERM' }, '"signals" must be'],
    [{ appPaths: '/docs' }, '"appPaths" must be'],
    [{ basePath: 'shop' }, '"basePath" must be'],
    [{ fetch: { serviceOf: 1 } }, '"fetch.serviceOf" must be'],
  ]) {
    assert.throws(
      () => registration(createRibbon(), { name: 'orders', ...options }),
      (error) => error.code === 'ERR_INVALID_OPTION' && error.message.includes(words),
      words,
    );
  }
  assert.throws(() => registration(undefined, { name: 'orders' }), /needs a ribbon/);
  assert.throws(() => registration({ name: 'orders' }), /needs a ribbon/);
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
  const { orders, server, leases } = await makeApp(framework, defer, { signals: ['SIGHUP'] });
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
  const { orders, server, leases } = await makeApp(framework, defer, {
    registry: { away: true },
    metadata: { a: '1' },
  });
  await orders.setStatus('STARTING');
  await orders.setMetadata({ a: undefined, b: '2' });
  assert.is((await failureOf(orders.setStatus('up'))).code, 'ERR_INVALID_OPTION');
  const attached = orders.attach(server.listen(0, '127.0.0.1'));
  const lease = await until(() => leases[0]);
  assert.equal([lease.status, lease.metadata], ['STARTING', { [APP_METADATA]: 'orders', b: '2' }]);
  const during = orders.setMetadata({ c: '3' });
  lease.endFirstTry();
  await Promise.all([attached, during]);
  await orders.setStatus('UP');
  assert.equal([lease.status, lease.metadata], ['UP', { [APP_METADATA]: 'orders', b: '2', c: '3' }]);
});

test('stopping twice, before the server listens or during the first try ends promptly', async ({ defer }) => {
  for (const moment of ['binding', 'first try']) {
    const options = { registry: { away: true, drainMs: LONG_MS }, drainMs: LONG_MS, signals: ['SIGHUP'] };
    const { orders, server, leases } = await makeApp(framework, defer, options);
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

/** Stops an app while it gets a request every 300 ms, and gives the time at which it stopped listening. */
async function drainUnder(defer, request, options) {
  const { orders, server, get } = await startApp(framework, defer, { registry: { drainMs: 1000 }, ...options });
  await get('/');
  const clock = fastForward(defer);
  void orders.close();
  await clock.until(async () => {
    if (server.listening && clock.now() % 300 === 0) await get(request.path, request).catch(() => {});
    return !server.listening;
  });
  return clock.now();
}

for (const [title, request, options, [least, most]] of [
  ['requests prolong the drain, up to a bound', { path: '/items' }, {}, [6000, 7500]],
  ['health checks do not', { path: '/health' }, {}, [1000, 2500]],
  ["nor do Spring's", { path: '/actuator/health' }, {}, [1000, 2500]],
  ["nor do Kubernetes' probes", { path: '/live', headers: { 'user-agent': 'kube-probe/1.33' } }, {}, [1000, 2500]],
  ['a drainMs that is set is obeyed', { path: '/items' }, { drainMs: 3000 }, [3000, 4500]],
]) {
  test(title, async ({ defer }) => {
    const tookMs = await drainUnder(defer, request, options);
    assert.ok(tookMs >= least && tookMs <= most, `it drained for ${tookMs} ms`);
  });
}

test('one server may go by several names', async ({ defer }) => {
  const { ribbon, server, get, port } = await startApp(framework, defer);
  const alias = onPlainServer(ribbon, { name: 'invoices', signals: false });
  await alias.attach(server);
  for (const name of ['orders', 'invoices']) {
    assert.is((await get('/', { headers: { [TARGET_HEADER]: `${name}@127.0.0.1:${port}` } })).body, 'ok', name);
  }
});

test("a name on another server of the process is not this server's", async ({ defer }) => {
  const [{ get, port }] = [await startApp(framework, defer), await startApp(framework, defer, { name: 'stock' })];
  assert.is((await get('/', { headers: { [TARGET_HEADER]: `stock@127.0.0.1:${port}` } })).status, 421);
});

test.run();
