import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../support/net.ts';
import { type Measurement, percentile, size } from './harness/index.ts';
import { batches, fleet, registration, send, TASKS_IN_A_BATCH } from './registry/fleet.ts';
import { startOurs, urlAt, watchersOf } from './registry/servers.ts';

/** Changes that follow each other more closely leave together. */
const PAUSE_MS = 15;

export default async function* (): AsyncGenerator<Measurement> {
  const instances = fleet(size(10_000, 100));
  const ports = [await freePort(), await freePort(), await freePort()];
  const peers = ports.map((port) => `--peer=${urlAt(port)}`);
  const nodes = await Promise.all(ports.map((port) => startOurs(peers, port)));

  const answerMs = [];
  for (const { url } of nodes) {
    for (const batch of batches(instances)) {
      const sentAt = performance.now();
      await send(url, batch);
      answerMs.push(performance.now() - sentAt);
    }
  }
  yield {
    work: `The slowest answer to a peer's batch of ${TASKS_IN_A_BATCH} registrations, from a cold start`,
    unit: 'ms',
    ours: Math.max(...answerMs),
    // Half of what a Spring peer waits.
    target: { atMost: 100, absolute: true },
  };

  const [near, far] = nodes.map(({ url }) => url);
  const watchers = await watchersOf(far, size(100, 2));
  const pushMs = [];
  for (const instance of instances.slice(0, size(200, 2))) {
    pushMs.push(await watchers.call('pushMs', near, registration(instance)));
    await sleep(PAUSE_MS);
  }
  await watchers.stop();
  yield {
    work: 'A change reaching 100 watchers on another node of three, p99',
    unit: 'ms',
    ours: percentile(pushMs, 0.99),
    target: { atMost: 100, absolute: true },
  };
}
