import * as assert from 'uvu/assert';
import { simulate } from '../../../integrations/testing/index.ts';
import { byMetadata, consistentHash, random, roundRobin } from '../../../plugins/rules/index.ts';
import { assertRefused } from '../../plugins/refusals.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';

const test = suite('simulate');

const run = (servers, options) => simulate({ servers, durationMs: 5000, ...options });
const bare = { rule: roundRobin(), retry: false, ejection: false };

function assertNear(actual, expected, tolerance = 0.1) {
  assert.ok(Math.abs(actual / expected - 1) <= tolerance, `${actual} is not near ${expected}`);
}

test('a seed decides the result, and two rules meet the same calls', async () => {
  const result = await run([{}, {}]);
  assert.equal(await run([{}, {}]), result);
  assert.not.equal(await run([{}, {}], { seed: 2 }), result);
  assert.is((await run([{}, {}], { rule: random() })).calls, result.calls);
});

test('one worker at half its capacity behaves as queueing theory says', async () => {
  const { calls, latencyMs } = await run([{ workers: 1, latencyMs: 50 }], { callsPerSecond: 10, durationMs: 400_000 });
  assertNear(calls, 4000, 0.05);
  // The time in such a system is exponential, with a mean of 50 / (1 - 0.5).
  assertNear(latencyMs.p50, 1 + 100 * Math.LN2);
  assertNear(latencyMs.p90, 1 + 100 * Math.LN10);
});

test('failing, silent and overrun servers all count as errors', async () => {
  assertNear((await run([{}, { failureRate: 1 }], bare)).errorRate, 0.5, 0.01);
  assertNear((await run([{}, { silent: true }], bare)).errorRate, 0.5, 0.01);
  assert.ok((await run([{ workers: 1 }], bare)).errorRate > 0.2);
  assert.ok(Number.isNaN((await run([])).latencyMs.p99));
});

test('the default stack hides a faulty server, from idempotent calls wholly', async () => {
  for (const fault of [{ failureRate: 1 }, { silent: true }]) {
    const result = await run([fault, {}, {}], { attemptTimeoutMs: 1000 });
    assert.is(result.errors, 0);
    assert.ok(result.attempts > result.calls && result.shares.s1 < 0.02);
  }
  const unsafe = await run([{ failureRate: 1 }, {}, {}], { call: () => ({ idempotent: false }) });
  assert.ok(unsafe.errors > 0 && unsafe.attempts === unsafe.calls);
});

test('keys, headers and zones reach the rule', async () => {
  const servers = [
    { id: 'near', zone: 'a' },
    { id: 'far', zone: 'b', metadata: { hint: 'x' } },
  ];
  const hinted = await run(servers, { rule: byMetadata(), call: () => ({ headers: { 'X-SC-LB-Hint': 'x' } }) });
  const keyed = await run(servers, { rule: consistentHash(), call: () => ({ key: 'one' }) });
  assert.equal(hinted.shares, { near: 0, far: 1 });
  assert.is(Math.max(...Object.values(keyed.shares)), 1);
  assert.equal((await run(servers, { zone: 'a' })).shares, { near: 1, far: 0 });
});

test('waitForServerMs carries calls over a gap in the list', async () => {
  const gap = [
    {
      changes: [
        { atMs: 1000, listed: false },
        { atMs: 2000, listed: true },
      ],
    },
  ];
  assertNear((await run(gap)).errorRate, 0.2, 0.25);
  assert.is((await run(gap, { waitForServerMs: 1500 })).errors, 0);
});

test('a hedge cuts the tail, within the budget', async () => {
  const servers = [{ latencyMs: 2000 }, ...Array.from({ length: 9 }, () => ({}))];
  const plain = await run(servers, { rule: roundRobin() });
  const hedged = await run(servers, { rule: roundRobin(), hedge: { delayMs: 60 } });
  assert.ok(hedged.latencyMs.p99 < plain.latencyMs.p99 / 10);
  const eager = await run(servers, { hedge: { delayMs: 1 } });
  assertNear(eager.attempts / eager.calls, 1.22, 0.03);
});

test('maxInFlight bounds what a silent server can swallow', async () => {
  assert.is((await run([{ silent: true }, {}], { ...bare, maxInFlight: 20 })).errors, 20);
});

test('retries on the same server ride out a lone flaky one', async () => {
  const flaky = [{ failureRate: 0.1 }];
  assertNear((await run(flaky)).errorRate, 0.1, 0.3);
  assert.ok((await run(flaky, { retry: { sameServer: 2 } })).errorRate < 0.01);
});

test('a broken rule ends the run, by name', async () => {
  const rule = { name: 'mine', prepare: () => () => ({ id: 'stranger' }) };
  assert.match((await failureOf(run([{}], { rule }))).message, 'The rule "mine"');
});

test('bad options are refused by name', async () => {
  await assertRefused([
    [() => run([{ latency: 5 }]), 'Did you mean "latencyMs"?'],
    [() => run([{ failureRate: 50 }]), '"servers.0.failureRate" must be'],
    [() => run([{ id: 'a' }, { id: 'a' }]), 'two servers have the id "a"'],
    [() => run([{}], { ping: { isAlive: () => true } }), 'unknown option "ping"'],
    [() => run([{}], { callsPerSecond: 0 }), '"callsPerSecond" must be'],
  ]);
});

test.run();
