import { type Measurement, start } from './harness/index.ts';
import { compare } from './overhead/pairs.ts';

export default async function* (): AsyncGenerator<Measurement> {
  const servers = await start(new URL('overhead/servers.js', import.meta.url)).call<string[]>('listen', 3);
  for (const client of ['axios', 'got', 'fetch']) {
    const samples = await compare({
      module: new URL('overhead/caller.js', import.meta.url),
      async prepare(caller, isOurs) {
        await caller.call('prepare', client, servers, isOurs);
        return (calls) => caller.call('measure', calls);
      },
      warmUpCalls: 20_000,
      callsPerRound: 2000,
    });
    yield {
      work: `Keep-alive GETs through ${client}, default rule`,
      beside: `${client} calling the same servers by address`,
      unit: 'calls per CPU second',
      ...samples,
      target: { atLeast: 0.95 },
    };
  }
}
