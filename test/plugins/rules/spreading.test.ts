import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { fakeCall, fakeContext, fakeServers } from '../../../integrations/testing/index.ts';
import * as rules from '../../../plugins/rules/index.ts';
import { WeightedSampler } from '../../../plugins/rules/support/weighted-sampler.ts';
import { oneService } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { assertShares, prepared, weights, zones } from './support.ts';

const test = suite('rules that spread calls');

test('roundRobin takes each in turn, and callers start at different places', () => {
  assert.equal(prepared(rules.roundRobin(), 4).shares({}, 8), [0.25, 0.25, 0.25, 0.25]);
  const starts = Array.from({ length: 40 }, (_, seed) => prepared(rules.roundRobin(), 4, { seed }).pick());
  assert.is(new Set(starts).size, 4);
});

test('weighted is right even over a short run', () => {
  assertShares(prepared(rules.weighted(), weights(1, 2, 7)).shares({}, 100), [1, 2, 7], 0.025);
});

for (const rule of [rules.weighted(), rules.adaptive(), rules.consistentHash()]) {
  test(`${rule.name} follows weights of any size, and 0 drains`, () => {
    assertShares(prepared(rule, weights(1, 0, 3, 0.5)).shares(), [1, 0, 3, 0.5]);
    assertShares(prepared(rule, weights(1e308, 1e308, 5e307)).shares(), [2, 2, 1]);
    assertShares(prepared(rule, weights(5e-324, 1e-323)).shares(), [1, 2]);
    assert.is(prepared(rule, weights(0, 0)).pick(), undefined);
  });
}

test('the sampler gives any weights their exact shares', () => {
  const DRAWS = 2000;
  const property = fc.property(fc.array(fc.integer({ min: 1, max: 1000 }), { minLength: 1 }), (given) => {
    const sampler = new WeightedSampler(given);
    const shares = given.map(() => 0);
    for (let draw = 0; draw < DRAWS; draw++) shares[sampler.pick(draw / DRAWS)] += 1 / DRAWS;
    assertShares(shares, given, (given.length + 1) / DRAWS);
  });
  fc.assert(property, { seed: 1 });
});

test('adaptive shuns a server that is busy, slow or failing', () => {
  for (const figures of [{ inFlight: 1 }, { latencyMs: 200 }, { failureRate: 0.5 }]) {
    const { shares, context } = prepared(rules.adaptive(), 4, { stats: [figures] });
    context.pool.latencyMs = 20;
    assertShares(shares(), [0, 1, 1, 1]);
  }
});

test('adaptive takes small differences for ties', () => {
  const { shares, context } = prepared(rules.adaptive(), 3, { stats: [{ latencyMs: 29 }, { failureRate: 0.04 }] });
  context.pool.latencyMs = 20;
  assertShares(shares(), [1, 1, 1]);
});

test('a newcomer grows from a tenth of its share, even in the first seconds of its caller', async () => {
  for (const rule of [rules.adaptive(), rules.weighted({ slowStartMs: 30_000 })]) {
    const { ribbon, clock, relist } = oneService('ab', { rule });
    const balancer = await ribbon.balancer('svc');
    const shares = () => {
      const picks = Array.from({ length: 5000 }, () => balancer.choose());
      return balancer.servers.map((server) => picks.filter((pick) => pick === server).length / picks.length);
    };
    await clock.advance(1000);
    await relist('abc');
    assertShares(shares(), [1, 1, 0.1]);
    await clock.advance(15_000);
    assertShares(shares(), [1, 1, 0.5]);
    await clock.advance(15_000);
    assertShares(shares(), [1, 1, 1]);

    // After a deployment has replaced them all, the oldest is no warmer than its age.
    await relist('d');
    await clock.advance(1000);
    await relist('de');
    assertShares(shares(), [1, 1]);
  }
});

test('slow start can be switched off', () => {
  const stats = [{ joinedAt: 0 }];
  assertShares(prepared(rules.adaptive({ slowStartMs: 0 }), 2, { stats }).shares(), [1, 1]);
  assertShares(prepared(rules.weighted(), 2, { stats }).shares(), [1, 1]);
});

test('weightedResponseTime follows recent latency in full, and does not reward quick failures', () => {
  const stats = [{ latencyMs: 10 }, { latencyMs: 100 }, { latencyMs: 10, failureRate: 1 }];
  const { shares, context, servers } = prepared(rules.weightedResponseTime(), 3, { stats });
  assertShares(shares(), [1, 0.1, 0.05], 0.01);
  context.stats(servers[1]).latencyMs = 10;
  context.advance(1000);
  assertShares(shares(), [1, 1, 0.05]);
});

test('weightedResponseTime keeps figures with their servers when the list changes', () => {
  const servers = fakeServers(3);
  const context = fakeContext({ listed: servers });
  [1, 1e9, 1].forEach((latencyMs, index) => (context.stats(servers[index]).latencyMs = latencyMs));
  const rule = rules.weightedResponseTime();
  rule.prepare(servers, context);
  assert.is(rule.prepare(servers.slice(1), context)(fakeCall()).id, 's3');
});

test('bestAvailable takes the least busy, and equals take turns', () => {
  const stats = [{ inFlight: 3 }, { inFlight: 1 }, { inFlight: 1 }, { ejected: true }];
  assert.equal(prepared(rules.bestAvailable(), 4, { stats }).shares({}, 10), [0, 0.5, 0.5, 0]);
});

test('availabilityFiltering passes over the ejected and the busy, unless that is all of them', () => {
  const rule = rules.availabilityFiltering({ busyAt: 2 });
  const stats = [{ ejected: true }, { inFlight: 2 }, { inFlight: 1 }];
  assertShares(prepared(rule, 4, { stats }).shares(), [0, 0, 1, 1]);
  assertShares(prepared(rule, 2, { stats: stats.slice(0, 2) }).shares(), [1, 1]);
});

test('zoneAvoidance leaves out a zone that stands out, whatever its case, until it recovers', () => {
  const { shares, context, servers } = prepared(rules.zoneAvoidance(), zones('AabC'), { stats: [{ inFlight: 9 }] });
  assertShares(shares(), [0, 0, 1, 1]);
  context.stats(servers[0]).inFlight = 0;
  context.advance(100);
  assertShares(shares(), [1, 1, 1, 1]);
});

test('zoneAvoidance drops no healthy zone for ordinary load, nor because another is out', () => {
  const sharesWith = (...stats) => prepared(rules.zoneAvoidance(), zones('abc'), { stats }).shares();
  assertShares(sharesWith({ inFlight: 1 }), [1, 1, 1]);
  assertShares(sharesWith({ inFlight: 12 }, { inFlight: 10 }, { inFlight: 9 }), [1, 1, 1]);
  assertShares(sharesWith({ ejected: true }, { inFlight: 1 }), [0, 1, 1]);
});

test.run();
