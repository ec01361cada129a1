import * as assert from 'uvu/assert';
import { fakeCall, fakeContext, fakeServers } from '../../../integrations/testing/index.ts';

/** A rule prepared for fake servers. `stats` are set first, by the servers' positions. */
export function prepared(rule, wanted, { stats = [], ...settings } = {}) {
  const servers = fakeServers(wanted);
  const context = fakeContext({ listed: servers, ...settings });
  stats.forEach((figures, index) => Object.assign(context.stats(servers[index]), figures));
  const choose = rule.prepare(servers, context);
  const plainCall = fakeCall();
  return {
    servers,
    context,
    pick: (call) => choose(call ? fakeCall(call) : plainCall)?.id,
    /** Each server's share of many choices, in order. */
    shares(call, count = 10_000) {
      const counts = new Map(servers.map((server) => [server, 0]));
      const given = fakeCall(call);
      for (let turn = 0; turn < count; turn++) {
        const server = choose(given);
        counts.set(server, counts.get(server) + 1);
      }
      return servers.map((server) => counts.get(server) / count);
    },
  };
}

/** The shares must be in these proportions, and exactly 0 where that is expected. */
export function assertShares(shares, proportions, tolerance = 0.02) {
  const total = proportions.reduce((a, b) => a + b);
  const expected = proportions.map((part) => part / total);
  const fits = expected.every((share, index) => Math.abs(shares[index] - share) <= (share && tolerance));
  assert.ok(fits && shares.length === expected.length, `Expected ${expected.join(', ')}; got ${shares.join(', ')}`);
}

export const weights = (...values) => values.map((weight) => ({ weight }));
export const zones = (letters) => letters.split('').map((zone) => ({ zone }));
