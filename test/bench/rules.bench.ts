import { alternate, callFresh, size, start, type Measurement } from './harness/index.ts';

const CHOOSER = new URL('choice/chooser.js', import.meta.url);

export default async function* (): AsyncGenerator<Measurement> {
  const rules = await callFresh<string[]>(CHOOSER, 'ruleNames');
  for (const rule of rules) {
    const chooser = start(CHOOSER);
    await chooser.call('addFleet', 'many', { rule, count: size(10_000, 20), busy: true });
    await chooser.call('addFleet', 'few', { rule, count: 10, busy: true });
    const time = (fleet: string) => () => chooser.call('nanosecondsPerChoice', fleet, size(150, 1));
    yield {
      work: `One choice by \`${rule}\` among 10,000 servers`,
      beside: 'among 10',
      unit: 'ns',
      ...(await alternate({ ours: time('many'), theirs: time('few') }, { warmUps: 2 })),
    };
    await chooser.stop();
  }
}
