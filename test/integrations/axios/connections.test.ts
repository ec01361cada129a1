import http from 'node:http';
import { text } from 'node:stream/consumers';
import FakeTimers from '@sinonjs/fake-timers';
import axios from 'axios';
import * as assert from 'uvu/assert';
import { loadBalanced as balanceAgent } from '../../../integrations/agent/index.ts';
import { loadBalanced } from '../../../integrations/axios/index.ts';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { arrival, BILLING, cut, estate, instance, ok, silent, status } from '../http/estate.ts';

const test = suite('connections of node:http');

const viaAxios = (ribbon, httpAgent, config) =>
  loadBalanced(axios.create({ proxy: false, httpAgent, ...config }), ribbon);

/** Each gives a function that makes one call and resolves with the reply's body, as a stream. */
const CLIENTS = {
  axios(ribbon, agent) {
    const client = viaAxios(ribbon, agent, { responseType: 'stream' });
    return async (method) => (await client.request({ url: BILLING, method })).data;
  },
  agent(ribbon, pool) {
    const agent = balanceAgent(pool, ribbon);
    return (method) =>
      new Promise((resolve, reject) => http.request(BILLING, { agent, method }, resolve).on('error', reject).end());
  },
};

function agentOf(defer, options) {
  const agent = new http.Agent({ keepAlive: true, ...options });
  defer(() => agent.destroy());
  return agent;
}

function fake(defer, ...toFake) {
  const timers = FakeTimers.install({ toFake });
  defer(() => timers.uninstall());
  return timers;
}

const methodsOf = ({ seen }) => seen.map(({ method }) => method);
const idleIn = (agent, count) => until(() => Object.values(agent.freeSockets).flat().length === count);

for (const [name, create] of Object.entries(CLIENTS)) {
  test(`${name}: a connection is used again within its Keep-Alive hint, and none after it`, async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [ok]);
    const { server } = instances[0];
    let connections = 0;
    server.on('connection', () => connections++).keepAliveTimeout = 600_000;
    const time = fake(defer, 'performance');
    const agent = agentOf(defer);
    const post = create(ribbon, agent);
    async function twoPostsAfter(idleMs) {
      time.tick(idleMs);
      await Promise.all([1, 2].map(async () => text(await post('POST'))));
      await idleIn(agent, 2);
      return connections;
    }
    assert.equal([await twoPostsAfter(0), await twoPostsAfter(598_000), await twoPostsAfter(599_500)], [2, 2, 4]);
  });

  test(`${name}: a connection that a plain request has taken is not closed under it`, async ({ defer }) => {
    let held;
    const behaviour = (response, seen) => (seen.length === 2 ? (held = response) : ok(response));
    const { ribbon, instances } = await estate(defer, [behaviour]);
    const time = fake(defer, 'performance');
    const agent = agentOf(defer);
    await text(await create(ribbon, agent)('GET'));
    await idleIn(agent, 1);
    const plain = axios.get(instances[0].url, { httpAgent: agent, proxy: false });
    await until(() => held);
    time.tick(600_000);
    await text(await create(ribbon, agent)('GET'));
    held.end('late');
    assert.is((await plain).data, 'late');
  });

  test(`${name}: a call that waits gets TCP keep-alive`, async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [silent]);
    const agent = agentOf(defer, { keepAlive: false });
    const arrived = new Promise((resolve) => instances[0].server.on('request', resolve));
    const time = FakeTimers.install({ toFake: ['setTimeout', 'clearTimeout'] });
    const failure = failureOf(create(ribbon, agent)('POST'));
    await arrived;
    const [socket] = Object.values(agent.sockets).flat();
    const settings = [];
    socket.setKeepAlive = (...setting) => settings.push(setting);
    time.tick(3000);
    time.uninstall();
    socket.destroy();
    await failure;
    assert.equal(settings, [[true, 3000]]);
  });

  test(`${name}: a streamed body that breaks off counts against its server`, async ({ defer }) => {
    const { ribbon } = await estate(defer, [cut], { ejection: { failures: 1, maxShare: 1 } });
    await failureOf(text(await create(ribbon, agentOf(defer))('GET')));
    await until(() => ribbon.snapshot().services[0].servers[0].failureRate > 0);
  });

  test(`${name}: a body that has arrived is no longer in flight, though nobody reads it`, async ({ defer }) => {
    let held;
    const { ribbon, instances, inFlight } = await estate(defer, [(response) => (held = response).write('a')]);
    instances[0].server.keepAliveTimeout = 600_000;
    await create(ribbon, agentOf(defer))('GET');
    assert.is(inFlight(), 1);
    held.end('b');
    await until(() => inFlight() === 0);
  });

  test(`${name}: a timeout in the caller's own queue blames no server`, async ({ defer }) => {
    const settings = { virtual: true, attemptTimeoutMs: 100 };
    const { ribbon, instances, clock, assertOutcomes } = await estate(defer, [silent, ok], settings);
    const agent = agentOf(defer, { maxSockets: 1 });
    const occupant = http.get(instances[0].url, { agent }).on('error', () => {});
    await arrival(instances[0]);
    const failure = failureOf(create(ribbon, agent)('GET'));
    await until(() => Object.keys(agent.requests).length === 1);
    await clock.advance(100);
    assert.is((await failure).code, 'ERR_ATTEMPT_TIMEOUT');
    await assertOutcomes('neutral');
    occupant.destroy();
  });

  test(`${name}: a probe passes the caller's full pool, and a long poll is left alone`, async ({ defer }) => {
    let held;
    const longPoll = (response, seen) => (seen.length === 1 ? (held = response) : status(404)(response));
    const { ribbon, instances, clock, assertOutcomes } = await estate(defer, [longPoll, ok], { virtual: true });
    const agent = agentOf(defer, { maxSockets: 1 });
    const reply = create(ribbon, agent)('GET');
    await arrival(instances[0]);
    await clock.advance(1500);
    await until(() => instances[0].seen[1]?.closed, 'the probe to be answered');
    await clock.advance(2400);
    held.end('news');
    assert.is(await text(await reply), 'news');
    assert.equal(instances.map(methodsOf), [['GET', 'OPTIONS'], []]);
    await assertOutcomes('success');
    await idleIn(agent, 1);
    assert.is(agent.totalSocketCount, 1);
  });
}

for (const adapter of axios.VERSION.startsWith('1.6.') ? ['http'] : ['http', 'fetch']) {
  test(`axios, ${adapter}: a GET on a silent server is rescued, and the probe carries nothing of it`, async ({
    defer,
  }) => {
    const { ribbon, instances, clock, assertOutcomes } = await estate(defer, [silent, ok], { virtual: true });
    const config = { adapter, auth: { username: 'me', password: 'pw' }, headers: { 'x-key': 'k' }, params: { a: 1 } };
    const reply = viaAxios(ribbon, undefined, config).get(`${BILLING}items`);
    await arrival(instances[0]);
    await clock.advance(1500);
    const { method, url, headers } = await until(() => instances[0].seen[1]);
    assert.equal([method, url, headers.authorization, headers['x-key']], ['OPTIONS', '/', undefined, undefined]);
    await clock.advance(2000);
    const { data, config: used } = await reply;
    assert.equal([data, used.url, instances[1].seen[0].url], ['ok', `${BILLING}items`, '/items?a=1']);
    await assertOutcomes('success', 'neutral');
    await until(() => instances[0].seen[0].closed || adapter === 'fetch', 'the first request to be stopped');
  });
}

test("axios: a probe goes through the call's proxy", async ({ defer }) => {
  const { ribbon, instances, clock } = await estate(defer, [ok, ok], { virtual: true });
  const proxy = await instance(defer, silent);
  const controller = new AbortController();
  const config = { proxy: { protocol: 'http', host: '127.0.0.1', port: proxy.port }, signal: controller.signal };
  const failure = failureOf(viaAxios(ribbon, undefined, config).post(BILLING));
  await arrival(proxy);
  await clock.advance(1500);
  const { method, url } = await until(() => proxy.seen[1]);
  assert.equal([method, url], ['OPTIONS', `${instances[0].url}/`]);
  controller.abort();
  await failure;
});

test.run();
