import { alternate, callFresh, type Measurement, size, start } from './harness/index.ts';
import { batches, fleet, sendAll } from './registry/fleet.ts';
import { startOurs } from './registry/servers.ts';

const LOADERS = new URL('discovery/loaders.js', import.meta.url);
const BESIDE = 'eureka-js-client';

type Side = 'ours' | 'theirs';
type Load = { ms: number; mib: number };

async function inTurn(load: (side: Side) => Promise<Load>, options: { rounds: number; warmUps: number }) {
  const { ours, theirs } = await alternate({ ours: () => load('ours'), theirs: () => load('theirs') }, options);
  return (figure: keyof Load) => ({ ours: ours.map((it) => it[figure]), theirs: theirs.map((it) => it[figure]) });
}

export default async function* (): AsyncGenerator<Measurement> {
  const instances = fleet(size(10_000, 100));
  const registry = await startOurs();
  await sendAll(registry.url, batches(instances));
  const task = [registry.url, [...new Set(instances.map(({ app }) => app))], instances.length];
  const work = 'Loading a 10,000-instance registry';

  const processes = { ours: start(LOADERS), theirs: start(LOADERS) };
  const warm = await inTurn((side) => processes[side].call('load', side, ...task), { rounds: 11, warmUps: 3 });
  yield { work, beside: BESIDE, unit: 'ms', ...warm('ms'), target: { atMost: 1 }, chart: 'Loading a registry' };

  const cold = await inTurn((side) => callFresh(LOADERS, 'load', side, ...task), { rounds: 7, warmUps: 0 });
  yield { work: `${work}, in a new process`, beside: BESIDE, unit: 'ms', ...cold('ms'), target: { atMost: 1 } };
  yield {
    work: 'Memory that a client retains for 10,000 instances',
    beside: BESIDE,
    unit: 'MiB',
    ...cold('mib'),
    target: { atMost: 0.5 },
    chart: "A client's memory",
  };
}
