import { alternate, callFresh, size, type Measurement } from './harness/index.ts';

const CALLER = new URL('choice/large-fleet.js', import.meta.url);

export default async function* (): AsyncGenerator<Measurement> {
  for (const rule of ['adaptive', 'roundRobin']) {
    const time = (count: number) => () =>
      callFresh<number>(CALLER, 'microsecondsPerCall', rule, count, size(50_000, 500));
    yield {
      work: `A whole call by \`${rule}\` among 10,000 servers, a third of them refusing`,
      beside: 'among 1,000',
      unit: 'µs',
      ...(await alternate({ ours: time(size(10_000, 200)), theirs: time(size(1000, 20)) }, { rounds: 5, warmUps: 0 })),
      target: { atMost: 3 },
    };
  }
}
