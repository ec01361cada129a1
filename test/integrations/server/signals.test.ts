import { fork } from 'node:child_process';
import cluster from 'node:cluster';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import * as assert from 'uvu/assert';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';

const test = suite('signals');
const LONG_MS = 600_000;

// Bundled, so that each child starts fast and no loader adds signal handlers of its own.
const folder = mkdtempSync(join(tmpdir(), 'ribbonkit-signals-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const program = join(folder, 'child.mjs');
const entryPoints = [join(import.meta.dirname, 'support/child.ts')];
buildSync({ entryPoints, outfile: program, bundle: true, platform: 'node', format: 'esm' });

async function watch(child, defer) {
  defer(() => child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  const ended = once(child, 'close');
  const [ready] = await once(child, 'message');
  const lines = () => output.trim().split('\n');
  return { child, ended, lines, ...ready, said: (line) => until(() => lines().includes(line), line) };
}

const start = (defer, setUp) => watch(fork(program, [JSON.stringify(setUp)], { silent: true, execArgv: [] }), defer);

async function call(port, path = '/') {
  const [response] = await once(get({ host: '127.0.0.1', port, path, agent: false }), 'response');
  return { status: response.statusCode, body: await text(response) };
}

for (const signal of ['SIGTERM', 'SIGINT']) {
  test(`${signal} closes every app and its ribbon, and only then ends the process`, async ({ defer }) => {
    const { child, ended, lines } = await start(defer, { drains: [0, 200] });
    child.kill(signal);
    assert.equal(await ended, [0, null]);
    assert.equal(lines(), ['withdrawn 0', 'withdrawn 1', 'closed 0', 'closed 1', 'ribbon closed']);
  });
}

test('away from a terminal SIGINT drains, and a second signal exits at once', async ({ defer }) => {
  const { child, ended, said, ports } = await start(defer, { drains: [LONG_MS] });
  child.kill('SIGINT');
  await said('withdrawn 0');
  assert.equal([(await call(ports[0])).status, (await call(ports[0], '/health')).status], [200, 503]);
  child.kill('SIGTERM');
  assert.equal(await ended, [143, null]);
});

test('Ctrl-C in a terminal withdraws, and skips the wait', async ({ defer }) => {
  const { child, ended, lines } = await start(defer, { drains: [LONG_MS], terminal: true });
  child.kill('SIGINT');
  assert.equal(await ended, [0, null]);
  assert.equal(lines(), ['withdrawn 0', 'closed 0', 'ribbon closed']);
});

test('an app with a handler of its own is closed, and keeps control of its exit', async ({ defer }) => {
  const { child, ended, said, lines } = await start(defer, { drains: [0], ownHandler: true });
  child.kill('SIGTERM');
  await said('closed 0');
  child.send(7);
  assert.equal(await ended, [7, null]);
  assert.equal(lines(), ['withdrawn 0', 'closed 0']);
});

test('for such an app, a second signal ends the waiting but not the process', async ({ defer }) => {
  const { child, ended, said } = await start(defer, { drains: [LONG_MS], ownHandler: true });
  child.kill('SIGINT');
  await said('withdrawn 0');
  child.kill('SIGINT');
  await said('closed 0');
  child.send(7);
  assert.equal(await ended, [7, null]);
});

test("the signal-exit package's listener is not taken for the app's own", async ({ defer }) => {
  const { child, ended } = await start(defer, { drains: [0], signalExit: true });
  child.kill('SIGTERM');
  assert.equal(await ended, [0, null]);
});

test('a cluster worker that stops leaves the others listed, healthy and serving', async ({ defer }) => {
  cluster.setupPrimary({ exec: program, args: [JSON.stringify({ drains: [LONG_MS] })], execArgv: [], silent: true });
  const [first, second] = await Promise.all([1, 2].map(() => watch(cluster.fork().process, defer)));
  const [port] = first.ports;
  assert.equal(second.ports, [port]);
  assert.is.not(first.ids[0], second.ids[0]);

  first.child.kill('SIGTERM');
  await first.said('withdrawn 0');
  for (let probe = 0; probe < 4; probe++) assert.is((await call(port, '/health')).status, 200);
  first.child.kill('SIGTERM');
  await first.ended;
  assert.equal([(await call(port)).body, second.lines()], ['2', ['']]);
});

test.run();
