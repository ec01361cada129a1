import { alternate, type Measurement, size, start } from './harness/index.ts';
import { batches, fleet, heartbeat, sendAll } from './registry/fleet.ts';
import { startOurs, urlAt } from './registry/servers.ts';
import { loadOf } from './registry/wrk.ts';

export default async function* (): AsyncGenerator<Measurement> {
  const instances = fleet(size(10_000, 100));
  const ours = await startOurs();
  const bare = urlAt(await start(new URL('registry/bare.js', import.meta.url)).call('listen'));
  await sendAll(ours.url, batches(instances));
  const load = loadOf(instances.map(heartbeat));
  const rateAt = (url: string) => () => load(url, { connections: 64 });
  yield {
    work: 'Heartbeats, 10,000 instances',
    beside: 'a bare `node:http` server',
    unit: 'a second',
    ...(await alternate({ ours: rateAt(ours.url), theirs: rateAt(bare) }, { rounds: 9 })),
    target: { atLeast: 0.8 },
  };
}
