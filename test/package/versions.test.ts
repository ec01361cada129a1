import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { root, run, scratchFolder } from '../support/commands.ts';
import { copySource, manifest } from './support/source.ts';
import { suite } from '../support/suite.ts';
import { install } from './support/install.ts';

const test = suite('the contract suites on other versions');

const SUITES = ['http', 'axios', 'got', 'fetch', 'server', 'prometheus.test.ts', 'tsyringe.test.ts'].map(
  (name) => `test/integrations/${name}`,
);

/** The first version of each range that package.json declares for a peer. */
const oldest = (peer) => manifest.peerDependencies[peer].match(/\d+\.\d+\.\d+/g);

// `npm test` covers the newest of each that runs on Node 20.
const MATRIX = [
  {
    node: '20.19.0',
    packages: [
      `axios@${oldest('axios')[0]}`,
      `got@${oldest('got')[0]}`,
      `express4@npm:express@${oldest('express')[0]}`,
      `express@${oldest('express')[1]}`,
      `koa2@npm:koa@${oldest('koa')[0]}`,
      `koa@${oldest('koa')[1]}`,
      `prom-client@${oldest('prom-client')[0]}`,
      `tsyringe@${oldest('tsyringe')[0]}`,
    ],
  },
  { node: '22.24.0', packages: ['got@15.1.0'] },
  { node: '24.24.0', packages: ['got@16.3.2'] },
];

for (const { node, packages } of MATRIX) {
  test(`Node ${node} with ${packages.join(', ')}`, async () => {
    // What the copy does not install for itself, it finds one folder up.
    const outer = scratchFolder();
    symlinkSync(join(root, 'node_modules'), join(outer, 'node_modules'));
    const cwd = join(outer, 'copy');
    mkdirSync(cwd);
    await install(cwd, [`node@npm:node-${process.platform}-${process.arch}@${node}`, ...packages], '--no-bin-links');
    await copySource(cwd);

    const binary = join(cwd, 'node_modules/node/bin/node');
    assert.is(await run(binary, ['--version']), `v${node}\n`);
    const report = await run(binary, ['test/run.js', '--jobs', '2', ...SUITES], { cwd });
    assert.match(report, /^[1-9]\d* passed, 0 failed$/m);
  });
}

test.run();
