import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { operator } from '../interop/support/operator.ts';
import { record } from '../interop/support/records.ts';
import { freePort } from '../support/net.ts';
import { CHANGES, SPRING_RESULT } from './discovery/changes.ts';
import { alternate, type Measurement, percentile, size, start } from './harness/index.ts';
import { startOurs, urlAt } from './registry/servers.ts';

const WATCHERS = new URL('discovery/watchers.js', import.meta.url);
const STANDING = 10;
const CYCLES = size(10, 1);
const PAUSE_MS = 10;

/** Gives a round: an instance goes through every change, again and again, and each arrival is timed from the request. */
async function watched(writtenUrl: string, watchedUrl: string) {
  const registry = operator(writtenUrl);
  for (let at = 0; at < STANDING; at++) await registry.register(record('ORDERS', `standing-${at}`));
  await operator(watchedUrl).sees(record('ORDERS', `standing-${STANDING - 1}`), Boolean);
  const watchers = start(WATCHERS);
  await watchers.call('watch', watchedUrl, 'orders', size(100, 3));
  let instances = 0;
  return async () => {
    const delays = Object.fromEntries(CHANGES.map(({ name }) => [name, [] as number[]]));
    for (let cycle = 0; cycle < CYCLES; cycle++) {
      const instance = record('ORDERS', `changing-${instances++}`);
      for (const { name, make, isUp } of CHANGES) {
        await sleep(PAUSE_MS);
        const madeAt = process.hrtime.bigint();
        await make(registry, instance);
        const arrivals = await watchers.call<bigint[]>('arrivalsOf', STANDING + Number(isUp));
        delays[name].push(...arrivals.map((at) => Number(at - madeAt) / 1e6));
      }
    }
    return delays;
  };
}

export default async function* (): AsyncGenerator<Measurement> {
  const single = await startOurs();
  const ports = [await freePort(), await freePort()];
  const peers = ports.map((port) => `--peer=${urlAt(port)}`);
  const [near, far] = await Promise.all(ports.map((port) => startOurs(peers, port)));
  const { oneNode, twoNodes } = await alternate({
    oneNode: await watched(single.url, single.url),
    twoNodes: await watched(near.url, far.url),
  });

  const spring = JSON.parse(readFileSync(SPRING_RESULT, 'utf8'));
  for (const name of new Set(CHANGES.map((change) => change.name))) {
    yield {
      work: `A ${name} reaching 100 watching balancers, p99`,
      beside: 'Spring client and server with their defaults, median',
      unit: 'ms',
      ours: oneNode.map((delays) => percentile(delays[name], 0.99)),
      theirs: spring.ms[name],
      target: { atMost: 50, absolute: true },
      ...(name === 'registration' && { chart: 'A change reaching callers' }),
    };
  }
  yield {
    work: 'Any of those changes, made on another node of a cluster, p99',
    unit: 'ms',
    ours: twoNodes.map((delays) => percentile(Object.values(delays).flat(), 0.99)),
    target: { atMost: 100, absolute: true },
  };
}
