import { join } from 'node:path';
import express from 'express';
import * as assert from 'uvu/assert';
import { loadConfig } from '../../../integrations/config/index.ts';
import { registration } from '../../../integrations/express/index.ts';
import { loadBalanced } from '../../../integrations/fetch/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { folderOf, yml } from '../config/support.ts';
import { launch, QUIET, register, ribbonkit, start } from './support.ts';

const test = suite('cli: the registry, and real processes');

async function startCommand(flags, defer, options) {
  const command = start(['registry', '--json', '--port', '0', ...flags], options);
  defer(command.stop);
  await Promise.race([until(() => command.output.stdout), command.done.then(({ stderr }) => assert.is(stderr, ''))]);
  return { ...command, ...JSON.parse(command.output.stdout) };
}

const idsAt = async (url) => JSON.parse((await ribbonkit(['apps', '--json', '--url', url])).stdout).map(({ id }) => id);

test('an application.yml registers an express app, apps shows it, and status stops its traffic', async ({ defer }) => {
  const registry = launch(['registry', '--port', '0'], undefined, defer);
  const url = await until(() => /http:\S+\/eureka/.exec(registry.output.stdout)?.[0], 'the URL', 60_000);
  const dir = folderOf(
    yml(
      'spring.application.name: till',
      'server: {port: 0, address: 127.0.0.1}',
      'eureka.instance.instance-id: till-1',
      `eureka.client.service-url.defaultZone: ${url}`,
    ),
    defer,
  );
  const config = await loadConfig({ dir, env: {}, logger: QUIET });
  const ribbon = createRibbon(config.ribbon);
  defer(() => ribbon.close());
  const till = registration(ribbon, { ...config.instance, drainMs: 0, signals: false });
  defer(() => till.close());
  const app = express()
    .use(till)
    .get('/total', (_, response) => response.send('7'));
  await till.attach(app.listen(config.server));
  const total = async () => (await loadBalanced(fetch, ribbon)('http://till/total')).text();
  const hasServers = async () => (await ribbon.balancer('till')).servers.length > 0;
  await until(hasServers);
  assert.is(await total(), '7');

  const apps = await launch(['apps'], dir, defer).done;
  assert.equal([apps.code, apps.stderr], [0, '']);
  assert.match(apps.stdout, /\nTILL +till-1 +UP +http:\/\/127\.0\.0\.1:\d+ /);

  assert.is((await ribbonkit(['status', 'till', 'till-1', 'OUT_OF_SERVICE', '--dir', dir])).code, 0);
  await until(async () => !(await hasServers()));
  assert.is((await failureOf(total)).code, 'ERR_NO_SERVERS');
  assert.is((await ribbonkit(['status', 'till', 'till-1', 'clear', '--dir', dir])).code, 0);
  await until(hasServers);
  assert.is(await total(), '7');

  await till.close();
  await ribbon.close();
  registry.child.kill('SIGTERM');
  const ended = await registry.done;
  assert.equal([ended.code, ended.stderr], [0, '']);
});

test('credentials come from the environment, and TLS from files', async ({ defer }) => {
  const { ca, server, client } = certificates();
  const dir = folderOf(
    { ca, serverCert: server.cert, serverKey: server.key, clientCert: client.cert, clientKey: client.key },
    defer,
  );
  const tls = (side) => [
    '--tls-ca',
    join(dir, 'ca'),
    '--tls-cert',
    join(dir, `${side}Cert`),
    '--tls-key',
    join(dir, `${side}Key`),
  ];
  const env = { RIBBONKIT_USERNAME: 'me', RIBBONKIT_PASSWORD: 'hunter2' };
  const { url } = await startCommand([...tls('server'), '--require-client-certificate'], defer, { env });
  assert.match(url, /^https:/);

  assert.is((await ribbonkit(['apps', '--url', url, ...tls('client')], { env })).code, 0);
  assert.is((await ribbonkit(['apps', '--url', url.replace('//', '//me:hunter2@'), ...tls('client')])).code, 0);
  assert.match((await ribbonkit(['apps', '--url', url, ...tls('client')])).stderr, /401.*RIBBONKIT_USERNAME/);
  assert.is((await ribbonkit(['apps', '--url', url, '--tls-ca', join(dir, 'ca')], { env })).code, 1);

  const halfSet = await ribbonkit(['registry', '--port', '0'], { env: { ...env, RIBBONKIT_PASSWORD: '' } });
  assert.equal([halfSet.code, halfSet.stderr.includes('RIBBONKIT_PASSWORD has no value')], [2, true]);
});

test('a state file outlasts the command, and peers get its writes', async ({ defer }) => {
  const stateFile = join(folderOf({}, defer), 'state');
  const peers = [await startCommand([], defer), await startCommand([], defer)];
  const first = await startCommand(['--state-file', stateFile, ...peers.flatMap(({ url }) => ['--peer', url])], defer);
  await register(first.url, 'orders', 'o-1');
  for (const { url } of peers) await until(async () => (await idsAt(url)).length > 0);
  assert.is((await first.stop()).code, 0);
  assert.equal(await idsAt((await startCommand(['--state-file', stateFile], defer)).url), ['o-1']);
});

test('limits reach the registry', async ({ defer }) => {
  const { url } = await startCommand(['--max-instances', '1'], defer);
  await register(url, 'orders', 'o-1');
  assert.match((await failureOf(register(url, 'orders', 'o-2'))).message, /maxInstances/);
});

test.run();
