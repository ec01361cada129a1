import { alternate, callFresh, type Measurement } from './harness/index.ts';

const IMPORTER = new URL('footprint/importer.js', import.meta.url);

export default async function* (): AsyncGenerator<Measurement> {
  const samples = await alternate({
    ours: () => callFresh(IMPORTER, 'importMs', ['ribbonkit', 'ribbonkit/eureka', 'ribbonkit/axios']),
    theirs: () => callFresh(IMPORTER, 'importMs', ['eureka-js-client']),
  });
  yield {
    work: 'Importing `ribbonkit`, `ribbonkit/eureka` and `ribbonkit/axios`',
    beside: 'eureka-js-client',
    unit: 'ms',
    ...samples,
    target: { atMost: 0.25 },
    chart: 'Import time',
  };
}
