import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as assert from 'uvu/assert';
import { brokenLinksOf } from '../docs/support/markdown.ts';
import { run, scratchFolder, tool } from '../support/commands.ts';
import { copySource, entryPoints, manifest } from './support/source.ts';
import { suite } from '../support/suite.ts';
import { consumerWith, entriesIn, everyPeer, lazily, pack, pinned } from './support/install.ts';

const test = suite('the installed package');
const peers = Object.keys(manifest.peerDependencies);
const tarball = lazily(pack);
const STRICT = ['--noEmit', '--strict', '--exactOptionalPropertyTypes', '--types', 'node'];
const NODE_NEXT = ['--module', 'nodenext'];

async function gitUrl() {
  const cwd = await copySource(scratchFolder());
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  await run('git', ['init', '--quiet'], { cwd });
  await run('git', ['add', '.'], { cwd });
  await run('git', [...settings.flatMap((setting) => ['-c', setting]), 'commit', '-m', 'All'], { cwd });
  return `git+${pathToFileURL(cwd).href}`;
}

const consumers = {
  'a tarball': lazily(async () => consumerWith([await tarball(), ...everyPeer])),
  'a git URL': lazily(async () => consumerWith([await gitUrl(), ...everyPeer])),
};

for (const [source, consumer] of Object.entries(consumers)) {
  for (const [way, load] of Object.entries({ import: '(name) => import(name)', require: 'require' })) {
    test(`from ${source}, every entry point loads by ${way}, with no side effect`, async () => {
      const { node } = await consumer();
      const program = `(async (load) => {
        await load('reflect-metadata');
        const listeners = () => process.eventNames().map(String).join();
        const before = listeners();
        for (const name of ${JSON.stringify(entryPoints)}) {
          if (Object.keys(await load(name)).length > 0 && listeners() === before) console.log(name);
        }
      })(${load})`;
      assert.equal((await node('--eval', program)).trim().split('\n'), entryPoints);
    });

    test(`from ${source}, the main job runs by ${way}`, async () => {
      const { node } = await consumer();
      assert.is(await node('--eval', `require('./main-job.cjs')(${load})`), 'koa,koa,koa\n');
    });
  }

  test(`from ${source}, the command runs`, async () => {
    const { folder } = await consumer();
    assert.match(await run(join(folder, 'node_modules/.bin/ribbonkit'), ['--help']), 'registry');
  });

  test(`from ${source}, every entry point has types`, async () => {
    const { folder } = await consumer();
    assert.is(
      await run(tool('tsc'), [...STRICT, '--skipLibCheck', ...NODE_NEXT, entriesIn(folder)], { cwd: folder }),
      '',
    );
  });
}

for (const [kind, extension] of Object.entries({ 'an ES module': 'mts', 'a CommonJS': 'cts' })) {
  test(`in ${kind} project wrong options do not compile, and each library keeps its types`, async () => {
    const { folder } = await consumers['a tarball']();
    copyFileSync(join(folder, 'types.ts'), join(folder, `types.${extension}`));
    const files = [entriesIn(folder, extension), `types.${extension}`];
    const report = await run(tool('tsc'), [...STRICT, ...NODE_NEXT, ...files], { cwd: folder }).catch((error) => {
      // Our declarations are checked too. Those of other packages are not ours to answer for.
      const errors = error.message.match(/^.*error TS\d+.*$/gm) ?? [error.message];
      return errors.filter((line) => !/^node_modules\/(?!ribbonkit\/)/.test(line)).join('\n');
    });
    assert.is(report, '');
  });
}

test('a user of axios needs no other peer', async () => {
  const { folder, node } = await consumerWith([await tarball(), ...pinned('axios')]);
  const installed = readdirSync(join(folder, 'node_modules'));
  assert.equal(
    peers.filter((peer) => installed.includes(peer)),
    ['axios'],
  );
  assert.is(await node('axios-only.mjs'), 'asked for /items/7\n');
});

test('every link of the packed manual leads somewhere', async () => {
  const installed = join((await consumers['a tarball']()).folder, 'node_modules/ribbonkit');
  const pages = readdirSync(installed, { recursive: true }).filter((name) => name.endsWith('.md'));
  assert.ok(pages.length > 20);
  assert.equal(
    pages.flatMap((page) => brokenLinksOf(join(installed, page)).map((link) => `${page}: ${link}`)),
    [],
  );
});

test('publint finds nothing', async () => {
  assert.match(await run(tool('publint'), ['run', await tarball(), '--strict']), 'All good');
});

test('arethetypeswrong finds nothing', async () => {
  const report = await run(tool('attw'), [await tarball(), '--format', 'ascii']);
  for (const name of entryPoints) assert.match(report, `"${name}"`);
});

test.run();
