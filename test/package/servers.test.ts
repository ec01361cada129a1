import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../integrations/fetch/index.ts';
import { startRegistry } from '../../integrations/registry/index.ts';
import { createRibbon } from '../../integrations/ribbon/index.ts';
import { eureka } from '../../plugins/eureka/index.ts';
import { run, scratchFolder, tool } from '../support/commands.ts';
import { freePort, serve, until } from '../support/net.ts';
import { suite } from '../support/suite.ts';
import { consumerWith, lazily, pack, pinned } from './support/install.ts';

const test = suite('servers and supervisors');
const NEST_PARTS = ['common', 'core', 'platform-express', 'platform-fastify', 'axios'].map((part) => `@nestjs/${part}`);
const NEST_NEEDS = pinned('axios', 'rxjs', 'reflect-metadata', '@types/node');

const tarball = lazily(pack);
const projectWith = (...packages) =>
  lazily(async () => join((await consumerWith([await tarball(), ...NEST_NEEDS, ...packages])).folder, 'servers'));
const project = projectWith(
  ...pinned('express', 'fastify', 'hono', '@hono/node-server', 'nodemon', 'tsx', ...NEST_PARTS),
  'pm2@7.0.4',
);
const projectOnNest12 = projectWith(
  '@nestjs/common@12.7.2',
  '@nestjs/core@12.7.0',
  '@nestjs/platform-express@12.6.3',
  '@nestjs/platform-fastify@12.6.3',
  '@nestjs/axios@12.0.2',
);

function kill(pid) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

/** A registry, and the means to run programs against it and to see what they do. */
async function stage(defer, cwd) {
  const registry = await startRegistry({ port: 0 });
  defer(() => registry.close());
  const temporary = scratchFolder();
  const env = { PATH: process.env.PATH, TMPDIR: temporary, REGISTRY: registry.url, NOTES: join(temporary, 'notes') };
  writeFileSync(env.NOTES, '');
  const pidsThat = (event) =>
    Array.from(readFileSync(env.NOTES, 'utf8').matchAll(new RegExp(`^(\\d+) ${event}$`, 'gm')), ([, pid]) =>
      Number(pid),
    );
  defer(() => pidsThat('started').forEach((pid) => pidsThat('closed').includes(pid) || kill(pid)));

  const ribbonWith = (options) => {
    const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url], ...options })] });
    defer(() => ribbon.close());
    return ribbon;
  };
  async function listed() {
    const reply = await fetch(`${registry.url}/apps/ORDERS`, { headers: { accept: 'application/json' } });
    const instances = reply.ok ? (await reply.json()).application.instance : [];
    return instances.map(({ port, metadata }) => ({ port: port.$, pid: Number(metadata.pid) }));
  }
  return {
    env,
    pidsThat,
    ribbonWith,
    listed,
    /** Waits until just so many instances are listed, none of which is among `old`. */
    running: (count, old = []) =>
      until(
        async () => {
          const instances = await listed();
          const areNew = !instances.some(({ pid }) => old.some((instance) => instance.pid === pid));
          return instances.length === count && areNew && instances;
        },
        `${count} new instances`,
        60_000,
      ),
    /** With a caller that polls, the registry asks for a drain of 20 s, which outlasts a supervisor's patience. */
    addPollingCaller: () => ribbonWith({ watch: false }).balancer('orders'),
    node(args, more) {
      const child = spawn(process.execPath, args, {
        cwd,
        env: { ...env, ...more },
        detached: true,
        stdio: ['pipe', 'pipe', 'inherit'],
      });
      defer(() => kill(-Number(child.pid)));
      return { child, output: text(child.stdout), ended: once(child, 'exit') };
    },
  };
}

/** One POST on a connection of its own, as a proxy that knows nothing of the registry sends it. */
async function post(port) {
  const [response] = await once(
    request({ host: '127.0.0.1', port, path: '/items', method: 'POST', agent: false }).end(),
    'response',
  );
  return text(response);
}

/** Keeps sending while `work` runs, and gives the distinct outcomes. */
async function during(work, ...senders) {
  const outcomes = [];
  const timer = setInterval(() => outcomes.push(...senders.map((send) => send().catch(String))), 40);
  await work().finally(() => clearInterval(timer));
  return [...new Set(await Promise.all(outcomes))];
}

async function servesAndStops(defer, cwd, args, end) {
  const { node, running, listed, ribbonWith } = await stage(defer, cwd);
  const stock = await serve((_request, response) => response.end('in stock'));
  defer(() => stock.close());
  await ribbonWith().register({ name: 'stock', host: '127.0.0.1', port: stock.port });
  const { child, output, ended } = node(args);
  const [{ port }] = await running(1);
  assert.is(await post(port), 'in stock');

  async function stop() {
    child.kill('SIGTERM');
    await running(0);
    await sleep(300);
  }
  assert.equal(await during(stop, () => post(port)), ['in stock']);
  assert.equal([await ended, await output, await listed()], [end, 'closing while DOWN\n', []]);
}

for (const name of ['hono', 'fastify']) {
  test(`${name} registers, calls a service, and on SIGTERM drains before it closes`, async ({ defer }) => {
    await servesAndStops(defer, await project(), [`${name}.mjs`], [0, null]);
  });
}

for (const [major, folder] of Object.entries({ 11: project, 12: projectOnNest12 })) {
  const compiled = lazily(async () => {
    const flags =
      '--ignoreConfig --strict --skipLibCheck --experimentalDecorators --emitDecoratorMetadata --types node';
    await run(tool('tsc'), [...flags.split(' '), '--module', 'nodenext', 'nest.cts'], { cwd: await folder() });
    return folder();
  });
  for (const platform of ['express', 'fastify']) {
    test(`Nest ${major} on ${platform} does so before any other module closes`, async ({ defer }) => {
      // Nest raises the signal again once it has closed.
      await servesAndStops(defer, await compiled(), ['nest.cjs', platform], [null, 'SIGTERM']);
    });
  }
}

for (const [watcher, args] of Object.entries({
  nodemon: ['../node_modules/nodemon/bin/nodemon.js', '--no-update-notifier'],
  'node --watch': ['--watch'],
  'tsx watch': ['../node_modules/tsx/dist/cli.mjs', 'watch'],
})) {
  test(`under ${watcher}, a restart withdraws the old instance and skips the drain`, async ({ defer }) => {
    const cwd = await project();
    const { node, running, pidsThat, addPollingCaller } = await stage(defer, cwd);
    await addPollingCaller();
    node([...args, 'express.cjs']);
    const old = await running(1);
    // A watcher may miss an edit while it starts.
    await until(
      async () => {
        appendFileSync(join(cwd, 'express.cjs'), '\n');
        await sleep(1500);
        return pidsThat('closed').length > 0;
      },
      'a stop that is shorter than the drain',
      15_000,
    );
    await running(1, old);
    assert.is(pidsThat('closed')[0], old[0].pid);
  });
}

test('`pm2 reload` fails no POST, by name or through a proxy, and has to kill no worker', async ({ defer }) => {
  const cwd = await project();
  const { env, running, pidsThat, ribbonWith, addPollingCaller } = await stage(defer, cwd);
  const [home, port] = [scratchFolder(), await freePort()];
  // This file and these variables keep PM2 from looking for updates.
  writeFileSync(join(home, 'touch'), '0');
  const pm2Env = { ...env, PORT: port, PM2_HOME: home, PM2_DISABLE_VERSION_CHECK: 'true', PM2_DISCRETE_MODE: 'true' };
  const pm2 = (...args) => run(process.execPath, ['../node_modules/pm2/bin/pm2', ...args], { cwd, env: pm2Env });
  defer(() => kill(Number(readFileSync(join(home, 'pm2.pid'), 'utf8')) || NaN));

  await addPollingCaller();
  // The default of 1.6 s is too tight for a loaded machine. This is still far less than the drain.
  await pm2('start', 'express.cjs', '--name', 'orders', '-i', '2', '--kill-timeout', '10000');
  const old = await running(2);
  const send = loadBalanced(fetch, ribbonWith());
  const byName = async () => (await send('http://orders/items', { method: 'POST' })).text();
  assert.is(await byName(), 'ok');
  const reload = () => pm2('reload', 'orders').then(() => running(2, old));
  assert.equal(await during(reload, byName, () => post(port)), ['ok']);
  assert.equal(pidsThat('closed').sort(), old.map(({ pid }) => pid).sort());
});

test('in a node:cluster, a worker leaves at once, and the rest withdraw when the primary dies', async ({ defer }) => {
  const { node, running, pidsThat, addPollingCaller } = await stage(defer, await project());
  await addPollingCaller();
  const { child } = node(['express.cjs'], { WORKERS: '3' });
  const [first] = await running(3);
  async function stopOne() {
    await sleep(100);
    process.kill(first.pid, 'SIGTERM');
    await until(() => pidsThat('closed').includes(first.pid), 'a stop that is shorter than the drain', 15_000);
  }
  assert.equal(await during(stopOne, () => post(first.port)), ['ok']);
  await running(2, [first]);

  child.kill('SIGTERM');
  await running(0);
  await until(() => pidsThat('closed').length === 3);
});

test.run();
