import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { root, run, tool } from '../support/commands.ts';
import { suite } from '../support/suite.ts';
import { blocksOf } from './support/markdown.ts';

const test = suite('the examples in doc comments');

const sources = ['core', 'plugins', 'integrations']
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`))
  .filter((path) => path.endsWith('.ts'));

test('each compiles as a module of its own', async ({ defer }) => {
  // Inside the package, 'ribbonkit' names its build.
  mkdirSync(join(root, '.cache'), { recursive: true });
  const folder = mkdtempSync(join(root, '.cache/comments-'));
  defer(() => rmSync(folder, { recursive: true }));
  for (const path of sources) {
    const source = readFileSync(join(root, path), 'utf8');
    const blocks = blocksOf(source.replace(/^ *\* ?/gm, '')).filter(({ language }) => language === 'ts');
    assert.ok(blocks.length >= source.split('@example').length - 1, `${path} has an example with no ts block`);
    // Blank lines first, so that a message's line number is the source's.
    for (const { line, code } of blocks) {
      writeFileSync(join(folder, `${path.replaceAll('/', '-')}-${line}.mts`), '\n'.repeat(line) + code);
    }
  }
  assert.ok(readdirSync(folder).length > 40);
  const config = { extends: join(root, 'examples/tsconfig.json'), include: ['*'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  assert.is(await run(tool('tsc'), ['--project', '.'], { cwd: folder }), '');
});

test.run();
