import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { root, run, scratchFolder } from '../support/commands.ts';
import { copySource, manifest } from './support/source.ts';
import { suite } from '../support/suite.ts';
import { install, NODE_VERSIONS, nodePackage } from './support/install.ts';

const test = suite('the contract suites on other versions');

const CLIENTS = ['http', 'axios', 'got', 'fetch', 'undici', 'agent', 'differential'];
const OTHERS = ['server', 'prometheus.test.ts', 'tsyringe.test.ts'];

/** The first version of each range that package.json declares for a peer. */
const oldest = (peer) => manifest.peerDependencies[peer].match(/\d+\.\d+\.\d+/g);

// `npm test` covers the newest of each that runs on Node 20.
const MATRIX = [
  {
    node: NODE_VERSIONS.oldest,
    suites: [...CLIENTS, ...OTHERS],
    packages: [
      ...['axios', 'got', 'undici', 'fastify', 'prom-client', 'tsyringe'].map((peer) => `${peer}@${oldest(peer)[0]}`),
      `express4@npm:express@${oldest('express')[0]}`,
      `express@${oldest('express')[1]}`,
      `koa2@npm:koa@${oldest('koa')[0]}`,
      `koa@${oldest('koa')[1]}`,
    ],
  },
  { node: '22.24.0', suites: CLIENTS, packages: ['got@15.1.0', 'undici@6.29.2'] },
  { node: '24.24.0', suites: CLIENTS, packages: ['got@16.3.2'] },
  { node: NODE_VERSIONS.newest, suites: [...CLIENTS, ...OTHERS], packages: ['got@16.3.2', 'undici@8.14.1'] },
];

for (const { node, suites, packages } of MATRIX) {
  test(`Node ${node} with ${packages.join(', ')}`, async () => {
    // What the copy does not install for itself, it finds one folder up.
    const outer = scratchFolder();
    symlinkSync(join(root, 'node_modules'), join(outer, 'node_modules'));
    const cwd = join(outer, 'copy');
    mkdirSync(cwd);
    await install(cwd, [nodePackage('node', node), ...packages], '--no-bin-links');
    await copySource(cwd);

    const binary = join(cwd, 'node_modules/node/bin/node');
    assert.is(await run(binary, ['--version']), `v${node}\n`);
    const report = await run(
      binary,
      ['test/run.js', '--jobs', '2', ...suites.map((name) => `test/integrations/${name}`)],
      { cwd },
    );
    assert.match(report, /^[1-9]\d* passed, 0 failed$/m);
  });
}

test.run();
