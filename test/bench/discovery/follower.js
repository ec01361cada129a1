// A ribbon that polls a registry, with a balancer for each of some services.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';
import { adaptive } from 'ribbonkit/rules';

const rebuilt = new Set();
const balancers = [];
let client;

export async function follow(url, services) {
  const plugin = eureka({ serviceUrls: url });
  const defaultRule = adaptive();
  const prepare = (servers, context) => {
    rebuilt.add(context.service);
    return defaultRule.prepare(servers, context);
  };
  const ribbon = createRibbon({ plugins: [plugin], defaults: { rule: { prepare } } });
  for (const service of services) balancers.push(await ribbon.balancer(service));
  for (const balancer of balancers) balancer.choose();
  client = plugin.client;
}

/** Gives the mean time from asking for a delta to a choice by every balancer, and the services that were rebuilt. */
export async function applyDeltas(count) {
  rebuilt.clear();
  const startedAt = performance.now();
  for (let done = 0; done < count; done++) {
    await client.refresh();
    await nextTurn();
    for (const balancer of balancers) balancer.choose();
  }
  return { ms: (performance.now() - startedAt) / count, rebuilt: [...rebuilt] };
}
