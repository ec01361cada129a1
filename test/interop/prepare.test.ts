import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { suite } from '../support/suite.ts';

const test = suite('building the Spring peers');

function prepareWithOnly(tools, defer) {
  const folder = mkdtempSync(join(tmpdir(), 'ribbonkit-path-'));
  defer(() => rmSync(folder, { recursive: true }));
  for (const tool of tools) symlinkSync(execFileSync('which', [tool], { encoding: 'utf8' }).trim(), join(folder, tool));
  return spawnSync(process.execPath, ['--import', 'tsx', join(import.meta.dirname, 'prepare.ts')], {
    env: { PATH: folder, SPRING_BUILD_FOLDER: join(folder, 'build') },
    encoding: 'utf8',
  });
}

for (const [lacking, tools, advice] of [
  ['Java', ['mvn'], /need a JDK, 17 or later.*apt-get install default-jdk-headless/],
  ['a Java compiler', ['java', 'mvn'], /need a JDK, 17 or later.*apt-get install default-jdk-headless/],
  ['Maven', ['java', 'javac'], /need Maven.*apt-get install maven/],
]) {
  test(`without ${lacking} it fails, and says in one line what to install`, ({ defer }) => {
    const { status, stderr } = prepareWithOnly(tools, defer);
    assert.is(status, 1);
    assert.match(stderr, advice);
    assert.is(stderr.trim().split('\n').length, 1);
  });
}

test.run();
