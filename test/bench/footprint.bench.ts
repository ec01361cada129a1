import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { install, pack, pinned } from '../package/support/install.ts';
import { scratchFolder } from '../support/commands.ts';
import { alternate, callFresh, type Measurement } from './harness/index.ts';

const IMPORTER = new URL('footprint/importer.js', import.meta.url);

/** What `npm install` puts into an empty project. */
async function installed(packages: string[]) {
  const folder = scratchFolder();
  await install(folder, packages);
  const modules = join(folder, 'node_modules');
  const files = readdirSync(modules, { recursive: true, encoding: 'utf8' }).map((name) =>
    statSync(join(modules, name)),
  );
  return {
    packages: Object.keys(JSON.parse(readFileSync(join(modules, '.package-lock.json'), 'utf8')).packages).length,
    megabytes: files.reduce((total, file) => total + (file.isFile() ? file.size : 0), 0) / 1e6,
  };
}

export default async function* (): AsyncGenerator<Measurement> {
  const beside = 'eureka-js-client';
  const [ours, theirs] = await Promise.all([pack().then((tarball) => installed([tarball])), installed(pinned(beside))]);
  yield {
    work: 'Packages installed',
    beside,
    unit: 'packages',
    ours: ours.packages,
    theirs: theirs.packages,
    target: { atMost: 14, absolute: true },
  };
  yield { work: 'Size installed', beside, unit: 'MB', ours: ours.megabytes, theirs: theirs.megabytes };

  const sides = {
    ours: () => callFresh(IMPORTER, 'importMs', ['ribbonkit', 'ribbonkit/eureka', 'ribbonkit/axios']),
    theirs: () => callFresh(IMPORTER, 'importMs', [beside]),
  };
  yield {
    work: 'Importing `ribbonkit`, `ribbonkit/eureka` and `ribbonkit/axios`',
    beside,
    unit: 'ms',
    ...(await alternate(sides, { rounds: 15 })),
  };
}
