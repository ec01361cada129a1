import { alternate, type Measurement, size } from './harness/index.ts';
import { DELTA_FETCH, fleet, FULL_FETCH, heartbeat, registration, sendAll } from './registry/fleet.ts';
import { JAVA, residentMiB, type Server, startJava, startOurs } from './registry/servers.ts';

const instances = fleet(size(10_000, 100));

/** Memory is read when every instance has registered and renewed, and a client has fetched them. */
async function footprintOf(server: Server): Promise<{ launchMs: number; memoryMiB: number }> {
  try {
    for (const calls of [instances.map(registration), instances.map(heartbeat), [FULL_FETCH, DELTA_FETCH]]) {
      await sendAll(server.url, calls);
    }
    return { launchMs: server.launchMs, memoryMiB: residentMiB(server) };
  } finally {
    await server.stop();
  }
}

export default async function* (): AsyncGenerator<Measurement> {
  const { ours, theirs } = await alternate(
    { ours: () => startOurs().then(footprintOf), theirs: () => startJava().then(footprintOf) },
    { rounds: 3, warmUps: 0 },
  );
  yield {
    work: "The registry's resident memory, 10,000 instances",
    beside: JAVA,
    unit: 'MiB',
    ours: ours.map(({ memoryMiB }) => memoryMiB),
    theirs: theirs.map(({ memoryMiB }) => memoryMiB),
    target: { atMost: 1 / 4 },
    chart: 'Registry memory',
  };
  yield {
    work: "From the registry's launch to its first answer",
    beside: JAVA,
    unit: 'ms',
    ours: ours.map(({ launchMs }) => launchMs),
    theirs: theirs.map(({ launchMs }) => launchMs),
    target: { atMost: 1 / 20 },
    chart: 'Registry launch',
  };
}
