import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import * as assert from 'uvu/assert';
import { root } from '../support/commands.ts';
import { until } from '../support/net.ts';
import { suite } from '../support/suite.ts';
import { startEstate } from './support/estate.ts';
import { blocksOf } from './support/markdown.ts';

const test = suite('the tutorial');

test('its caller loses no call as instances are killed, started and frozen', async ({ defer }) => {
  // Inside the package, 'ribbonkit' names its build.
  mkdirSync(join(root, '.cache'), { recursive: true });
  const cwd = mkdtempSync(join(root, '.cache/tutorial-'));
  defer(() => rmSync(cwd, { recursive: true }));
  for (const { marks, code } of blocksOf(readFileSync(join(root, 'docs/tutorial.md'), 'utf8'))) {
    if (marks[0]?.startsWith('file=')) writeFileSync(join(cwd, marks[0].slice('file='.length)), code);
  }
  await startEstate(defer);

  async function start(file) {
    const child = spawn(process.execPath, [file], { cwd, env: {}, stdio: ['ignore', 'pipe', 'inherit'] });
    defer(() => child.kill('SIGKILL'));
    const lines = [];
    createInterface(child.stdout).on('line', (line) => lines.push(line));
    await until(() => lines.length > 0, `${file} to start`);
    return Object.assign(child, { lines });
  }

  const [killed, frozen] = await Promise.all([start('greeter.mjs'), start('greeter.mjs')]);
  const caller = await start('caller.mjs');
  const rounds = () => caller.lines.map((line) => JSON.parse(line));
  const isLatest = (test) => until(() => test(rounds().at(-1)), `a round with ${test}`, 60_000);
  await isLatest((counts) => counts[killed.pid] && counts[frozen.pid]);
  killed.kill('SIGKILL');
  await isLatest((counts) => counts[frozen.pid] === 20);
  const newcomer = await start('greeter.mjs');
  await isLatest((counts) => counts[newcomer.pid] && counts[frozen.pid]);
  frozen.kill('SIGSTOP');
  await isLatest((counts) => counts[newcomer.pid] === 20);
  assert.equal([...new Set(rounds().map(({ failed }) => failed))], [0]);
});

test.run();
