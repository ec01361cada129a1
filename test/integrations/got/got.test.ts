import { once } from 'node:events';
import { Agent, request as nativeRequest } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import got, { HTTPError, RequestError } from 'got';
import * as assert from 'uvu/assert';
import { interceptor, loadBalanced } from '../../../integrations/got/index.ts';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import {
  arrival,
  BILLING,
  counts,
  cut,
  DOWN,
  estate,
  instance,
  inTurn,
  observedRibbon,
  ok,
  silent,
  status,
} from '../http/estate.ts';
import { ca, secureServer } from '../http/secure.ts';

const test = suite('got');

const client = (ribbon, options = {}) => loadBalanced(got.extend(options), ribbon);

// A plain call's attempt lasts until its body ends, and a hedged one's until its head arrives.
for (const [kind, settings] of Object.entries({ plain: {}, hedged: { hedge: { delayMs: 600_000 } } })) {
  test(`${kind}: prefixUrl, JSON and credentials are the same on every attempt`, async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [status(503), ok], settings);
    const http = client(ribbon, { prefixUrl: 'http://billing/api', username: 'me', password: 'pw' });
    const response = await http.put('bills', { json: { n: 1 }, searchParams: { a: 1 } });
    for (const [{ url, body, headers }] of instances.map(({ seen }) => seen)) {
      assert.equal([url, body, headers.authorization], ['/api/bills?a=1', '{"n":1}', `Basic ${btoa('me:pw')}`]);
    }
    assert.is(new URL(response.url).host, 'billing');
  });

  test(`${kind}: our retry rules replace got's default ones, and errors stay got's own`, async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [status(503), status(503), status(503), ok], settings);
    for (const options of [{}, { retry: { limit: 0 } }]) {
      const error = await failureOf(client(ribbon, options)(BILLING));
      assert.instance(error, HTTPError);
      assert.is(error.response.body, 'status 503');
    }
    assert.is((await client(ribbon, { throwHttpErrors: false })(BILLING)).statusCode, 503);
    assert.equal(counts(instances), [3, 3, 3, 0]);
    const unknown = await failureOf(client(ribbon)('http://nobody/'));
    assert.instance(unknown, RequestError);
    assert.is(unknown.code, 'ERR_NO_SERVERS');
  });

  test(`${kind}: the cache knows the service, not the server`, async ({ defer }) => {
    const { ribbon, instances } = await estate(
      defer,
      [DOWN, status(200, { 'cache-control': 'max-age=600' })],
      settings,
    );
    const cache = new Map();
    await client(ribbon, { cache })(BILLING);
    await until(() => cache.size > 0);
    assert.ok((await client(ribbon, { cache })(BILLING)).isFromCache);
    assert.match([...cache.keys()].join(), 'billing');
    assert.equal(counts(instances), [0, 1]);
  });

  test(`${kind}: a request passes a dead server over HTTP/2`, async ({ defer }) => {
    const dead = await instance(defer, DOWN);
    const servers = [`https://${dead.address}`, await secureServer(defer)];
    const rule = { prepare: (offered) => () => offered.find(({ port }) => port === dead.port) ?? offered[0] };
    const { ribbon, assertOutcomes } = observedRibbon(defer, { billing: { servers, rule, ...settings } });
    const http = client(ribbon, { http2: true, https: { certificateAuthority: ca } });
    assert.is(await http.put('https://billing/', { body: 'x' }).text(), '2.0');
    await assertOutcomes('unsent', 'success');
  });

  test(`${kind}: a secure server behind an http URL gets TLS, with got's settings`, async ({ defer }) => {
    const { ribbon } = observedRibbon(defer, { billing: { servers: [await secureServer(defer)], ...settings } });
    const http = client(ribbon, { agent: { http: new Agent() }, https: { certificateAuthority: ca } });
    assert.is(await http(BILLING).text(), '1.1');
  });

  test(`${kind}: the user's own request function is used`, async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [ok], settings);
    const request = (url, options) => nativeRequest(url, options).setHeader('x-own', 'yes');
    await client(ribbon, { request })(BILLING);
    assert.is(instances[0].seen[0].headers['x-own'], 'yes');
  });
}

test('a POST whose HTTP/2 connection is lost is not sent again', async ({ defer }) => {
  let received = 0;
  const drop = (request) => {
    received++;
    request.stream.session.destroy();
  };
  const servers = await Promise.all([1, 2].map(() => secureServer(defer, drop)));
  const { ribbon, assertOutcomes } = observedRibbon(defer, { billing: { servers } });
  const http = client(ribbon, { http2: true, https: { certificateAuthority: ca } });
  await failureOf(http.post('https://billing/', { body: 'x' }));
  await assertOutcomes('failure');
  assert.is(received, 1);
});

test("one of got's timeouts leads to another server, with got's hooks and a fresh limit", async ({ defer }) => {
  const { ribbon, assertOutcomes } = await estate(defer, [DOWN, silent, silent]);
  const ran = [];
  const hooks = { beforeRequest: [() => void ran.push('request')], beforeRetry: [() => void ran.push('retry')] };
  const error = await failureOf(client(ribbon, { hooks, timeout: { response: 20 } })(BILLING));
  assert.is(error.code, 'ETIMEDOUT');
  assert.equal(ran, ['request', 'retry', 'request']);
  await assertOutcomes('unsent', 'failure', 'failure');
});

test("other hosts keep got's own retry rules", async ({ defer }) => {
  const { ribbon } = await estate(defer, [ok]);
  const other = await instance(defer, inTurn(status(500), ok));
  const http = got.extend(interceptor(ribbon), { retry: { calculateDelay: () => 1 } });
  assert.equal([await http(BILLING).text(), await http(other.url).text()], ['ok', 'ok']);
});

test('a hook can send a request again with a new token, mend a reply, or throw', async ({ defer }) => {
  const guarded = (response, seen) => (seen.at(-1).headers.token ? ok : status(401))(response);
  const refresh = (response, again) => (response.statusCode === 401 ? again({ headers: { token: 'new' } }) : response);
  const mend = (response) => Object.assign(response, { statusCode: 200, body: 'ok' });
  const refuse = () => Promise.reject(new Error('ok'));
  for (const [behaviour, hooks, ...outcomes] of [
    [guarded, { afterResponse: [refresh] }, 'success', 'success'],
    [status(500), { afterResponse: [mend] }, 'failure'],
    [cut, { beforeRetry: [refuse] }, 'failure', 'neutral'],
  ]) {
    const { ribbon, assertOutcomes } = await estate(defer, [behaviour, ok]);
    const result = await client(ribbon, { hooks })(BILLING).catch((error) => ({ body: error.message }));
    assert.is(result.body, 'ok');
    await assertOutcomes(...outcomes);
  }
});

test('each page is balanced, and a relative link stays with the service', async ({ defer }) => {
  const first = inTurn(status(200, { link: '</page/2>; rel="next"' }, '[1]'), status(503));
  const { ribbon, instances } = await estate(defer, [first, status(200, {}, '[2]')]);
  assert.equal(await client(ribbon).paginate.all(`${BILLING}page/1`), [1, 2]);
  assert.is(instances[1].seen[0].url, '/page/2');
});

test('a download stream passes failing servers, and is in flight until it is read', async ({ defer }) => {
  let held;
  const { ribbon, inFlight } = await estate(defer, [DOWN, status(503), (response) => (held = response).write('a')]);
  const stream = client(ribbon).stream(BILLING);
  await once(stream, 'response');
  await until(() => inFlight() === 1);
  held.end('b');
  assert.is(await text(stream), 'ab');
});

test('an upload stream is sent once, and a destroyed stream blames no server', async ({ defer }) => {
  const { ribbon, instances, assertOutcomes } = await estate(defer, [inTurn(status(503), silent), ok]);
  const upload = Readable.from(['once']).pipe(client(ribbon).stream.put(BILLING));
  assert.instance(await failureOf(text(upload)), HTTPError);
  const download = client(ribbon).stream(BILLING);
  await until(() => instances[0].seen[1]);
  download.destroy();
  await assertOutcomes('failure', 'neutral');
  assert.equal([instances[0].seen[0].body, counts(instances)], ['once', [2, 0]]);
});

test('a form is never sent again with an empty body', async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [status(503), ok]);
  const body = new FormData();
  body.append('note', 'hello');
  await client(ribbon, { throwHttpErrors: false }).put(BILLING, { body });
  assert.match((await arrival(instances[0])).body, 'hello');
  assert.is(instances[1].seen.length, 0);
});

test('a redirect to a service is balanced, and other clients are refused', async ({ defer }) => {
  const [front, back] = await Promise.all([instance(defer, status(302, { location: BILLING })), instance(defer, ok)]);
  const { ribbon } = observedRibbon(defer, { front: { servers: [front.url] }, billing: { servers: [back.url] } });
  assert.is(await client(ribbon)('http://front/').text(), 'ok');
  assert.throws(() => loadBalanced(fetch, ribbon), /must be got/);
});

test.run();
