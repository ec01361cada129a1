import { Agent } from 'node:http';
import { Agent as SecureAgent } from 'node:https';
import { createRequire } from 'node:module';
import { text } from 'node:stream/consumers';
import axios from 'axios';
import axiosRetry from 'axios-retry';
import StreamedForm from 'form-data';
import * as assert from 'uvu/assert';
import { interceptor, loadBalanced } from '../../../integrations/axios/index.ts';
import { startRegistry } from '../../../integrations/registry/index.ts';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { eureka } from '../../../plugins/eureka/index.ts';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import {
  arrival,
  BILLING,
  counts,
  DOWN,
  estate,
  instance,
  observedRibbon,
  ok,
  silent,
  status,
} from '../http/estate.ts';
import { ca, secureServer } from '../http/secure.ts';

const test = suite('axios');

const client = (ribbon, config) => loadBalanced(axios.create({ proxy: false, ...config }), ribbon);

function setEnvironment(defer, variables) {
  const before = process.env;
  process.env = variables;
  defer(() => (process.env = before));
}

test("the user's interceptors and transforms run once, and every attempt sends the same bytes", async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [status(503), status(502), ok]);
  const ran = [];
  const noting = (name, work) => (value) => (ran.push(name), work(value));
  const http = axios.create({ proxy: false, transformRequest: noting('transform', JSON.stringify) });
  http.interceptors.request.use(noting('late', async (config) => ({ ...config, url: BILLING })));
  loadBalanced(http, ribbon).interceptors.request.use(noting('early', (config) => config));
  http.interceptors.response.use(noting('unwrap', (response) => response.data));
  assert.is(await http.put('/replaced', { n: 1 }), 'ok');
  assert.equal(ran, ['early', 'late', 'transform', 'unwrap']);
  for (const { seen } of instances) assert.is(seen[0].body, '{"n":1}');
});

test('baseURL, params and credentials are the same on every attempt, also with lb://', async ({ defer }) => {
  for (const baseURL of ['http://me:pw@billing/api', 'lb://me:pw@Billing/api/']) {
    const { ribbon, instances } = await estate(defer, [status(503), ok]);
    await client(ribbon, { baseURL, params: { a: 1 }, allowAbsoluteUrls: false }).get('/bills', { params: { b: 2 } });
    for (const [{ url, headers }] of instances.map(({ seen }) => seen)) {
      assert.equal([url, headers.authorization], ['/api/bills?a=1&b=2', `Basic ${btoa('me:pw')}`]);
    }
  }
});

test("an absolute URL beats a service's baseURL", async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [ok]);
  const other = await instance(defer, ok);
  await client(ribbon, { baseURL: BILLING }).get(other.url);
  assert.equal(counts([...instances, other]), [0, 1]);
});

test("an error is axios's own, and its config is balanced afresh when it is sent again", async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [status(422, {}, '{"why":"no"}'), ok]);
  const http = client(ribbon);
  const error = await failureOf(http.get(BILLING));
  assert.instance(error, axios.AxiosError);
  assert.equal([error.response.status, error.response.data], [422, { why: 'no' }]);
  assert.equal([error.config.url, error.response.config.url], [BILLING, BILLING]);
  await instances[0].close();
  const response = await http(error.config);
  assert.equal([response.data, response.config.url, response.config.adapter], ['ok', BILLING, axios.defaults.adapter]);
});

test("our errors are those of the caller's build of axios, imported or required", async ({ defer }) => {
  const { ribbon } = await estate(defer, [ok]);
  for (const build of [axios, createRequire(import.meta.url)('axios')]) {
    const error = await failureOf(loadBalanced(build.create(), ribbon).get('lb://nobody/'));
    assert.instance(error, build.AxiosError);
    assert.equal([error.code, error.service, error.config.url], ['ERR_NO_SERVERS', 'nobody', 'lb://nobody/']);
  }
});

test('a status is judged even if validateStatus accepts it', async ({ defer }) => {
  const { ribbon, assertOutcomes } = await estate(defer, [status(503), ok]);
  assert.is((await client(ribbon, { validateStatus: null }).get(BILLING)).status, 200);
  await assertOutcomes('failure', 'success');
});

test("axios's timeout applies to each attempt", async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [silent, silent]);
  const tried = [];
  ribbon.on('attemptEnd', ({ server }) => tried.push(server.port));
  const error = await failureOf(client(ribbon, { timeout: 50 }).get(BILLING));
  assert.is(error.code, 'ECONNABORTED');
  assert.equal(tried, [instances[0].port, instances[1].port]);
});

test('the attempts of axios-retry add to ours, and still pass a dead server', async ({ defer }) => {
  const behaviours = [DOWN, status(503), status(503), status(503)];
  const { ribbon, instances } = await estate(defer, behaviours, { ejection: false });
  const http = client(ribbon);
  axiosRetry(http, { retries: 2 });
  assert.is((await failureOf(http.get(BILLING))).response.status, 503);
  assert.equal(counts(instances), [0, 3, 1, 1]);
});

test('a native form is sent again whole, and one from the form-data package never', async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [status(503), ok]);
  const [native, streamed] = [new FormData(), new StreamedForm()];
  for (const form of [native, streamed]) form.append('note', 'hello');
  await client(ribbon).put(BILLING, native);
  const { body, headers } = instances[1].seen[0];
  assert.is((await new Response(body, { headers }).formData()).get('note'), 'hello');
  assert.is((await failureOf(client(ribbon).put(BILLING, streamed))).response.status, 503);
  assert.equal(counts(instances), [2, 1]);
});

for (const validateStatus of [undefined, null]) {
  test(`a streamed reply is in flight until read, and a refused one is freed (${validateStatus})`, async ({
    defer,
  }) => {
    let held;
    const begin = (code) => (response) => (held = response).writeHead(code).write('a');
    const { ribbon, instances, inFlight } = await estate(defer, [begin(503), begin(200)]);
    const { data } = await client(ribbon, { responseType: 'stream', validateStatus }).get(BILLING);
    await until(() => instances[0].seen[0].closed && inFlight() === 1);
    held.end('b');
    assert.is(await text(data), 'ab');
  });
}

test('a cancel token and a size limit blame no server', async ({ defer }) => {
  const { ribbon, instances, assertOutcomes } = await estate(defer, [silent, ok]);
  const { token, cancel } = axios.CancelToken.source();
  const failure = failureOf(client(ribbon).get(BILLING, { cancelToken: token }));
  await arrival(instances[0]);
  cancel();
  assert.ok(axios.isCancel(await failure));
  await assertOutcomes('neutral');
  const wordy = await estate(defer, [ok, ok]);
  await failureOf(client(wordy.ribbon, { maxContentLength: 1 }).get(BILLING));
  await wordy.assertOutcomes('neutral');
});

test("the user's agents are used: for the pool, and for a secure server behind an http URL", async ({ defer }) => {
  const { ribbon } = await estate(defer, [ok]);
  const httpAgent = new Agent({ keepAlive: true });
  await client(ribbon, { httpAgent }).get(BILLING);
  await until(() => Object.keys(httpAgent.freeSockets).length === 1 && httpAgent.totalSocketCount === 1);
  const secure = observedRibbon(defer, { billing: { servers: [await secureServer(defer)] } });
  assert.is((await client(secure.ribbon, { httpsAgent: new SecureAgent({ ca }) }).get(BILLING)).data, 1.1);
});

test('an adapter that an interceptor sets is balanced, unless it answers by itself', async ({ defer }) => {
  const { ribbon, assertOutcomes } = await estate(defer, [DOWN, ok], { ejection: false });
  const replacements = [
    () => (config) => axios.getAdapter('http')(config),
    (earlier) => (config) => earlier(config),
    () => async () => ({ status: 200, headers: {}, data: 'cached' }),
  ];
  const answers = [];
  for (const replace of replacements) {
    const client = loadBalanced(axios.create({ proxy: false }), ribbon);
    client.interceptors.request.use((config) => Object.assign(config, { adapter: replace(config.adapter) }));
    answers.push((await client.get(BILLING)).data);
  }
  assert.equal(answers, ['ok', 'ok', 'cached']);
  await assertOutcomes('unsent', 'success', 'unsent', 'success');
});

test('a refused POST moves on without redirects, and with an adapter built on fetch', async ({ defer }) => {
  // The oldest axios has no fetch adapter, so there one is made by hand.
  const byHand = async (config) => ({ status: (await fetch(config.url, { method: 'POST' })).status, headers: {} });
  for (const config of [{ maxRedirects: 0 }, { adapter: axios.VERSION.startsWith('1.6.') ? byHand : 'fetch' }]) {
    const { ribbon, assertOutcomes } = await estate(defer, [DOWN, ok]);
    await client(ribbon, config).post(BILLING, 'x');
    await assertOutcomes('unsent', 'success');
  }
});

test('http_proxy applies unless no_proxy lists the service or its server, or proxy is false', async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [ok]);
  const proxy = await instance(defer, status(200, {}, 'proxied'));
  setEnvironment(defer, { http_proxy: proxy.url });
  const get = async (config) => (await loadBalanced(axios.create(config), ribbon).get(`${BILLING}x`)).data;
  assert.equal([await get(), await get({ proxy: false })], ['proxied', 'ok']);
  assert.is(proxy.seen[0].url, `${instances[0].url}/x`);
  for (const [list, expected] of Object.entries({ 'a, Billing': 'ok', '127.0.0.1': 'ok', rebilling: 'proxied' })) {
    process.env.no_proxy = list;
    assert.is(await get(), expected, list);
  }
});

test('interceptor() works on the global axios and can be ejected; other clients are refused', async ({ defer }) => {
  const { ribbon } = await estate(defer, [ok]);
  const id = axios.interceptors.request.use(interceptor(ribbon));
  assert.is((await axios.get('lb://billing/', { proxy: false })).data, 'ok');
  axios.interceptors.request.eject(id);
  assert.match((await failureOf(axios.get('lb://billing/'))).message, 'Unsupported protocol');
  assert.throws(() => loadBalanced(fetch, ribbon), /must be an axios instance/);
});

test('calls to the registry pass no interceptor of the global axios', async ({ defer }) => {
  const registry = await startRegistry({ port: 0 });
  defer(() => registry.close());
  const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })] });
  defer(() => ribbon.close());
  const urls = [];
  defer(() => axios.interceptors.request.clear());
  loadBalanced(axios, ribbon).interceptors.request.use((config) => (urls.push(config.url), config));
  const { port } = await instance(defer, ok);
  await ribbon.register({ name: 'billing', host: '127.0.0.1', port });
  assert.is((await axios.get(BILLING, { proxy: false })).data, 'ok');
  assert.equal(urls, [BILLING]);
});

test("no_proxy is also matched against the URL's host, with its domain or its port", async ({ defer }) => {
  const { ribbon } = await estate(defer, [ok]);
  const proxy = await instance(defer, status(200, {}, 'proxied'));
  for (const [expected, lists] of Object.entries({
    ok: ['billing', 'bills.localhost', 'bills.localhost:81', '.localhost', '*.localhost'],
    proxied: ['ills.localhost', 'bills.localhost:82', '.example', ','],
  })) {
    for (const NO_PROXY of lists) {
      setEnvironment(defer, { HTTP_PROXY: proxy.url, NO_PROXY });
      const http = loadBalanced(axios.create(), ribbon, { serviceOf: () => 'Billing' });
      const { data, config } = await http.get('http://bills.localhost:81/');
      assert.equal([data, config.proxy, config.httpAgent], [expected, undefined, undefined], NO_PROXY);
    }
  }
});

test('a streamed reply that nobody reads is in flight no longer than its connection', async ({ defer }) => {
  const { ribbon, instances, assertOutcomes } = await estate(defer, [status(200)]);
  await client(ribbon, { responseType: 'stream' }).get(BILLING);
  await instances[0].close();
  await assertOutcomes('success');
});

test.run();
