import { setTimeout as sleep } from 'node:timers/promises';
import { alternate, type Measurement, size } from './harness/index.ts';
import { batches, duringChurn, fleet, FULL_FETCH, heartbeat, registration, send, sendAll } from './registry/fleet.ts';
import { residentMiB, startOurs, watchersOf } from './registry/servers.ts';
import { loadOf } from './registry/wrk.ts';

const INSTANCES = size(100_000, 200);
const INSTANCES_A_WATCHER = size(100, 20);
const LINEAR = { beside: 'a tenth of the size', target: { atMost: 10 } };
/** Changes that follow each other more closely leave together. */
const PAUSE_MS = 15;

async function filled(count: number) {
  const instances = fleet(count);
  const server = await startOurs();
  await sendAll(server.url, batches(instances));
  return { ...server, instances };
}

type Side = Awaited<ReturnType<typeof filled>>;

export default async function* (): AsyncGenerator<Measurement> {
  const [large, small] = [await filled(INSTANCES), await filled(INSTANCES / 10)];

  async function growth(work: string, prepare: (side: Side) => () => Promise<number>, rounds = 3) {
    const samples = await alternate({ ours: prepare(large), theirs: prepare(small) }, { rounds });
    return { work, unit: 'ms', ...samples, ...LINEAR };
  }

  function onceEach(callOf: typeof heartbeat) {
    return ({ url, instances }: Side) => {
      const load = loadOf(instances.map(callOf));
      return async () => (1000 * instances.length) / (await load(url));
    };
  }

  yield await growth('A heartbeat from each of 100,000 instances', onceEach(heartbeat));
  for (const { url } of [large, small]) await send(url, FULL_FETCH);
  const fetches = loadOf([FULL_FETCH]);
  yield await growth('A full fetch of 100,000 instances, during churn', ({ url, instances }) => {
    return async () => 1000 / (await duringChurn(url, instances, fetches(url, { connections: 4 })));
  });

  const watchers = new Map();
  for (const side of [large, small]) {
    watchers.set(side, await watchersOf(side.url, side.instances.length / INSTANCES_A_WATCHER));
  }
  const pushing = (side: Side) => {
    const changes = side.instances.values();
    return () =>
      sleep(PAUSE_MS).then(() => watchers.get(side).call('pushMs', side.url, registration(changes.next().value)));
  };
  yield await growth('A change reaching the last of 1,000 watchers', pushing, 50);
  yield {
    work: "The registry's resident memory, 100,000 instances and 1,000 watchers",
    unit: 'MiB',
    ours: residentMiB(large),
    theirs: residentMiB(small),
    ...LINEAR,
  };
  for (const readers of watchers.values()) await readers.stop();

  yield await growth('A registration from each of 100,000 instances', onceEach(registration));
}
