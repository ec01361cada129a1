import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve as absolute } from 'node:path';
import * as assert from 'uvu/assert';
import { compilerInto } from '../compile.js';
import { run } from '../support/commands.ts';
import { failureOf } from '../support/errors.ts';
import { suite } from '../support/suite.ts';

const test = suite('the test runner');
const RUN = 'test.run' + '();';
const QUIET_FAILURES = {
  'a failed assertion': `test('a', () => { throw new Error('no'); }); ${RUN}`,
  'a rejection with text': `test('a', () => Promise.reject('no')); ${RUN}`,
  'a throwing hook': `test['before'](() => { throw new Error('no'); }); test('a', () => {}); ${RUN}`,
  'a forgotten run': `test('a', () => {});`,
  'a test that never ends': `test('a', () => new Promise(() => {})); ${RUN}`,
  'a stray only': `test('a', () => {}); test.${'only'}('b', () => {}); ${RUN}`,
};

/** It lies inside the project, so that its files find uvu. */
function newFolder(defer) {
  mkdirSync('.cache', { recursive: true });
  const folder = absolute(mkdtempSync('.cache/runner-'));
  defer(() => rmSync(folder, { recursive: true }));
  return folder;
}

function runOn(files, defer, ...flags) {
  const folder = newFolder(defer);
  for (const [name, source] of Object.entries(files)) {
    writeFileSync(join(folder, `${name}.test.ts`), `import { test } from 'u${'vu'}';\n${source}`);
  }
  return new Promise((resolve) => {
    execFile(process.execPath, ['test/run.js', ...flags, folder], (error, stdout) =>
      resolve({ code: error?.code ?? 0, stdout }),
    );
  });
}

test("none of uvu's quiet failures passes", async ({ defer }) => {
  const { code, stdout } = await runOn({ ...QUIET_FAILURES, good: `test('a', () => {}); ${RUN}` }, defer);
  assert.is(code, 1);
  for (const name of Object.keys(QUIET_FAILURES)) assert.match(stdout, new RegExp(`^FAIL .*${name}`, 'm'));
  assert.match(stdout, /^ok .*good/m);
  assert.match(stdout, /\n\d+ passed, 6 failed\n$/);
});

test('a file that leaves a timer running fails at the time limit', async ({ defer }) => {
  const leak = `test('a', () => void setInterval(() => {}, 1000)); ${RUN}`;
  assert.match((await runOn({ leak }, defer, '--limit', '1')).stdout, 'did not exit within 1 s');
});

test('finding no test file is a failure', async ({ defer }) => {
  assert.is((await runOn({}, defer)).code, 1);
});

test('a compiled test imports lazily, finds the files beside its source, and can fork TypeScript', async ({
  defer,
}) => {
  const folder = newFolder(defer);
  const files = {
    'a.test.ts': `
      import { fork } from 'node:child_process';
      console.log('first');
      await import('./lazy.ts');
      fork(new URL('child.ts', import.meta.url));`,
    'lazy.ts': `console.log(import.meta.dirname as string);`,
    'child.ts': `enum Word { forked } console.log(Word[0]);`,
    'broken.test.ts': `import './missing.ts';`,
  };
  for (const [name, source] of Object.entries(files)) writeFileSync(join(folder, name), source);
  const compile = compilerInto(newFolder(defer));
  assert.is(await run(process.execPath, [await compile(join(folder, 'a.test.ts'))]), `first\n${folder}\nforked\n`);
  assert.match((await failureOf(compile(join(folder, 'broken.test.ts')))).message, 'missing.ts');
});

test.run();
