import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../support/net.ts';
import { type Measurement, size } from './harness/index.ts';
import { batches, fleet, sendAll } from './registry/fleet.ts';
import { cpuMs, type Server, startOurs, urlAt } from './registry/servers.ts';

const MOST_POLLS = 240;

/** Waits until the node has compared itself with both peers, and found no difference. */
async function agreement({ url }: Server): Promise<void> {
  for (let polls = 0; polls < MOST_POLLS; polls++) {
    const metrics = await (await fetch(new URL('/metrics', url))).text();
    if (metrics.match(/^ribbonkit_registry_peer_agrees.* 1$/gm)?.length === 2) return;
    await sleep(500);
  }
  throw new Error(`${url} does not agree with its peers`);
}

export default async function* (): AsyncGenerator<Measurement> {
  // No heartbeat falls due, so comparing is all that the nodes do.
  const instances = fleet(size(100_000, 100), { durationInSecs: 3600, renewalIntervalInSecs: 1200 });
  const ports = [await freePort(), await freePort(), await freePort()];
  const peers = ports.map((port) => `--peer=${urlAt(port)}`);
  const nodes = [await startOurs(peers, ports[0])];
  await sendAll(nodes[0].url, batches(instances), 1);
  for (const port of ports.slice(1)) nodes.push(await startOurs(peers, port));
  yield {
    work: "From a node's launch to its first answer, with 100,000 instances to copy",
    unit: 'ms',
    ours: nodes.slice(1).map(({ launchMs }) => launchMs),
    target: { atMost: 30_000, absolute: true },
  };

  for (const node of nodes) await agreement(node);
  // The garbage of copying is collected first.
  await sleep(size(20_000, 0));
  const [before, startedAt] = [nodes.map(cpuMs), performance.now()];
  await sleep(size(20_000, 100));
  yield {
    work: 'An idle node of three with 100,000 instances, comparing included',
    unit: '% of a core',
    ours: nodes.map((node, at) => (100 * (cpuMs(node) - before[at])) / (performance.now() - startedAt)),
    target: { atMost: 2, absolute: true },
  };
}
