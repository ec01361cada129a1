import { alternate, type Measurement, size, start } from './harness/index.ts';
import { compare } from './overhead/pairs.ts';
import { haproxy, type Proxy } from './proxies/proxies.ts';

const CALLER = new URL('overhead/caller.js', import.meta.url);
const UNIT = 'calls per CPU second';

/** The quicker a client, the more calls make a round. */
const ADAPTERS = {
  axios: { client: 'axios', callsPerRound: 1000 },
  got: { client: 'got', callsPerRound: 1000 },
  fetch: { client: 'fetch', callsPerRound: 1000 },
  undici: { client: "undici's Agent", callsPerRound: 3000 },
  agent: { client: '`node:http`', callsPerRound: 2000 },
};

type Adapter = keyof typeof ADAPTERS;

export default async function* (): AsyncGenerator<Measurement> {
  const servers = await start(new URL('overhead/servers.js', import.meta.url)).call<string[]>('listen', 3);
  const target = { atLeast: 0.95 };
  for (const adapter of Object.keys(ADAPTERS) as Adapter[]) {
    const { client } = ADAPTERS[adapter];
    const work = `Keep-alive GETs through ${client}`;
    yield { work, beside: 'the same by address', unit: UNIT, target, ...(await cost(adapter, servers, adapter)) };
    if (adapter !== 'undici') continue;
    yield {
      work,
      beside: "undici's BalancedPool",
      unit: UNIT,
      target,
      ...(await cost(adapter, servers, 'BalancedPool')),
    };
  }

  const proxy = await haproxy(servers);
  const beside = 'fetch through a local HAProxy';
  yield {
    work: 'Keep-alive GETs through fetch, with the CPU time of all processes but the servers',
    beside,
    unit: UNIT,
    target: { atLeast: 1 },
    ...(await cost('fetch', servers, 'fetch', proxy)),
  };
  yield {
    work: 'Latency added to a fetch',
    beside,
    unit: 'µs',
    target: { atMost: 1 },
    ...(await addedLatency(servers, proxy)),
  };
  await proxy.stop();
}

/** Our adapter beside a `peer` client, which calls the servers by address or through a proxy. */
function cost(adapter: Adapter, servers: string[], peer: string, proxy?: Proxy) {
  const { callsPerRound } = ADAPTERS[adapter];
  return compare({
    module: CALLER,
    async prepare(caller, isOurs) {
      if (isOurs) await caller.call('prepare', adapter, servers, true);
      else await caller.call('prepare', peer, proxy ? [proxy.address] : servers, false);
      const proxyTime = (): number => (proxy && !isOurs ? proxy.cpuTime() : 0);
      return async (calls) => {
        const before = proxyTime();
        return (await caller.call('measure', calls)) + (proxyTime() - before) / calls;
      };
    },
    warmUpCalls: 8 * callsPerRound,
    callsPerRound,
    pairs: 3,
  });
}

/** How much longer a call takes than by address, round by round. */
async function addedLatency(servers: string[], proxy: Proxy) {
  const side = async (addresses: string[], isOurs: boolean) => {
    const caller = start(CALLER);
    await caller.call('prepare', 'fetch', addresses, isOurs);
    await caller.call('measure', size(8000, 1));
    return () => caller.call('latency', size(500, 20));
  };
  const sides = {
    plain: await side(servers, false),
    ours: await side(servers, true),
    theirs: await side([proxy.address], false),
  };
  const { plain, ours, theirs } = await alternate(sides, { rounds: 9 });
  const added = (times: number[]): number[] => times.map((time, round) => time - plain[round]!);
  return { ours: added(ours), theirs: added(theirs) };
}
