import { alternate, size, start, type Measurement } from './harness/index.ts';

export default async function* (): AsyncGenerator<Measurement> {
  const origins = await start(new URL('choice/fleet.js', import.meta.url)).call('listen', 10);
  const caller = async (side: string) => {
    const child = start(new URL('choice/caller.js', import.meta.url));
    await child.call('connect', side, origins);
    return () => child.call('p99', { count: size(600, 20), perSecond: 200 });
  };
  const sides = {
    ours: await caller('default'),
    inTurn: await caller('roundRobin'),
    pool: await caller('balancedPool'),
  };
  const { ours, inTurn, pool } = await alternate(sides, { rounds: 5 });

  const row = { work: 'p99 latency, one server of ten ten times slower', unit: 'ms', ours, target: { atMost: 1 / 3 } };
  yield { ...row, beside: 'round robin', theirs: inTurn };
  yield { ...row, beside: "undici's BalancedPool", theirs: pool, chart: 'p99 with one slow server' };
}
