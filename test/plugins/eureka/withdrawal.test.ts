import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';
import { posts, REFUSED, registering, SILENT } from './support/world.ts';

const test = suite('eureka withdrawal');

test('closing sends DOWN and then the cancel, once, and leaves no timer', async () => {
  const w = registering();
  const handle = await w.register();
  w.requests.length = 0;
  await Promise.all([handle.close(), handle.close(), w.ribbon.close()]);
  assert.is(posts(w)[0].status, 'DOWN');
  await handle.setStatus('UP');
  assert.is(w.clock.pending, 0);
  assert.equal(w.lines(), ['POST apps/ORDERS', 'DELETE apps/ORDERS/me']);
});

test('closing with the registry away or frozen ends promptly, and says so', async () => {
  for (const [fault, limitMs] of [
    [REFUSED, 0],
    [SILENT, 3000],
  ]) {
    const w = registering({ serviceUrls: ['http://a.test/eureka', 'http://b.test/eureka', 'http://c.test/eureka'] });
    const handle = await w.register();
    w.intercept = fault;
    void handle.setStatus('STARTING');
    await w.clock.advance(0);
    assert.ok((await w.timed(w.ribbon.close())) <= limitMs);
    assert.match(w.warnings.at(-1).message, /withdraw/);
    assert.is(w.clock.pending, 0);
  }
});

test('a request that is under way at closing cannot register the instance again', async () => {
  const slowly =
    (w, wanted, reply) =>
    ({ method }) =>
      method === wanted ? new Promise((resolve) => w.clock.after(200, () => resolve(reply))) : undefined;
  const starting = registering();
  starting.intercept = slowly(starting, 'POST');
  const pending = starting.register();
  await starting.clock.advance(100);
  await starting.timed(starting.ribbon.close());
  assert.is((await failureOf((await pending).registered)).code, 'ERR_CLOSED');
  await starting.clock.advance(200);
  assert.is(starting.registry.records.size, 0);

  const running = registering();
  await running.register();
  running.requests.length = 0;
  running.intercept = slowly(running, 'PUT', { status: 404 });
  while (running.requests.length === 0) await running.clock.advance(100);
  await running.timed(running.ribbon.close());
  assert.equal(
    posts(running).map(({ status }) => status),
    ['DOWN'],
  );
  assert.is(running.registry.records.size, 0);
});

test('the drain is short only where the registry says that nobody polls', async () => {
  for (const [polled, drainMs] of [
    [undefined, 20_000],
    ['true', 20_000],
    ['false', 1000],
  ]) {
    const w = registering();
    w.intercept = () => ({ status: 204, headers: { 'x-ribbonkit-polled': polled } });
    assert.is((await w.register()).drainMs, drainMs);
  }
});

test('the drain follows the last word of the registry, from a heartbeat or the cancel', async () => {
  const w = registering();
  const handle = await w.register();
  w.intercept = ({ method }) => ({ headers: { 'x-ribbonkit-polled': String(method === 'DELETE') } });
  await w.clock.advance(30_000);
  assert.is(handle.drainMs, 1000);
  await handle.close();
  assert.is(handle.drainMs, 20_000);
});

test('a frozen node leaves time to withdraw at the next', async () => {
  const w = registering({ serviceUrls: ['http://a.test/eureka', 'http://b.test/eureka'] });
  const handle = await w.register();
  w.intercept = ({ url, method }) => (url.host === 'a.test' && method === 'DELETE' ? SILENT() : undefined);
  await w.timed(handle.close());
  assert.equal([w.registry.records.size, w.client.heartbeatAgeMs], [0, undefined]);
});

test('an instance that never got through is not registered in order to be withdrawn, and no more is said', async () => {
  const w = registering();
  w.intercept = REFUSED;
  const handle = await w.register();
  w.lines();
  await w.timed(handle.close());
  assert.equal([w.lines(), w.codes()], [['DELETE apps/ORDERS/me'], ['ERR_REGISTRY_UNREACHABLE']]);
});

test('a change that waits its turn ends with the lease', async () => {
  const w = registering();
  const handle = await w.register();
  for (const build of ['1', '2']) await handle.setMetadata({ build });
  const waiting = handle.setMetadata({ build: '3' });
  assert.is(await w.timed(Promise.all([handle.close(), waiting])), 0);
  assert.equal([w.registry.records.size, w.clock.pending], [0, 0]);
});

test.run();
