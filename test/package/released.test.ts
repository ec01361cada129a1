import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { root, run, tool } from '../support/commands.ts';
import { suite } from '../support/suite.ts';
import { consumerWith, everyPeer, lazily, pack } from './support/install.ts';

const test = suite('programs written for 0.1.0');
const RELEASE = 'fc995b3';

/** That release's examples and typed program, beside today's package. It needs the repository's history. */
const project = lazily(async () => {
  const { folder, node } = await consumerWith([await pack(), ...everyPeer]);
  await run('git', ['archive', `--output=${folder}/old.tar`, RELEASE, 'examples', 'test/package/consumer'], {
    cwd: root,
  });
  await run('tar', ['-xf', 'old.tar'], { cwd: folder });
  writeFileSync(join(folder, 'examples/package.json'), '{ "type": "module" }');
  return { cwd: folder, node };
});

test('its examples and its typed program compile', async () => {
  const { cwd } = await project();
  await run('cp', ['test/package/consumer/types.ts', 'examples'], { cwd });
  assert.is(await run(tool('tsc'), ['--project', 'examples'], { cwd }), '');
});

const OUTPUT = {
  'axios.ts': /from: 'orders-\d'/,
  'got.ts': /from: 'orders-\d'/,
  'express.ts': /from: 'billing-1'/,
  'koa.ts': /from: 'stock-1'/,
  'custom-rule.ts': /^(.*build: '43' }\n){3}$/,
  'tsyringe/main.ts': /release: 'stable'[^]*release: 'next'/,
};

for (const [program, output] of Object.entries(OUTPUT)) {
  test(`its example ${program} runs`, async () => {
    const { cwd } = await project();
    const args = ['--tsconfig', 'examples/tsconfig.json', `examples/${program}`];
    assert.match(await run(tool('tsx'), args, { cwd, timeout: 60_000 }), output);
  });
}

test('its demo loses no call', async () => {
  const { cwd, node } = await project();
  await run(tool('tsc'), ['--project', 'examples/demo', '--outDir', 'examples/built'], { cwd });
  assert.match(await node('examples/built/main.js'), /^In all: [1-9]\d* calls, 0 failed$/m);
});

test.run();
