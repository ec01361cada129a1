import { netflixRibbon } from './choice/jmh.ts';
import { alternate, size, start, type Measurement } from './harness/index.ts';

const CHOOSER = new URL('choice/chooser.js', import.meta.url);

/** In a new process each time, as JMH does it: no two runs of a compiler give the same code. */
async function ourChoice(busy: boolean): Promise<number> {
  const chooser = start(CHOOSER);
  await chooser.call('addFleet', 'orders', { count: 100, busy });
  await chooser.call('nanosecondsPerChoice', 'orders', size(500, 1));
  const nanoseconds = await chooser.call('nanosecondsPerChoice', 'orders', size(1000, 1));
  await chooser.stop();
  return nanoseconds;
}

export default async function* (): AsyncGenerator<Measurement> {
  const theirChoice = await netflixRibbon();
  for (const busy of [false, true]) {
    const sides = { ours: () => ourChoice(busy), theirs: () => theirChoice(busy) };
    yield {
      work: `One choice by the default rule among 100 ${busy ? 'busy' : 'idle'} servers`,
      beside: 'Netflix Ribbon',
      unit: 'ns',
      ...(await alternate(sides, { rounds: 3, warmUps: 0 })),
      target: { atMost: 0.1 },
      ...(busy && { chart: 'Time to choose a server' }),
    };
  }
}
