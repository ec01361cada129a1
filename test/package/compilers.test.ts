import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { suite } from '../support/suite.ts';
import { consumerWith, entriesIn, everyPeer, lazily, pack } from './support/install.ts';

const test = suite('older TypeScript compilers');

const COMPILERS = { ts5_0: '5.0.4', ts5_9: '5.9.3' };
const SETTINGS = [
  { module: 'commonjs', extensions: ['ts'] },
  { module: 'es2022', moduleResolution: 'node', extensions: ['ts'] },
  { module: 'esnext', moduleResolution: 'bundler', extensions: ['ts'] },
  { module: 'node16', extensions: ['cts', 'mts'] },
  { module: 'nodenext', extensions: ['cts', 'mts'] },
];

const consumer = lazily(async () => {
  const compilers = Object.entries(COMPILERS).map(([alias, version]) => `${alias}@npm:typescript@${version}`);
  return consumerWith([await pack(), ...everyPeer, ...compilers], '--no-bin-links');
});

for (const [compiler, version] of Object.entries(COMPILERS)) {
  for (const { extensions, ...options } of SETTINGS) {
    test(`TypeScript ${version} reads the package with ${JSON.stringify(options)}`, async () => {
      const { folder, node } = await consumer();
      const files = extensions.flatMap((extension) => {
        copyFileSync(join(folder, 'typed-axios.ts'), join(folder, `main.${extension}`));
        // The frameworks' declarations take seconds to read. What the oldest compiler accepts, later ones do too.
        return [`main.${extension}`, ...(compiler === 'ts5_0' ? [entriesIn(folder, extension)] : [])];
      });
      assert.is(await node('compile.cjs', compiler, JSON.stringify(options), ...files), 'sound\n');
    });
  }
}

test("a CommonJS file that uses import() gets the call option in axios's CommonJS types", async () => {
  const { node } = await consumer();
  assert.is(await node('compile.cjs', 'ts5_9', '{"module":"node16"}', 'dynamic-import.cts'), 'sound\n');
});

test.run();
