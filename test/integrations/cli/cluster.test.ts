import * as assert from 'uvu/assert';
import { freePort, serve, until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { registryFor, ribbonkit } from './support.ts';

const test = suite('cli: whether the cluster agrees');

test('a lone node and nodes that agree are a success, and an unreachable peer is not', async ({ defer }) => {
  const peer = await registryFor(defer);
  await peer.add('orders', 'o-1');
  assert.equal(await peer.cli('cluster'), { code: 0, stdout: `${peer.url} is UP.\nIt has no peers.\n`, stderr: '' });
  const { cli, url, reload } = await registryFor(defer, { peers: [peer.url] });
  await until(async () => /eureka +agrees +0\nAll 2 nodes agree\.\n$/.test((await cli('cluster')).stdout));
  assert.is((await cli('cluster')).code, 0);

  await reload({ peers: [peer.url, `http://me:hunter2@127.0.0.1:${await freePort()}/eureka`] });
  await until(async () => (await cli('cluster')).code === 1);
  const { stdout, stderr } = await cli('cluster', '--json');
  const report = JSON.parse(stdout);
  assert.equal([report.url, report.agreement], [url, 'unreachable']);
  assert.match(report.peers.at(-1).problem, 'ECONNREFUSED');
  assert.match(stderr, 'A peer is unreachable');
  assert.not.match(stdout, 'hunter2');
});

test('a node that lacks what its peer has says so, and why', async ({ defer }) => {
  const peer = await registryFor(defer);
  for (const id of ['o-1', 'o-2']) await peer.add('orders', id);
  const { code, stdout, stderr } = await (
    await registryFor(defer, { peers: [peer.url], maxInstances: 1 })
  ).cli('cluster');
  assert.is(code, 1);
  assert.match(stdout, /is OUT_OF_SERVICE\..*maxInstances.*\nPEER.*\n\S+ +differs/);
  assert.match(stderr, 'The nodes differ');
});

test('a Java server cannot be asked', async ({ defer }) => {
  const { url, close } = await serve((_, response) => response.writeHead(404).end());
  defer(close);
  const { code, stderr } = await ribbonkit(['cluster', '--url', url]);
  assert.equal([code, stderr.includes('no node of ribbonkit')], [1, true]);
});

test.run();
