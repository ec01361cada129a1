import { type Measurement, start } from './harness/index.ts';
import { compare } from './overhead/pairs.ts';

// The second row tells ribbonkit's own cost from what express charges for any middleware.
const ROWS = [
  { framework: 'express', baseline: 'none', beside: 'the same app without it', target: { atLeast: 0.97 } },
  { framework: 'express', baseline: 'empty', beside: 'the same app with an empty middleware' },
  { framework: 'koa', baseline: 'none', beside: 'the same app without it', target: { atLeast: 0.98 } },
  { framework: 'fastify', baseline: 'none', beside: 'the same app without it' },
];

export default async function* (): AsyncGenerator<Measurement> {
  const load = start(new URL('overhead/load.js', import.meta.url));
  const registryUrl = await load.call<string>('registryUrl');
  for (const { framework, baseline, ...row } of ROWS) {
    const samples = await compare({
      module: new URL('overhead/app.js', import.meta.url),
      async prepare(app, isOurs) {
        const port = await app.call('listen', framework, isOurs ? 'registration' : baseline, registryUrl);
        return async (requests) => {
          const before = await app.call('cpuTime');
          await load.call('send', port, requests);
          return ((await app.call('cpuTime')) - before) / requests;
        };
      },
      warmUpCalls: 10_000,
      callsPerRound: 2000,
    });
    yield {
      work: `A route of ${framework} behind \`registration\``,
      unit: 'requests per CPU second',
      ...row,
      ...samples,
    };
  }
}
