import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { virtualRibbon } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';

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

test.run();
