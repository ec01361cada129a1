import { type Measurement, start } from './harness/index.ts';
import { compare } from './overhead/pairs.ts';

export default async function* (): AsyncGenerator<Measurement> {
  const load = start(new URL('overhead/load.js', import.meta.url));
  const registryUrl = await load.call<string>('registryUrl');
  for (const framework of ['express', 'koa']) {
    const samples = await compare({
      module: new URL('overhead/app.js', import.meta.url),
      async prepare(app, isOurs) {
        const port = await app.call('listen', framework, isOurs ? registryUrl : undefined);
        return async (requests) => {
          const before = await app.call('cpuTime');
          await load.call('send', port, requests);
          return ((await app.call('cpuTime')) - before) / requests;
        };
      },
      warmUpCalls: 20_000,
      callsPerRound: 3000,
    });
    yield {
      work: `A route of ${framework} behind \`registration\``,
      beside: 'the same app without it',
      unit: 'requests per CPU second',
      ...samples,
      target: { atLeast: 0.98 },
    };
  }
}
