import * as assert from 'uvu/assert';
import { startRegistry } from '../../integrations/registry/index.ts';
import { createRibbon } from '../../integrations/ribbon/index.ts';
import { checkList, checkRegistrar } from '../../integrations/testing/index.ts';
import { consul } from '../../plugins/consul/index.ts';
import { eureka } from '../../plugins/eureka/index.ts';
import { firstOf } from '../../plugins/lists/index.ts';
import { run } from '../support/commands.ts';
import { startConsul } from '../support/consul.ts';
import { failureOf } from '../support/errors.ts';
import { until } from '../support/net.ts';
import { suite } from '../support/suite.ts';
import { certificates } from '../support/tls.ts';

const test = suite('consul, with a real agent');
const orders = { name: 'orders', host: '127.0.0.1', port: 4100 };
const ids = ({ servers }) => servers.map(({ id }) => id).join(' ');

async function agentFor(defer, options) {
  const agent = await startConsul(options);
  defer(agent.close);
  return agent;
}

/** With no polling, only a blocking query can explain a change in its balancers. */
function ribbonWith(defer, plugins, options) {
  const ribbon = createRibbon({ plugins, logger: { warn() {} }, defaults: { updater: { start() {} } }, ...options });
  const codes = [];
  ribbon.on('warning', ({ code }) => codes.push(code));
  defer(() => ribbon.close());
  return Object.assign(ribbon, { codes });
}

const ribbonOn = (defer, { url }, options) => ribbonWith(defer, [consul({ url, ...options })]);

test('the registrar and the list keep their contracts', async ({ defer }) => {
  const plugin = consul({ url: (await agentFor(defer)).url });
  defer(() => plugin.close());
  await checkRegistrar(plugin.registrar, { list: plugin.list(), timeoutMs: 20_000 });
  await checkList(plugin.list(), { service: 'consul' });
});

test('a registration and each change of it reach a caller by blocking query', async ({ defer }) => {
  const agent = await agentFor(defer);
  const caller = ribbonOn(defer, agent);
  const balancer = await caller.balancer('orders');
  assert.match((await failureOf(() => balancer.choose())).message, 'Consul has no instance of "orders"');

  const app = ribbonOn(defer, agent, { tags: ['blue', 'tier=gold'] });
  const metadata = { weight: '5', 'management.port': '1' };
  const handle = await app.register({ name: 'Orders', port: 4100, secure: true, zone: 'east', metadata });
  const [{ id, host, port, secure, zone, weight, metadata: seen }] = await until(
    () => balancer.servers[0] && balancer.servers,
  );
  assert.equal([id, host, port, secure, zone, weight], ['127.0.0.1:Orders:4100', '127.0.0.1', 4100, true, 'east', 5]);
  assert.equal({ ...seen }, { blue: 'blue', tier: 'gold', zone: 'east', weight: '5', secure: 'true' });
  assert.is((await agent.ask('GET', 'agent/services'))[id].Weights.Passing, 5);

  await handle.setStatus('DOWN');
  await until(() => balancer.servers.length === 0);
  assert.match((await failureOf(() => balancer.choose())).message, 'passes its checks');
  await Promise.all([handle.setStatus('UP'), handle.setMetadata({ build: '2' })]);
  await until(() => balancer.servers[0]?.metadata.build === '2');
  await handle.close();
  await until(() => balancer.servers.length === 0);
  assert.equal([await agent.ask('GET', 'agent/services'), app.codes], [{}, ['ERR_METADATA_SKIPPED']]);
});

test("others' services are read by tag, with their weight, their node's address and their checks", async ({
  defer,
}) => {
  const agent = await agentFor(defer);
  const put = (Node, Address, Service, Status = 'passing') =>
    agent.ask('PUT', 'catalog/register', {
      Node,
      Address,
      Service: { Service: 'billing', Port: 80, ...Service },
      Check: { Name: 'node', Status },
    });
  await put('n1', '127.0.0.11', { Tags: ['v2', 'eu'], Weights: { Passing: 7, Warning: 1 } });
  await put('n2', '127.0.0.12', { Tags: ['v2'] });
  await put('n3', '127.0.0.13', { Tags: ['v2', 'eu'] }, 'critical');
  const plugin = consul({ url: agent.url, datacenter: 'dc1' });
  const services = {
    tagged: { list: plugin.list({ service: 'billing', tags: ['v2', 'eu'] }) },
    far: { list: plugin.list({ service: 'billing', datacenter: 'dc9' }) },
  };
  const ribbon = ribbonWith(defer, [plugin], { services });
  assert.is(ids(await ribbon.balancer('billing')), 'n1/billing n2/billing');
  const { servers } = await ribbon.balancer('tagged');
  assert.equal(
    servers.map(({ host, weight }) => [host, weight]),
    [['127.0.0.11', 7]],
  );
  assert.match((await failureOf(ribbon.execute('far', () => {}))).message, /"dc9".*No path to datacenter/);
});

test('heartbeats keep the check passing, and it fails without them', async ({ defer }) => {
  const agent = await agentFor(defer);
  let isCut = false;
  let requests = 0;
  const token = () => (requests++, isCut ? assert.unreachable('cut off') : 'any');
  const app = ribbonOn(defer, agent, { heartbeatIntervalMs: 100, leaseDurationMs: 1000, token });
  const balancer = await ribbonOn(defer, agent).balancer('orders');
  await app.register(orders);
  await until(() => requests > 20 && balancer.servers.length === 1);
  isCut = true;
  await until(() => balancer.servers.length === 0);
  isCut = false;
  await until(() => balancer.servers.length === 1);
  assert.is(app.codes[0], 'ERR_TOKEN_FAILED');
});

test('callers keep their servers through a restart of the agent, and the app registers again', async ({ defer }) => {
  const first = await agentFor(defer);
  let isAppAway = false;
  const token = () => (isAppAway ? assert.unreachable('not yet') : 'any');
  const app = ribbonOn(defer, first, { heartbeatIntervalMs: 200, leaseDurationMs: 60_000, token });
  const handle = await app.register({ ...orders, id: 'a' });
  // The index must end above anything that the next agent reaches.
  for (let write = 0; write < 50; write++) await first.ask('PUT', 'kv/count', { write });
  await handle.setMetadata({ build: '1' });
  const notes = [];
  const logger = { warn() {}, info: (line) => notes.push(line) };
  const caller = ribbonWith(defer, [consul({ url: first.url, leaseDurationMs: 60_000 })], { logger });
  const balancer = await caller.balancer('orders');
  await until(() => balancer.servers[0]?.metadata.build === '1');
  const sizes = [];
  caller.on('serversChanged', ({ listed }) => sizes.push(listed.length));

  isAppAway = true;
  await first.close();
  await until(() => caller.codes.includes('ERR_REGISTRY_UNREACHABLE'));
  const second = await agentFor(defer, { port: first.port });
  await until(() => notes.some((line) => line.includes('answers again')));
  assert.equal([ids(balancer), await second.ask('GET', 'agent/services')], ['a', {}]);
  isAppAway = false;
  await handle.setMetadata({ build: '2' });
  await until(() => balancer.servers[0]?.metadata.build === '2');
  assert.equal(sizes, [1]);
});

test('after a snapshot is restored, the list follows what the catalog then holds', async ({ defer }) => {
  const agent = await agentFor(defer);
  const put = (ID) =>
    agent.ask('PUT', 'catalog/register', {
      Node: 'n1',
      Address: '127.0.0.11',
      Service: { ID, Service: 'orders', Port: 80 },
    });
  await put('a');
  const snapshot = await agent.ask('GET', 'snapshot');
  const balancer = await ribbonOn(defer, agent).balancer('orders');
  await put('b');
  await until(() => ids(balancer) === 'a b');
  const indexNow = async () =>
    Number((await fetch(`${agent.url}/v1/health/service/orders`)).headers.get('x-consul-index'));
  const before = await indexNow();
  await agent.ask('PUT', 'snapshot', snapshot);
  assert.ok((await indexNow()) < before, 'the index should have gone backwards');
  await until(() => ids(balancer) === 'a');
  await put('c');
  await until(() => ids(balancer) === 'a c');
});

test('a process whose id was taken neither takes it back nor withdraws it, until the successor has gone', async ({
  defer,
}) => {
  const agent = await agentFor(defer);
  const old = ribbonOn(defer, agent, { heartbeatIntervalMs: 100, leaseDurationMs: 60_000 });
  const build = async () => (await agent.ask('GET', 'agent/services')).same?.Meta.build;
  const handle = await old.register({ ...orders, id: 'same', metadata: { build: 'old' } });
  const successor = await ribbonOn(defer, agent).register({ ...orders, id: 'same', metadata: { build: 'new' } });
  await until(() => old.codes.includes('ERR_ID_TAKEN'));
  await handle.setMetadata({ more: '1' });
  assert.is(await build(), 'new');
  await successor.close();
  await until(async () => (await build()) === 'old');
});

test('a token and a client certificate are used, and a refusal names neither', async ({ defer }) => {
  const [token, tls] = ['7c1f0a52-1111-4222-8333-444455556666', certificates()];
  const agent = await agentFor(defer, { token, tls });
  const Rules = 'service "orders" { policy = "write" } node_prefix "" { policy = "read" }';
  await agent.ask('PUT', 'acl/policy', { Name: 'orders', Rules });
  const { SecretID } = await agent.ask('PUT', 'acl/token', { Policies: [{ Name: 'orders' }] });
  const secure = { url: agent.secureUrl, tls: { ca: tls.ca, ...tls.client } };
  const allowed = ribbonOn(defer, secure, { ...secure, token: SecretID });
  const handle = await allowed.register(orders);
  const balancer = await allowed.balancer('orders');
  await until(() => balancer.servers.length === 1);
  await handle.close();
  assert.equal([await agent.ask('GET', 'agent/services'), allowed.codes], [{}, []]);

  for (const [options, code] of [
    [{ ...secure, token: SecretID }, 'ERR_REGISTRY_UNAUTHORIZED'],
    [{ ...secure, token, tls: { ca: tls.ca } }, 'ERR_REGISTRY_UNREACHABLE'],
    [{ ...secure, token, tls: tls.client }, 'ERR_REGISTRY_UNREACHABLE'],
  ]) {
    const refused = ribbonOn(defer, secure, options);
    const warnings = [];
    await refused.on('warning', (warning) => warnings.push(warning)).register({ ...orders, name: 'billing' });
    assert.is(warnings[0].code, code);
    assert.not.match(warnings[0].message, options.token);
  }
});

test('an estate moves from Eureka to Consul with a server at every step', async ({ defer }) => {
  const agent = await agentFor(defer);
  const registry = await startRegistry({ port: 0, logger: { warn() {} } });
  defer(() => registry.close());
  const both = () => [eureka({ serviceUrls: registry.url }), consul({ url: agent.url })];
  const plugins = both();
  const list = firstOf(...plugins.map((plugin) => plugin.list()));
  const caller = ribbonWith(defer, plugins, { defaults: { list, updater: { start() {} } } });
  const inBoth = await ribbonWith(defer, both()).register({ ...orders, id: 'both' });
  const balancer = await caller.balancer('orders');
  await until(async () => ids(balancer) === 'both' && (await agent.ask('GET', 'agent/services')).both);
  await until(() => plugins[0].client.byId('both'));
  await ribbonOn(defer, agent).register({ ...orders, id: 'consul-only', port: 4200 });
  const sizes = [];
  caller.on('serversChanged', ({ listed }) => sizes.push(listed.length));
  await inBoth.close();
  await until(() => ids(balancer) === 'consul-only');
  assert.ok(sizes.length > 0 && !sizes.includes(0), String(sizes));
});

test('a program that looks a service up and registers ends by itself', async ({ defer }) => {
  const { url } = await agentFor(defer);
  const source = `
    import { createRibbon } from './integrations/ribbon/index.ts';
    import { consul } from './plugins/consul/index.ts';
    const ribbon = createRibbon({ plugins: [consul({ url: '${url}' })] });
    await ribbon.register({ name: 'job', port: 4100 });
    console.log(await ribbon.execute('consul', ({ host }) => host));`;
  const flags = ['--import', 'tsx', '--input-type', 'module', '--eval', source];
  assert.is(await run(process.execPath, flags, { timeout: 60_000 }), '127.0.0.1\n');
});

test.run();
