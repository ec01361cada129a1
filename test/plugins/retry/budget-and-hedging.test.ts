import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { oneService, server } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { begin, idempotent, inFlight, never, outcomes } from '../../support/calls.ts';

const test = suite('the retry budget, waiting and hedges');

/** Makes `count` calls `gapMs` apart, each attempt taking 20 ms, and counts attempts and failed calls. */
async function load({ ribbon, clock, sleep, events }, count, gapMs, fails) {
  events.attemptStart.length = 0;
  const operation = ({ id }) => sleep(20).then(() => fails(id) && Promise.reject(new Error(id)));
  const calls = Promise.allSettled(
    Array.from({ length: count }, (_, index) =>
      sleep(index * gapMs).then(() => ribbon.execute('svc', operation, idempotent)),
    ),
  );
  await clock.advance(count * gapMs + 2000);
  return {
    attempts: events.attemptStart.length,
    failed: (await calls).filter(({ status }) => status === 'rejected').length,
  };
}

test('a burst of calls lost on one server all get their retry', async () => {
  assert.equal(await load(oneService('ab', { ejection: false }), 500, 0, (id) => id === 'a'), {
    attempts: 1000,
    failed: 0,
  });
});

test('when every server fails, attempts stay under 1.3 times calls and no call lingers', async () => {
  for (const gapMs of [0, 5]) {
    const service = oneService('abcd');
    await load(service, 300, 5, () => false);
    const { attempts } = await load(service, 500, gapMs, () => true);
    assert.ok(attempts > 500 && attempts < 650, `${attempts} attempts`);
    assert.ok(Math.max(...service.events.callEnd.map(({ durationMs }) => durationMs)) < 200);
    assert.is((await load(service, 100, 5, () => false)).failed, 0);
  }
});

test('a quiet service earns a retry a second', async () => {
  const service = oneService('ab', { retryBudget: 0, ejection: false });
  assert.is((await load(service, 30, 0, () => true)).attempts, 40);
  await service.clock.advance(3000);
  assert.is((await load(service, 30, 0, () => true)).attempts, 35);
});

test('maxInFlight sends calls elsewhere, then refuses them or lets them wait', async () => {
  const refusing = oneService('ab', { maxInFlight: 1 });
  await refusing.ribbon.balancer('svc');
  for (let count = 0; count < 2; count++) void refusing.ribbon.execute('svc', never);
  assert.match((await failureOf(refusing.route())).message, 'every server has maxInFlight (1) calls');

  const { ribbon, clock, sleep } = oneService('ab', { maxInFlight: 1, waitForServerMs: 250 });
  const call = () =>
    ribbon.execute('svc', ({ id }) => sleep(100).then(() => `${id} ${clock.now()}`)).catch(({ code }) => code);
  const calls = Promise.all(Array.from({ length: 7 }, call));
  await clock.advance(400);
  assert.equal(await calls, ['a 100', 'b 100', 'a 200', 'b 200', 'a 300', 'b 300', 'ERR_NO_SERVERS']);
});

test('a call waits a bounded time for a server to appear, and not past close', async () => {
  const { ribbon, clock, relist, events } = oneService('', { waitForServerMs: 2000 });
  const tooEarly = failureOf(ribbon.execute('svc', ({ id }) => id));
  await clock.advance(1900);
  const inTime = ribbon.execute('svc', ({ id }) => id);
  await clock.advance(200);
  await relist('a');
  assert.equal([(await tooEarly).code, await inTime], ['ERR_NO_SERVERS', 'a']);
  assert.equal(
    events.callEnd.map(({ outcome, durationMs }) => `${outcome} ${durationMs}`),
    ['unsent 2000', 'success 200'],
  );
  await relist('');
  const tooLate = failureOf(ribbon.execute('svc', () => 1));
  await clock.advance(10);
  await ribbon.close();
  assert.is((await tooLate).code, 'ERR_CLOSED');
});

/** One hedged call on which each server takes the given time, failing after it if that is negative. */
async function hedged(service, timesMs, options = idempotent) {
  const signals = {};
  const discarded = [];
  const operation = ({ server: { id }, signal }) => {
    signals[id] = signal;
    return service.sleep(Math.abs(timesMs[id])).then(() => id);
  };
  const classify = ({ value }) => (timesMs[value] < 0 ? 'failure' : 'success');
  const call = service.ribbon.attempts('svc', options).run(operation, classify, (id) => discarded.push(id));
  await service.clock.advance(1000);
  return {
    winner: await call,
    tried: Object.keys(signals).join(''),
    aborted: Object.keys(signals).filter((id) => signals[id]?.aborted),
    discarded,
  };
}

test('a hedge races a slow attempt, and the loser is cancelled without blame', async () => {
  const service = () => oneService('abc', { hedge: { delayMs: 50 } });
  assert.equal(await hedged(service(), { a: 49 }), { winner: 'a', tried: 'a', aborted: [], discarded: [] });
  assert.equal(await hedged(service(), { a: 60, b: 500 }), {
    winner: 'a',
    tried: 'ab',
    aborted: ['b'],
    discarded: ['b'],
  });
  const overtaken = service();
  assert.equal(await hedged(overtaken, { a: 500, b: 10 }), {
    winner: 'b',
    tried: 'ab',
    aborted: ['a'],
    discarded: ['a'],
  });
  assert.equal([outcomes(overtaken.events), inFlight(overtaken.ribbon)], [['b success', 'a neutral'], 0]);
  const [a, b] = overtaken.ribbon.snapshot().services[0].servers;
  assert.ok(a.latencyMs > b.latencyMs, 'the overtaken server is known to be slow');
});

test('a failed copy waits for the other, and two failed copies are retried', async () => {
  const service = () => oneService('abc', { hedge: { delayMs: 50 } });
  assert.is((await hedged(service(), { a: 200, b: -10 })).winner, 'a');
  assert.is((await hedged(service(), { a: -60, b: 200 })).winner, 'b');
  assert.equal(await hedged(service(), { a: -200, b: -10, c: 1 }), {
    winner: 'c',
    tried: 'abc',
    aborted: [],
    discarded: ['b', 'a'],
  });
});

test('only idempotent calls are hedged, and within the budget', async () => {
  const service = oneService('ab', { hedge: { delayMs: 50 } });
  assert.is((await hedged(service, { a: 500 }, {})).tried, 'a');
  assert.is((await hedged(service, { a: 500 }, { ...idempotent, retry: false })).tried, 'a');
  const calls = Promise.all(
    Array.from({ length: 100 }, () => service.ribbon.execute('svc', () => service.sleep(500), idempotent)),
  );
  await service.clock.advance(1000);
  await calls;
  assert.is(service.events.attemptStart.filter(({ hedge }) => hedge).length, 10);
});

test('hedge: true waits three times the mean latency, once there is one', async () => {
  const service = oneService('ab', { hedge: true });
  assert.is((await hedged(service, { a: 100 })).tried, 'a');
  assert.is(service.ribbon.attempts('svc', idempotent).hedgeAfterMs, 300);
});

test('a waiting call finds a newcomer that nobody announced, within half a second', async () => {
  let servers = [];
  const { ribbon, clock } = oneService('', { list: { getServers: () => servers }, waitForServerMs: 60_000 });
  const call = ribbon.execute('svc', () => clock.now());
  await clock.advance(1200);
  servers = [server('a')];
  await clock.advance(60_000);
  assert.is(await call, 1500);
});

test('room goes to the call that has waited longest, and wakes no other, nor one that has given up', async () => {
  let choices = 0;
  const rule = { prepare: (servers) => () => (choices++, servers[0]) };
  const service = oneService('a', { rule, maxInFlight: 1, waitForServerMs: 1000 });
  const { ribbon, clock } = service;
  const { attempt } = await begin(service);
  const gaveUp = failureOf(ribbon.execute('svc', never));
  await clock.advance(1000);
  await gaveUp;
  const served = [];
  for (const name of ['first', 'second', 'third'])
    ribbon.execute('svc', () => (served.push(name), never())).catch(() => {});
  await clock.advance(0);
  choices = 0;
  attempt.end('success');
  await clock.advance(0);
  assert.equal([served, choices], [['first'], 1]);
});

test("a hedge that loses says nothing of its server's speed", async () => {
  const service = oneService('ab', { hedge: { delayMs: 50 } });
  await hedged(service, { a: 60, b: 500 });
  assert.is(service.ribbon.snapshot().services[0].servers[1].latencyMs, 60);
});

test('only the first attempt is hedged, and not once it has ended or been cancelled', async () => {
  const service = () => oneService('abc', { hedge: { delayMs: 50 } });
  assert.is((await hedged(service(), { a: -10, b: 500 })).tried, 'ab');
  for (const stop of [({ attempts }) => attempts.close(), (_, controller) => controller.abort()]) {
    const controller = new AbortController();
    const call = await begin(service(), { ...idempotent, signal: controller.signal });
    stop(call, controller);
    assert.is(call.attempts.hedge(), undefined);
  }
});

test('of two copies that end in the same instant, the success counts', async () => {
  const { ribbon, clock, sleep, events } = oneService('ab', { hedge: { delayMs: 50 } });
  const instant = sleep(100);
  const classify = ({ value }) => (value === 'a' ? 'success' : 'failure');
  const call = ribbon.execute('svc', ({ id }) => instant.then(() => id), { ...idempotent, classify });
  await clock.advance(100);
  assert.equal([await call, events.callEnd[0].outcome], ['a', 'success']);
});

test('a classify that throws on a hedged call fails it, and both replies are discarded', async () => {
  const { ribbon, clock, sleep } = oneService('ab', { hedge: { delayMs: 50 } });
  const discarded = [];
  const operation = ({ server: { id } }) => sleep(100).then(() => id);
  const call = ribbon.attempts('svc', idempotent).run(
    operation,
    () => JSON.parse(''),
    (id) => discarded.push(id),
  );
  const failure = failureOf(call);
  await clock.advance(1000);
  assert.instance(await failure, SyntaxError);
  assert.equal([discarded, inFlight(ribbon)], [['a', 'b'], 0]);
});

test.run();
