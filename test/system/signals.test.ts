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
import { until } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('signals');
const LONG_MS = 600_000;
const STOPPED = ['withdrawn 0', 'closed 0', 'ribbon closed'];

// Bundled, so that each child starts fast and no loader adds signal handlers of its own.
const folder = mkdtempSync(join(tmpdir(), 'ribbonkit-signals-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
// Workers that the tests kill leave their files in the temporary folder.
process.env.TMPDIR = folder;
const program = join(folder, 'child.mjs');
const entryPoints = [join(import.meta.dirname, '../integrations/server/support/child.ts')];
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
  assert.equal(lines(), STOPPED);
});

test('an app with a handler of its own is closed, and keeps control of its exit', async ({ defer }) => {
  const { child, ended, said, lines } = await start(defer, { drains: [0], ownHandler: true });
  child.kill('SIGTERM');
  await said('closed 0');
  child.send(7);
  assert.equal(await ended, [7, null]);
  assert.equal(lines().slice(0, 2), ['withdrawn 0', 'closed 0']);
  assert.not(lines().includes('ribbon closed'));
});

test('for such an app, a second signal ends the waiting but not the process', async ({ defer }) => {
  const { child, ended, lines } = await start(defer, { drains: [LONG_MS], ownHandler: true });
  // The first repeats are taken for a launcher's echo.
  await until(() => lines().includes('closed 0') || !child.kill('SIGINT'));
  child.send(7);
  assert.equal(await ended, [7, null]);
});

test('if such a process lingers, one warning says why', async ({ defer }) => {
  const { child, said, lines } = await start(defer, { drains: [0, 0], ownHandler: true });
  child.kill('SIGTERM');
  await said('ERR_STILL_RUNNING');
  assert.is(lines().filter((line) => line === 'ERR_STILL_RUNNING').length, 1);
});

test('a handler that raises the signal again hands the exit back, and the drain is kept', async ({ defer }) => {
  const { child, ended, lines } = await start(defer, { drains: [200], raisesAgain: true });
  child.kill('SIGTERM');
  assert.equal([await ended, lines()], [[0, null], STOPPED]);
});

for (const signal of ['SIGHUP', 'SIGUSR2']) {
  test(`${signal} stops the app, however often it comes, and then ends the process as it would have`, async ({
    defer,
  }) => {
    const { child, ended, lines, said } = await start(defer, { drains: [200] });
    child.kill(signal);
    await said('withdrawn 0');
    child.kill(signal);
    assert.equal([await ended, lines()], [[null, signal], STOPPED]);
  });
}

test('an app that listens for SIGHUP itself goes on serving', async ({ defer }) => {
  const { child, said, lines, ports } = await start(defer, { drains: [0], reloads: true });
  child.kill('SIGHUP');
  await said('reloaded');
  assert.equal([(await call(ports[0], '/health')).status, lines()], [200, ['reloaded']]);
});

for (const [signal, end] of Object.entries({ SIGTERM: [0, null], SIGUSR2: [null, 'SIGUSR2'] })) {
  test(`on ${signal}, signal-exit's listener is not taken for the app's own, and its hooks run`, async ({ defer }) => {
    const { child, ended, lines } = await start(defer, { drains: [0], signalExit: true });
    child.kill(signal);
    assert.equal([await ended, lines()], [end, [...STOPPED, 'tidied up']]);
  });
}

async function twoWorkers(defer, setUp) {
  cluster.setupPrimary({ exec: program, args: [JSON.stringify(setUp)], execArgv: [], silent: true });
  return Promise.all([1, 2].map(() => watch(cluster.fork().process, defer)));
}

test('a cluster worker that stops leaves the others listed, healthy and serving', async ({ defer }) => {
  const [first, second] = await twoWorkers(defer, { drains: [LONG_MS] });
  const [port] = first.ports;
  assert.equal(second.ports, [port]);
  assert.is.not(first.ids[0], second.ids[0]);

  first.child.kill('SIGTERM');
  await first.said('withdrawn 0');
  for (let probe = 0; probe < 4; probe++) assert.is((await call(port, '/health')).status, 200);
  assert.equal(first.lines(), ['withdrawn 0'], 'it obeys its drainMs');
  first.child.kill('SIGINT');
  await first.ended;
  assert.equal([(await call(port)).body, second.lines()], ['2', ['']]);
});

test('a worker skips the drain while a sibling serves its port, and the last one drains', async ({ defer }) => {
  const [first, second] = await twoWorkers(defer, { drains: [null], registryDrainMs: LONG_MS });
  first.child.kill('SIGTERM');
  assert.equal([await first.ended, first.lines()], [[0, null], STOPPED]);
  second.child.kill('SIGTERM');
  await second.said('withdrawn 0');
  const [port] = second.ports;
  assert.equal([(await call(port)).status, (await call(port, '/health')).status], [200, 503]);
});

test('a sibling that was killed does not count', async ({ defer }) => {
  const [first, second] = await twoWorkers(defer, { drains: [null], registryDrainMs: LONG_MS });
  first.child.kill('SIGKILL');
  await first.ended;
  second.child.kill('SIGTERM');
  await second.said('withdrawn 0');
  assert.is((await call(second.ports[0], '/health')).status, 503);
});

test.run();
