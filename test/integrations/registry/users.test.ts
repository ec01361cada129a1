import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { reloadRegistry } from '../../../integrations/registry/index.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { clientOf, DIRTY_AT, running, send } from './support/registry.ts';

const test = suite("the registry's users, audit log and reload");

const auth = { username: 'root', password: 'secret' };
const userWith = (username, rights, apps) => ({ username, password: 'secret', rights, apps });
const users = [
  userWith('reader', 'read'),
  userWith('orders', 'register', ['orders', 'shop-*']),
  userWith('operator', 'operate'),
  userWith('billing-team', 'operate', ['billing']),
  userWith('node', 'all'),
];

async function guarded(defer, options = { auth, users }) {
  const audit = [];
  const registry = await running(defer, { logger: { warn() {}, info: (line) => audit.push(line) }, ...options });
  const as = (name, password = 'secret') => clientOf(registry.url, { auth: `${name}:${password}` });
  return { ...registry, as, audit };
}

test('each right allows just its own requests', async ({ defer }) => {
  const { as } = await guarded(defer);
  const changers = 'root orders operator node';
  const requests = [
    ['root reader orders operator billing-team node', (user) => user.call('GET', 'apps')],
    ['root orders node', (user) => user.register('a')],
    ['root orders node', (user) => user.call('PUT', 'apps/orders/a')],
    [changers, (user) => user.call('PUT', 'apps/ORDERS/a/status?value=DOWN')],
    [changers, (user) => user.call('DELETE', 'apps/ORDERS/a/status?value=UP')],
    [changers, (user) => user.call('PUT', 'v2/apps/ORDERS/a/metadata?k=v')],
    [changers, (user) => user.call('DELETE', 'apps/ORDERS/a')],
    [changers, (user) => user.call('POST', '../dashboard/take-out?app=ORDERS&id=a')],
    [changers, (user) => user.call('POST', '../dashboard/remove?app=ORDERS&id=a')],
    ['root node', (user) => user.call('POST', 'peerreplication/batch', { body: { replicationList: [] } })],
  ];
  for (const [expected, request] of requests) {
    const allowed = [];
    for (const { username } of [auth, ...users]) {
      await as('root').call('DELETE', 'apps/ORDERS/a');
      await as('root').register('a');
      const { status } = await request(as(username));
      if (status < 300) allowed.push(username);
      else assert.equal(status, 403);
    }
    assert.equal(allowed.join(' '), expected, String(request));
  }
});

test("a user cannot take another app's calls, by its name or by its VIP address", async ({ defer }) => {
  const { as } = await guarded(defer);
  const shop = as('orders');
  const vips = (vipAddress, secureVipAddress = vipAddress) => ({ vipAddress, secureVipAddress });
  assert.equal((await shop.register('a', vips('shop-cart, Orders'), 'shop-cart')).status, 204);
  assert.match((await shop.register('b', vips('orders'), 'BILLING')).text, /"orders" may not.*BILLING is not among/);
  assert.equal((await shop.register('b', vips('orders'), 'ORDERS2')).status, 403);
  assert.match((await shop.register('b', vips('orders,billing'))).text, /VIP address "billing" is not among/);
  assert.equal((await shop.register('b', vips('orders', 'billing'))).status, 403);
  assert.deepEqual(await shop.ids(), ['a']);
});

test("a user who is no peer cannot keep a write from the cluster with a peer's header", async ({ defer }) => {
  const peer = await guarded(defer);
  const { as } = await guarded(defer, { auth, users, peers: [peer.url] });
  await as('root').register('a');
  await until(() => peer.as('root').instance('a'));
  await as('operator').call('DELETE', 'apps/ORDERS/a', { headers: { 'x-netflix-discovery-replication': 'true' } });
  await until(async () => !(await peer.as('root').instance('a')));
  assert.deepEqual(peer.audit, []);
});

test('users alone are enough to require signing in, and a bad one is refused by name', async ({ defer }) => {
  const { status, as } = await guarded(defer, { users });
  assert.deepEqual([await status('GET', 'apps'), await as('reader', 'wrong').status('GET', 'apps')], [401, 401]);
  assert.equal(await as('reader').status('GET', 'apps'), 200);
  await assert.rejects(guarded(defer, { users: [userWith('a', 'all', ['x'])] }), /"users.0" must be.*"apps"/);
  await assert.rejects(guarded(defer, { users: [userWith('a', 'register', ['*-x'])] }), /"users.0.apps.0" must be/);
});

test('the audit log says who changed what, one line each, and holds no metadata value', async ({ defer }) => {
  const { as, audit } = await guarded(defer);
  const path = 'apps/ORDERS/a%0Ab';
  await as('orders').register('a\nb');
  await as('orders').call('PUT', path);
  await as('reader').call('DELETE', path);
  await as('operator').call('DELETE', 'apps/ORDERS/unknown');
  await as('operator').call('PUT', `${path}/status?value=SLEEPING`);
  assert.deepEqual(audit, []);
  await as('operator').call('PUT', `${path}/status?value=DOWN`);
  await as('root').call('POST', '../dashboard/put-back?app=ORDERS&id=a%0Ab');
  await as('orders').call('PUT', `${path}/metadata?note=hunter2`);
  await as('operator').call('DELETE', path);
  assert.deepEqual(audit, [
    String.raw`Audit: user "operator" at 127.0.0.1 set the override DOWN on "a\nb" of "ORDERS".`,
    String.raw`Audit: user "root" at 127.0.0.1 cleared the override of "a\nb" of "ORDERS".`,
    String.raw`Audit: user "orders" at 127.0.0.1 changed the metadata ["note"] of "a\nb" of "ORDERS".`,
    String.raw`Audit: user "operator" at 127.0.0.1 cancelled "a\nb" of "ORDERS".`,
  ]);
});

test('without a password, the audit log names the holder of the client certificate', async ({ defer }) => {
  const { ca, server, client } = certificates();
  const { url, audit } = await guarded(defer, { tls: { ...server, ca, requireClientCertificate: true } });
  const holder = clientOf(url, { ca, ...client });
  await holder.register('a');
  await holder.call('DELETE', 'apps/ORDERS/a');
  assert.match(audit.join(), /^Audit: certificate "[^"]+" at 127\.0\.0\.1 cancelled "a"/);
});

test('a cancel that names an older record leaves the newer one', async ({ defer }) => {
  const { register, status, ids, audit } = await guarded(defer, {});
  await register('a');
  assert.equal(await status('DELETE', `apps/ORDERS/a?lastDirtyTimestamp=${DIRTY_AT - 1}`), 200);
  assert.deepEqual([await ids(), audit], [['a'], []]);
  await status('DELETE', `apps/ORDERS/a?lastDirtyTimestamp=${DIRTY_AT}`);
  assert.deepEqual(await ids(), []);
});

test("a reload keeps connections and streams, and ends only a removed user's stream", async ({ defer }) => {
  const registry = await guarded(defer);
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  defer(() => agent.destroy());
  const read = async (login) => {
    const request = get(`${registry.url}/apps`, { agent, auth: login });
    const [response] = await once(request, 'response');
    await response.toArray();
    return [response.statusCode, request.reusedSocket];
  };
  const cursor = (await registry.as('root').call('GET', 'apps')).headers['x-ribbonkit-cursor'];
  const watch = async (name) => {
    const request = get(`${registry.url}/ribbonkit/watch?cursor=${cursor}`, { auth: `${name}:secret`, agent: false });
    const [response] = await once(request, 'response');
    const stream = { response, text: '' };
    response.on('data', (chunk) => (stream.text += chunk)).on('error', () => {});
    return stream;
  };
  const [kept, removed] = [await watch('operator'), await watch('reader')];
  assert.deepEqual(await read('reader:secret'), [200, false]);

  await reloadRegistry(registry, { users: [userWith('operator', 'operate'), userWith('newcomer', 'read')] });
  assert.deepEqual(await read('reader:secret'), [401, true]);
  assert.deepEqual(await read('newcomer:secret'), [200, true]);
  await registry.as('root').register('after-the-reload');
  await until(() => kept.text.includes('after-the-reload') && removed.response.destroyed);
  assert.doesNotMatch(removed.text, /after-the-reload/);
});

test('the password of a cluster is changed node by node, and nobody is refused', async ({ defer }) => {
  const [old, renewed] = ['old', 'new'].map((password) => ({ username: 'root', password }));
  const nodes = await Promise.all([1, 2, 3].map(() => guarded(defer, { auth: old })));
  for (const node of nodes) await reloadRegistry(node, { peers: nodes.map(({ url }) => url) });
  let written = 0;
  for (const [changes, password] of [
    [{ users: [{ ...renewed, rights: 'all' }] }, 'old'],
    [{ auth: renewed, users: [{ ...old, rights: 'all' }] }, 'new'],
    [{ users: [] }, 'new'],
  ]) {
    for (const node of nodes) {
      await reloadRegistry(node, changes);
      const clients = nodes.map(({ as }) => as('root', password));
      for (const client of clients) assert.equal((await client.register(`i${written++}`)).status, 204);
      for (const client of clients) await until(async () => (await client.ids()).length === written);
    }
  }
  for (const { as } of nodes) assert.equal(await as('root', 'old').status('GET', 'apps'), 401);
});

test('a reload that is refused changes nothing', async ({ defer }) => {
  const { ca, server } = certificates();
  const registry = await guarded(defer, { auth, tls: server });
  const other = { username: 'root', password: 'other' };
  for (const [changes, reason] of [
    [{ auth: other, tls: { ...server, key: certificates().server.key } }, /no usable certificate/],
    [{ auth: other, tls: undefined }, /turn TLS.*restart/],
    [{ auth: other, tls: { ...server, ca, requireClientCertificate: true } }, /client certificates.*restart/],
    [{ auth: other, port: 1 }, /unknown option "port"/],
    [{ auth: undefined }, /anyone could write/],
  ]) {
    await assert.rejects(reloadRegistry(registry, changes), reason);
    assert.equal((await send('GET', `${registry.url}/apps`, { ca, auth: 'root:secret', agent: false })).status, 200);
  }
  await registry.close();
  await assert.rejects(reloadRegistry(registry, {}), { code: 'ERR_CLOSED' });
  await assert.rejects(reloadRegistry({}, {}), /must come from startRegistry/);
});

test.run();
