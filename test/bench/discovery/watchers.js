// Many ribbons, each with its own connection to the registry and its own balancer for one service.
import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { createRibbon } from 'ribbonkit';
import { eureka } from 'ribbonkit/eureka';

const progress = new EventEmitter();
const balancers = [];
const arrivals = [];

export async function watch(url, service, count) {
  for (let made = 0; made < count; made++) {
    const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: url })] });
    balancers.push(await ribbon.balancer(service));
    // This clock is the machine's, so that another process can compare it with its own.
    ribbon.on('serversChanged', () => progress.emit('arrival', arrivals.push(process.hrtime.bigint())));
  }
}

/** When the latest change reached each balancer, which must now choose among so many servers. */
export async function arrivalsOf(servers) {
  const signal = AbortSignal.timeout(20_000);
  while (arrivals.length < balancers.length) await once(progress, 'arrival', { signal });
  for (const balancer of balancers) assert.equal(balancer.servers.length, servers);
  return arrivals.splice(0);
}
