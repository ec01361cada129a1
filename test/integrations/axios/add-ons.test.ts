import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import axios from 'axios';
import { setupCache } from 'axios-cache-interceptor';
import { wrapper as withCookies } from 'axios-cookiejar-support';
import MockAdapter from 'axios-mock-adapter';
import { http as route, HttpResponse } from 'msw';
import { setupServer } from 'msw/node';
import { CookieJar } from 'tough-cookie';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/axios/index.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { traceHttp } from '../../support/tracing.ts';
import { BILLING, counts, DOWN, estate, instance, observedRibbon, ok, status } from '../http/estate.ts';

const test = suite('axios add-ons');

const require = createRequire(import.meta.url);
const plain = (config) => axios.create({ proxy: false, ...config });
const ORDERS = {
  before: (install, ribbon, client = plain()) => loadBalanced(install(client), ribbon),
  after: (install, ribbon, client = plain()) => install(loadBalanced(client, ribbon)),
};

for (const [when, combine] of Object.entries(ORDERS)) {
  test(`axios-mock-adapter, installed ${when}, gets the service's URL and needs no server`, async ({ defer }) => {
    const { ribbon, assertOutcomes } = observedRibbon(defer, {});
    const install = (client) => (new MockAdapter(client).onGet('http://billing/7').reply(200, 'mocked'), client);
    assert.is((await combine(install, ribbon).get('http://billing/7')).data, 'mocked');
    await assertOutcomes();
  });

  test(`the hits of a cache that is installed ${when} make no attempt`, async ({ defer }) => {
    const { ribbon, assertOutcomes } = await estate(defer, [status(200, { 'cache-control': 'max-age=600' })]);
    const client = combine(setupCache, ribbon);
    assert.equal([(await client.get(BILLING)).cached, (await client.get(BILLING)).cached], [false, true]);
    await assertOutcomes('success');
  });

  test(`a cookie jar that is installed ${when} keeps cookies by service`, async ({ defer }) => {
    const login = status(302, { 'set-cookie': 'session=1', location: '/home' });
    const [first, second, other] = await Promise.all(
      [(response, seen) => (seen.length === 1 ? login : ok)(response), ok, ok].map((how) => instance(defer, how)),
    );
    const ports = [first.port, second.port];
    const rule = { prepare: (offered) => () => ((port) => offered.find((one) => one.port === port))(ports.shift()) };
    const billing = { servers: [first.address, second.address], rule };
    const { ribbon } = observedRibbon(defer, { billing, stock: { servers: [other.address] } });
    const jar = new CookieJar();
    const client = combine(withCookies, ribbon, plain({ jar }));
    for (const url of [BILLING, BILLING, 'http://stock/']) await client.get(url);
    const cookies = [first.seen[1], second.seen[0], other.seen[0]].map(({ headers }) => headers.cookie);
    assert.equal(cookies, ['session=1', 'session=1', undefined]);
    assert.is(await jar.getCookieString(BILLING), 'session=1');
  });
}

test('OpenTelemetry makes a span for each attempt, and the server gets one traceparent', async ({ defer }) => {
  const { spans } = traceHttp(defer);
  const { ribbon, instances } = await estate(defer, [DOWN, ok]);
  await loadBalanced(plain(), ribbon).post(BILLING, 'x');
  await until(() => spans.getFinishedSpans().length === 2);
  const { traceId, spanId } = spans.getFinishedSpans()[1].spanContext();
  assert.is(instances[1].seen[0].headers.traceparent, `00-${traceId}-${spanId}-01`);
});

const MOCKS = {
  msw(defer, url, answer) {
    const handler = route.post(url, async ({ request }) => HttpResponse.text(await answer(await request.text())));
    const server = setupServer(handler);
    server.listen({ onUnhandledRequest: 'error' });
    defer(() => server.close());
  },
  nock(defer, url, answer) {
    const nock = require('nock');
    defer(() => nock.restore());
    nock(url)
      .post('/')
      .reply(200, (_path, body) => answer(body));
  },
};

for (const [name, mock] of Object.entries(MOCKS)) {
  test(`${name} gets an upload, and may take longer to answer than connecting may`, async ({ defer }) => {
    const { ribbon, instances, assertOutcomes } = await estate(defer, [ok]);
    const client = loadBalanced(plain(), ribbon, { connectTimeoutMs: 1 });
    mock(defer, `${instances[0].url}/`, (body) => new Promise((resolve) => setTimeout(resolve, 30, `got ${body}`)));
    assert.is((await client.post(BILLING, Readable.from(['it']))).data, 'got it');
    assert.equal(counts(instances), [0]);
    await assertOutcomes('success');
  });
}

test.run();
