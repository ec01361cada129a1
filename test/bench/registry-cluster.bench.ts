import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../support/net.ts';
import { type Measurement, percentile, size } from './harness/index.ts';
import { batches, type Call, fleet, FULL_FETCH, registration, send, TASKS_IN_A_BATCH } from './registry/fleet.ts';
import { startOurs, urlAt, watchersOf } from './registry/servers.ts';
import { loadOf } from './registry/wrk.ts';

/** Changes that follow each other more closely leave together. */
const PAUSE_MS = 15;
const BATCH = `The slowest answer to a peer's batch of ${TASKS_IN_A_BATCH} registrations`;
/** Half of what a Spring peer waits. */
const WELL_WITHIN = { unit: 'ms', target: { atMost: 100, absolute: true } };

async function slowestAnswerMs(url: string, calls: Call[]): Promise<number> {
  let slowest = 0;
  for (const call of calls) {
    const sentAt = performance.now();
    await send(url, call);
    slowest = Math.max(slowest, performance.now() - sentAt);
  }
  return slowest;
}

export default async function* (): AsyncGenerator<Measurement> {
  const instances = fleet(size(10_000, 100));
  const ports = [await freePort(), await freePort(), await freePort()];
  const peers = ports.map((port) => `--peer=${urlAt(port)}`);
  const nodes = await Promise.all(ports.map((port) => startOurs(peers, port)));
  const [near, far] = nodes.map(({ url }) => url);

  const coldMs = [];
  for (const { url } of nodes) coldMs.push(await slowestAnswerMs(url, [...batches(instances)]));
  yield { work: `${BATCH}, from a cold start`, ours: coldMs, ...WELL_WITHIN };

  await send(near, FULL_FETCH);
  const crowd = loadOf([FULL_FETCH])(near, { connections: size(500, 2), seconds: 3 });
  await sleep(size(500, 0));
  const crowdedMs = await slowestAnswerMs(near, [...batches(instances)].slice(0, 10));
  await crowd;
  yield { work: `${BATCH}, while 500 clients fetch in full`, ours: crowdedMs, ...WELL_WITHIN };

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
    target: { atMost: 50, absolute: true },
  };
}
