import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { virtualRibbon } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { fakeRegistry } from '../server/support/registrar.ts';

const test = suite('ribbon.register');
const orders = { name: 'orders', port: 8080 };

/** A ribbon whose registrar writes down what it is told. */
function withRegistrar(overrides = {}) {
  const told = [];
  const register = (instance) => {
    told.push(instance);
    const tell = async (what) => void told.push(what);
    const done = Promise.resolve();
    return {
      id: 'the-id',
      attempted: done,
      registered: done,
      drainMs: 7,
      setStatus: tell,
      setMetadata: tell,
      close: () => tell('closed'),
      ...overrides,
    };
  };
  const plugins = [{ name: 'notes', registrar: { register }, close: () => void told.push('plugin closed') }];
  return { told, ...virtualRibbon({ zone: 'east', plugins }) };
}

test('the registrar gets a whole instance, and later changes', async () => {
  const { ribbon, told } = withRegistrar();
  const handle = await ribbon.register({ ...orders, metadata: { keep: '1', drop: '2' } });
  const { name, port, secure, zone, status, healthPath } = told.shift();
  assert.equal([name, port, secure, zone, status, healthPath], ['orders', 8080, false, 'east', 'UP', '/health']);
  await handle.setMetadata({ drop: undefined, add: '3' });
  await handle.setStatus('OUT_OF_SERVICE');
  assert.equal([handle.id, handle.drainMs, handle.status], ['the-id', 7, 'OUT_OF_SERVICE']);
  await Promise.all([ribbon.close(), handle.close()]);
  await handle.setStatus('UP');
  assert.equal([told, handle.status], [[{ keep: '1', add: '3' }, 'OUT_OF_SERVICE', 'closed', 'plugin closed'], 'DOWN']);
  assert.is((await failureOf(ribbon.register(orders))).code, 'ERR_CLOSED');
});

test('bad instances, statuses and metadata are refused by name', async () => {
  const { ribbon } = withRegistrar();
  assert.match((await failureOf(ribbon.register({ port: 1 }))).message, /"name" is required.*only calls/);
  assert.match((await failureOf(ribbon.register({ ...orders, port: 0 }))).message, 'option "port"');
  assert.match((await failureOf(ribbon.register({ ...orders, host: 'http://a.test' }))).message, 'option "host"');
  const handle = await ribbon.register(orders);
  assert.match((await failureOf(handle.setStatus('up'))).message, 'one of UP, DOWN');
  assert.match((await failureOf(handle.setMetadata({ build: 7 }))).message, 'values are text');
  assert.is((await failureOf(virtualRibbon().ribbon.register(orders))).code, 'ERR_NO_REGISTRAR');
});

test('the status follows the health check: false, a throw and a hang are all DOWN', async () => {
  for (const sick of [() => false, () => JSON.parse(''), () => new Promise(() => {})]) {
    const { ribbon, told, clock, events } = withRegistrar();
    let check = () => {};
    const handle = await ribbon.register({ ...orders, healthCheck: () => check() });
    check = sick;
    await clock.advance(16_000);
    assert.equal([handle.status, events.warning.map(({ code }) => code)], ['DOWN', ['ERR_UNHEALTHY']]);
    check = () => true;
    assert.is(await handle.checkHealth(), 'UP');
    assert.equal(told.slice(1), ['DOWN', 'UP']);
    await handle.close();
    assert.is(clock.pending, 0);
  }
});

test('a sick instance is never published as UP, and health does not undo a status that was set', async () => {
  const { ribbon, told } = withRegistrar();
  let healthy = false;
  const handle = await ribbon.register({ ...orders, healthCheck: () => healthy });
  assert.is(told[0].status, 'DOWN');
  await handle.setStatus('OUT_OF_SERVICE');
  healthy = true;
  assert.is(await handle.checkHealth(), 'OUT_OF_SERVICE');
});

test('giving up during the first health check registers nothing', async () => {
  const { ribbon, told, clock } = withRegistrar();
  const controller = new AbortController();
  const pending = ribbon.register({ ...orders, signal: controller.signal, healthCheck: () => new Promise(() => {}) });
  controller.abort();
  assert.is((await failureOf((await pending).registered)).code, 'ERR_CLOSED');
  assert.equal([told, clock.pending], [[], 0]);
});

test('a registrar that fails to withdraw is reported, and close still ends', async () => {
  const { ribbon, events } = withRegistrar({ close: () => Promise.reject(new Error('boom')) });
  await ribbon.register(orders);
  await ribbon.close();
  assert.is(events.warning[0].message, 'The registrar of "orders" failed: boom');
});

function withRegistries(...options) {
  const registries = options.map(fakeRegistry);
  const made = virtualRibbon({ plugins: registries.map(({ plugin }) => plugin) });
  return { ...made, leases: () => registries.flatMap(({ leases }) => leases) };
}

test('every registry gets the instance, its changes and its withdrawal, and the longest drain counts', async () => {
  const { ribbon, leases } = withRegistries({ drainMs: 5 }, { drainMs: 9 });
  const handle = await ribbon.register(orders);
  await handle.setStatus('OUT_OF_SERVICE');
  await handle.setMetadata({ build: '2' });
  await handle.close();
  const expected = ['OUT_OF_SERVICE', { build: '2' }, true];
  assert.equal(
    leases().map(({ status, metadata, closed }) => [status, metadata, closed]),
    [expected, expected],
  );
  assert.is(handle.drainMs, 9);
});

test('a registry that hangs holds up neither the start nor the drain, until it has the instance too', async () => {
  const { ribbon, leases } = withRegistries({ away: true, drainMs: 20_000 }, { drainMs: 5 });
  const handle = await ribbon.register(orders);
  await handle.registered;
  assert.is(handle.drainMs, 5);
  leases()[0].accept();
  await leases()[0].registered;
  assert.is(handle.drainMs, 20_000);
});

test('a lease that fails to close does not keep the instance in the other registry', async () => {
  const { ribbon, leases, events } = withRegistries({}, {});
  const handle = await ribbon.register(orders);
  leases()[0].close = () => JSON.parse('');
  await handle.close();
  assert.equal([leases()[1].closed, events.warning.map(({ code }) => code)], [true, ['ERR_PLUGIN_FAILED']]);
});

test('when one registrar refuses the instance, the others withdraw it', async () => {
  const { plugin, leases } = fakeRegistry();
  const refusing = { name: 'refusing', registrar: { register: () => assert.unreachable('no such name') } };
  const { ribbon } = virtualRibbon({ plugins: [plugin, refusing] });
  assert.match((await failureOf(ribbon.register(orders))).message, 'no such name');
  assert.is(leases[0].closed, true);
});

test.run();
