import assert from 'node:assert/strict';
import { Cluster } from '../../../integrations/registry/cluster/cluster.ts';
import { VirtualClock } from '../../../integrations/testing/virtual-clock.ts';
import { POLLED_HEADER } from '../../../plugins/eureka/protocol/index.ts';
import { basicAuthorization } from '../../../plugins/eureka/transport/registry-url.ts';
import { httpClient } from '../../../plugins/kit/index.ts';
import { freePort, serve, until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { scratchFile } from './support/files.ts';
import { cable, javaPeer } from './support/peers.ts';
import { clientOf, DIRTY_AT, names, offline, record, running, send } from './support/registry.ts';

const test = suite('registry cluster');
const ONE = 'apps/ORDERS/a';
const urlAt = (port, host = '127.0.0.1') => `http://${host}:${port}/eureka`;
const replicasOf = async ({ call }) => Object.values((await call('GET', 'status')).json())[0].applicationStats;
const onAll = (nodes, check) => Promise.all(nodes.map((node) => until(() => check(node), String(check))));
const hasStatus = (status) => async (node) => (await node.instance('a'))?.status === status;

test('three nodes with one list know themselves, and share every kind of write', async ({ defer }) => {
  const cables = await Promise.all([1, 2, 3].map(() => cable(defer)));
  const nodes = await Promise.all(cables.map(() => running(defer, { peers: cables.map(({ url }) => url) })));
  nodes.forEach(({ port }, at) => (cables[at].port = port));
  await nodes[0].register('a');
  await onAll(nodes, hasStatus('UP'));
  await nodes[1].call('PUT', `${ONE}/status?value=OUT_OF_SERVICE`);
  await onAll(nodes, hasStatus('OUT_OF_SERVICE'));
  await nodes[2].call('DELETE', `${ONE}/status?value=UP`);
  await onAll(nodes, hasStatus('UP'));
  await nodes[1].call('PUT', `${ONE}/metadata?k=v`);
  await onAll(nodes, async ({ instance }) => (await instance('a')).metadata.k === 'v');
  await nodes[2].call('DELETE', ONE);
  await onAll(nodes, hasStatus(undefined));
  const others = `${cables[1].url}, ${cables[2].url}`;
  await until(async () => (await replicasOf(nodes[0]))['registered-replicas'] === others);
  assert.equal((await replicasOf(nodes[0]))['available-replicas'], others);
});

test('both sides of a partition take writes, and agree when it heals', async ({ defer }) => {
  const [toLeft, toRight] = [await cable(defer), await cable(defer)];
  const nodes = [await running(defer, { peers: [toRight.url] }), await running(defer, { peers: [toLeft.url] })];
  const [left, right] = nodes;
  [toLeft.port, toRight.port] = [left.port, right.port];
  for (const id of ['a', 'leaving']) await left.register(id);
  await until(async () => (await right.ids()).length === 2);
  toLeft.cut = toRight.cut = true;
  await left.register('left');
  await right.register('right');
  await right.call('DELETE', 'apps/ORDERS/leaving');
  await right.call('PUT', `${ONE}/status?value=OUT_OF_SERVICE`);
  assert.deepEqual(
    [await left.ids(), await right.ids()],
    [
      ['a', 'leaving', 'left'],
      ['a', 'right'],
    ],
  );
  await until(async () => (await replicasOf(left))['unavailable-replicas'] === toRight.url);
  toLeft.cut = toRight.cut = false;
  await onAll(nodes, async ({ ids }) => String(await ids()) === 'a,left,right');
  await onAll(nodes, hasStatus('OUT_OF_SERVICE'));
});

test("it speaks Eureka's batches, acts on 404 and 409, and does not pass a peer's write on", async ({ defer }) => {
  const answers = [
    { statusCode: 404 },
    { statusCode: 409, responseEntity: record('ORDERS', 'a', { port: 2, lastDirtyTimestamp: DIRTY_AT + 1 }) },
  ];
  const java = await javaPeer(defer, {
    answer: ({ action }) => (action === 'Heartbeat' ? answers.shift() : { statusCode: 200 }),
  });
  const { call, instance } = await running(defer, { peers: [java.url] });
  const replicationList = [
    { action: 'Register', appName: 'ORDERS', id: 'a', instanceInfo: record('ORDERS', 'a') },
    { action: 'Cancel', appName: 'ORDERS', id: 'b' },
  ];
  for (const _ of ['once', 'again']) {
    const reply = await call('POST', 'peerreplication/batch/', { body: { replicationList } });
    assert.equal(reply.text, '{"responseList":[{"statusCode":200},{"statusCode":404}]}');
  }
  assert.equal((await call('PUT', ONE)).headers[POLLED_HEADER], 'true');
  await until(() => java.tasks.length === 2);
  assert.deepEqual(java.tasks[0], {
    appName: 'ORDERS',
    id: 'a',
    action: 'Heartbeat',
    status: 'UP',
    lastDirtyTimestamp: DIRTY_AT,
  });
  assert.deepEqual([java.tasks[1].action, java.tasks[1].instanceInfo.instanceId], ['Register', 'a']);
  await until(async () => (await call('PUT', ONE)) && (await instance('a')).port === 2);
});

test('a peer that never answers delays neither the start, a client nor another peer', async ({ defer }) => {
  const frozen = await serve(() => {});
  defer(frozen.close);
  const other = await running(defer);
  await other.register('copied');
  const node = await running(defer, { peers: [`${frozen.url}/eureka`, other.url], peerTimeoutMs: 600_000 });
  await node.register('a');
  await until(async () => String(await other.ids()) === 'a,copied');
  const alone = await running(defer, { peers: [`${frozen.url}/eureka`, urlAt(await freePort())], peerTimeoutMs: 50 });
  assert.deepEqual(await alone.ids(), []);
});

test("a starting node serves nothing until it has a peer's instances and overrides", async ({ defer }) => {
  const port = await freePort();
  let meanwhile;
  const java = await javaPeer(defer, {
    async apps() {
      meanwhile = [
        (await send('GET', `${urlAt(port)}/apps`)).status,
        (await send('GET', `http://127.0.0.1:${port}/health`)).text,
      ];
      const instance = [record('ORDERS', 'a', { status: 'DOWN', overriddenStatus: 'DOWN' })];
      return { applications: { application: [{ instance }] } };
    },
  });
  const empty = await running(defer);
  const node = await running(defer, { port, peers: [urlAt(port, 'localhost'), empty.url, java.url] });
  assert.deepEqual(meanwhile, [503, '{"status":"STARTING"}']);
  assert.equal((await node.instance('a')).overriddenStatus, 'DOWN');
});

test('a state file and a peer are merged, whichever of them has the later write', async ({ defer }) => {
  const stateFile = scratchFile(defer);
  const peer = await running(defer);
  const before = await running(defer, { stateFile, peers: [peer.url] });
  for (const id of ['a', 'cancelled']) await before.register(id);
  await before.close();
  const alone = await running(defer, { stateFile });
  await alone.call('PUT', `${ONE}/status?value=DOWN`);
  await alone.register('only-in-the-file');
  await alone.close();
  await peer.call('DELETE', 'apps/ORDERS/cancelled');
  const node = await running(defer, { stateFile, peers: [peer.url] });
  for (const { ids, instance } of [node, peer]) {
    assert.deepEqual([await ids(), (await instance('a')).status], [['a', 'only-in-the-file'], 'DOWN']);
  }
});

test('a registry that is larger than a batch and a reply is copied whole', async ({ defer }) => {
  const peer = await running(defer);
  const ids = names(30);
  for (const id of ids) await peer.register(id, { metadata: { [id]: 'x'.repeat(60_000) } });
  const node = await running(defer, { peers: [peer.url], peerTimeoutMs: 600_000 });
  assert.deepEqual(await node.ids(), ids.sort());
});

test('a URL that led to the node itself is tried again, and may then lead to a peer', async ({ defer }) => {
  const [way, clock, peer] = [await cable(defer), new VirtualClock(), await running(defer)];
  const node = await running(defer, { peers: [way.url], peerTimeoutMs: 600_000 }, clock);
  await peer.register('a');
  way.port = node.port;
  await until(() => clock.advance(1000).then(async () => (await replicasOf(node))['registered-replicas'] === ''));
  way.port = peer.port;
  await until(() => clock.advance(1000).then(() => hasStatus('UP')(node)));
});

test('a reload adds and removes peers', async ({ defer }) => {
  const [node, first, second] = [await running(defer), await running(defer), await running(defer)];
  await first.register('a');
  await node.reload({ peers: [first.url] });
  await onAll([node], hasStatus('UP'));
  await node.reload({ peers: [second.url] });
  await onAll([second], hasStatus('UP'));
  assert.equal((await replicasOf(node))['registered-replicas'], second.url);
});

test('peers use the same auth and TLS, and a closing node hands over its last writes', async ({ defer }) => {
  const { ca, server, client } = certificates();
  const guarded = {
    auth: { username: 'ops', password: 's3cret' },
    tls: { ...server, ca, requireClientCertificate: true },
  };
  const asOperator = ({ url }) =>
    clientOf(url, { ca, ...client, headers: { authorization: basicAuthorization('ops', 's3cret') } });
  const first = await running(defer, guarded);
  const clock = new VirtualClock();
  const second = await running(defer, { ...guarded, peers: [first.url] }, clock);
  await asOperator(second).register('a');
  await second.close();
  assert.deepEqual([await asOperator(first).ids(), clock.pending], [['a'], 0]);
});

test("an address of a name is asked for that name's certificate", async ({ defer }) => {
  const { ca, issue } = certificates();
  const peer = await running(defer, { tls: issue('registries.test') });
  await clientOf(peer.url, { ca, servername: 'registries.test' }).register('a');
  const { parts, ids } = offline({ peers: [`https://registries.test:${peer.port}/eureka`] });
  const http = httpClient({ tls: { ca } });
  defer(() => http.close());
  const lookUp = async () => ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 }));
  await new Cluster(parts, { lookUp, connect: () => http }).join();
  assert.deepEqual(ids(), ['a']);
});

test('a peer that keeps refusing is reported once, without its password', async ({ defer }) => {
  const clock = new VirtualClock();
  const peer = await running(defer, { auth: { username: 'ops', password: 'right' } });
  const node = await running(defer, { peers: [peer.url.replace('//', '//ops:wr0ng@')], peerTimeoutMs: 600_000 }, clock);
  await until(() => clock.advance(1000).then(() => node.warnings.length > 0));
  assert.deepEqual(
    [node.warnings.length, /answered 401; give every node the same "auth"/.test(node.warnings[0])],
    [1, true],
  );
  assert.doesNotMatch(node.warnings[0] + JSON.stringify(await replicasOf(node)), /wr0ng/);
});

test.run();
