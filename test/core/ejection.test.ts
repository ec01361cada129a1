import * as assert from 'uvu/assert';
import { failureOf } from '../support/errors.ts';
import { oneService, only, server } from '../support/ribbon.ts';
import { suite } from '../support/suite.ts';

const test = suite('statistics and ejection');

async function fail(service, id, times = 5) {
  for (let count = 0; count < times; count++) await service.route({ [id]: 'failure' });
}

test('latency and failures are averaged, and fade while a server is idle', async () => {
  const { ribbon, clock, sleep } = oneService('ab', {
    rule: { prepare: (servers) => (call) => servers[Number(call.key)] },
  });
  const balancer = await ribbon.balancer('svc');
  const [a, b] = balancer.listed.map((each) => balancer.stats(each));
  const calls = [
    ribbon.execute('svc', () => sleep(100), { key: '0' }),
    ribbon.execute('svc', () => sleep(2000), { key: '1' }),
  ];
  assert.equal([a.inFlight, b.inFlight], [1, 1]);
  await clock.advance(100);
  assert.equal([a.inFlight, a.latencyMs, b.latencyMs], [0, 100, 100], "an unmeasured server has the pool's latency");
  await clock.advance(1900);
  await Promise.all(calls);
  const excessMs = 950 * (1 - Math.exp(-1));
  assert.is(b.latencyMs.toFixed(3), (1050 + excessMs).toFixed(3));
  await failureOf(ribbon.execute('svc', () => Promise.reject(new Error('quick')), { key: '1' }));
  assert.equal(
    [b.latencyMs.toFixed(3), b.failureRate],
    [(1050 + excessMs).toFixed(3), 0.1],
    'a quick failure is no sample',
  );
  await clock.advance(10_000);
  assert.equal(
    [b.latencyMs.toFixed(3), b.failureRate.toFixed(6)],
    [(1050 + excessMs / Math.E).toFixed(3), (0.1 / Math.E).toFixed(6)],
  );
});

test('five failures in a row eject a server; a success resets the count and a neutral outcome does not', async () => {
  const service = oneService('ab');
  await fail(service, 'a', 4);
  await service.route();
  await fail(service, 'a', 4);
  await service.route({ a: 'neutral' });
  assert.is(service.states().a, 'serving');
  await fail(service, 'a', 1);
  assert.equal([service.states().a, await service.route()], ['ejected', 'b']);
});

test('after its time, one call at a time tries the server, and success readmits it', async () => {
  const service = oneService('ab');
  const { ribbon, clock, route, sleep, events } = service;
  await fail(service, 'a');
  await clock.advance(events.serverEjected[0].durationMs - 1);
  assert.is(await route(), 'b');
  await clock.advance(2);
  assert.is(await route({ a: 'neutral' }), 'a');
  const trial = ribbon.execute('svc', ({ id }) => sleep(100).then(() => id));
  assert.is(await route(), 'b');
  await clock.advance(100);
  assert.equal([await trial, await route(), events.serverReadmitted.length], ['a', 'a', 1]);
});

test('a trial that never ends is followed by another', async () => {
  const service = oneService('ab');
  await fail(service, 'a');
  await service.clock.advance(6000);
  void service.ribbon.execute('svc', () => new Promise(() => {}));
  await service.clock.advance(6000);
  assert.is(await service.route(), 'a');
});

test('ejections double up to a minute, and are forgiven by time in service', async () => {
  const service = oneService('ab');
  const { clock, events, route } = service;
  await fail(service, 'a');
  for (let round = 0; round < 6; round++) {
    await clock.advance(73_000);
    await fail(service, 'a', 1);
  }
  await clock.advance(73_000);
  await route();
  await clock.advance(90_000);
  await fail(service, 'a');
  const ratios = [5, 10, 20, 40, 60, 60, 60, 10].map(
    (seconds, index) => events.serverEjected[index].durationMs / seconds / 1000,
  );
  assert.ok(
    ratios.every((ratio) => ratio >= 0.8 && ratio < 1.2),
    String(ratios),
  );
});

test('calls that were under way at the ejection neither readmit nor lengthen it', async () => {
  const service = oneService('ab');
  await service.ribbon.balancer('svc');
  const stragglers = ['failure', 'success'].map((outcome) =>
    service.ribbon.execute('svc', () => service.sleep(100), { classify: () => outcome }),
  );
  await fail(service, 'a');
  await service.clock.advance(100);
  await Promise.all(stragglers);
  assert.equal([service.states().a, service.events.serverEjected.length], ['ejected', 1]);
});

test('at most half the servers are ejected, and never the only one that takes calls', async () => {
  for (const [servers, most] of [
    ['a', 0],
    ['abc', 1],
    ['abcd', 2],
    [[server('a'), server('b', { weight: 0 })], 0],
  ]) {
    const service = oneService(servers);
    await fail(service, '*', 40);
    assert.is(service.events.serverEjected.length, most);
  }
});

test('a departed server frees its place under the cap', async () => {
  const service = oneService('ab');
  await fail(service, 'a');
  await service.relist('bc');
  await fail(service, 'b');
  assert.equal(service.states(), { b: 'ejected', c: 'serving' });
});

test('it fails open: an ejected server is used when too few others are left', async () => {
  const shrunk = oneService('abcd');
  await fail(shrunk, '*', 10);
  await shrunk.relist('abc');
  assert.equal(shrunk.states(), { a: 'serving', b: 'serving', c: 'serving' });

  const retried = oneService('ab');
  await fail(retried, 'a');
  await retried.clock.advance(1);
  assert.is(await retried.route({ b: 'unsent' }), 'ba');
  assert.is(retried.events.serverReadmitted.length, 1);

  const filtered = oneService('ab', { filters: [only('a')] });
  await fail(filtered, 'a');
  assert.is(await filtered.route(), 'a');
});

test('ejection can be tuned or switched off', async () => {
  const quick = oneService('ab', { ejection: { failures: 1, durationMs: 100 } });
  await fail(quick, 'a', 1);
  assert.ok(quick.events.serverEjected[0].durationMs <= 120);
  const never = oneService('ab', { ejection: false });
  await fail(never, 'a', 20);
  assert.is(await never.route(), 'a');
});

test.run();
