// Times `balancer.choose()` on fleets that have had real attempts, so that there are statistics to read.
import { setTimeout as sleep } from 'node:timers/promises';
import { createRibbon } from 'ribbonkit';
import * as rules from 'ribbonkit/rules';

const BATCH = 1000;
const RULES = new Map(Object.entries(rules));
const idOf = (index) => `host-${index}.example:8080`;
const headers = (values) => ({ header: (name) => values[name] });

/** What a rule needs besides its defaults: its arguments, its servers' weights, and the calls that put it to work. */
const SETUPS = {
  byMetadata: { callFor: (turn) => headers({ 'x-sc-lb-hint': String(turn % 2) }) },
  consistentHash: { callFor: (turn) => ({ key: `user-${turn}` }) },
  split: { args: [rules.adaptive(), { metadataKey: 'hint', shares: { 0: 95, 1: 5 } }] },
  sticky: { callFor: (turn, count) => headers({ cookie: `sc-lb-instance-id=${idOf((turn * 7) % count)}` }) },
  weighted: { weightOf: (index) => 1 + (index % 4) },
};

const fleets = new Map();

export const ruleNames = () => [...RULES.keys()];

/** `count` servers in three zones, under the named rule or the default. If `busy`, they have half a call each. */
export async function addFleet(name, { rule, count, busy }) {
  const { args = [], weightOf = () => 1, callFor = () => undefined } = SETUPS[rule] ?? {};
  const servers = Array.from({ length: count }, (_, index) => ({
    host: `host-${index}.example`,
    port: 8080,
    zone: `zone-${index % 3}`,
    weight: weightOf(index),
    metadata: { hint: String(index % 2) },
  }));
  const ribbon = createRibbon({ zone: 'zone-0', services: { orders: { servers, rule: RULES.get(rule)?.(...args) } } });
  const balancer = await ribbon.balancer('orders');
  const calls = Array.from({ length: BATCH }, (_, turn) => callFor(turn, count));
  const open = (length, work) =>
    Array.from({ length }, (_, turn) => ribbon.attempts('orders', calls[turn % BATCH]).run(work));

  // In waves, or the wait to start would pass for latency, and a large fleet would look uneven.
  for (let left = 3 * count; left > 0; left -= BATCH) await Promise.all(open(Math.min(left, BATCH), () => sleep(50)));
  if (busy) void open(count / 2, () => new Promise(() => {}));
  fleets.set(name, { balancer, calls });
}

export function nanosecondsPerChoice(name, durationMs) {
  const { balancer, calls } = fleets.get(name);
  const startedAt = performance.now();
  let choices = 0;
  while (performance.now() - startedAt < durationMs) choices += chooseForEach(calls, balancer);
  return ((performance.now() - startedAt) * 1e6) / choices;
}

function chooseForEach(calls, balancer) {
  let chosen = 0;
  for (const call of calls) if (balancer.choose(call).port === 8080) chosen++;
  return chosen;
}
