import * as assert from 'uvu/assert';
import { failureOf } from '../support/errors.ts';
import { oneService } from '../support/ribbon.ts';
import { suite } from '../support/suite.ts';
import { begin } from '../support/calls.ts';

const test = suite('statistics');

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

async function measured() {
  let context;
  const service = oneService('a', { rule: { prepare: (servers, given) => ((context = given), () => servers[0]) } });
  async function call(durationMs, outcome = 'success') {
    const { attempt } = await begin(service);
    await service.clock.advance(durationMs);
    attempt.end(outcome);
  }
  await call(100);
  return { ...service, call, pool: context.pool, stats: context.stats(context.listed[0]) };
}

test("the pool's latency is of successes alone, and follows a change however long it has run", async () => {
  const { call, pool } = await measured();
  await call(1, 'failure');
  await call(1, 'neutral');
  assert.is(pool.latencyMs, 100);
  for (let count = 0; count < 300; count++) await call(100);
  await call(1100);
  assert.is(pool.latencyMs, 110);
});

test('a neutral outcome does not improve a failure rate', async () => {
  const { call, stats } = await measured();
  await call(0, 'failure');
  await call(0, 'neutral');
  assert.is(stats.failureRate, 0.1);
});

test('a failure does not bring back a latency that had faded', async () => {
  const { call, stats, pool, clock } = await measured();
  await call(5000);
  assert.ok(stats.latencyMs > pool.latencyMs + 1000);
  await clock.advance(600_000);
  await call(0, 'failure');
  assert.is(stats.latencyMs, pool.latencyMs);
});

test.run();
