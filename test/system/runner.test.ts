import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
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

/** Runs the runner on a folder of test files, which lies inside the project so that they find uvu. */
function runOn(files, defer, ...flags) {
  mkdirSync('.cache', { recursive: true });
  const folder = mkdtempSync('.cache/runner-');
  defer(() => rmSync(folder, { recursive: true }));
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

test.run();
