import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { codeOf } from './clients.ts';
import { counts, DOWN, estate, instance, inTurn, observedRibbon, ok, status } from './estate.ts';

export function urlContract(test, create) {
  test('a name in any case reaches the same service', async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [ok]);
    for (const name of ['BILLING', 'billing', 'Billing']) await create(ribbon)(`http://${name}/`);
    assert.equal(counts(instances), [3]);
    assert.is(ribbon.snapshot().services.length, 1);
  });

  test('names with an underscore work, and configured ones with dots or a port', async ({ defer }) => {
    const { address, seen } = await instance(defer, ok);
    const settings = { servers: [address] };
    const { ribbon } = observedRibbon(defer, { bill_api: settings, 'bills.localhost': settings });
    for (const host of ['Bill_Api', 'bills.localhost', 'bills.localhost:8080']) await create(ribbon)(`http://${host}/`);
    assert.is(seen.length, 3);
  });

  test('only scheme, host and port change', async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [ok]);
    const [{ url, seen, address }] = instances;
    for (const rest of ['/a%2Fb?q=%3Cx=y@z%3E', '?q=1', '', '//a/../b c#part', '/@elsewhere/é']) {
      const request = { method: 'POST', body: 'é', headers: { authorization: 'Bearer t', cookie: 'a=1' } };
      await create(ribbon)(`http://billing${rest}`, request);
      await create(ribbon)(`${url}${rest}`, request);
      const [balanced, direct] = seen.slice(-2);
      assert.equal([balanced.url, balanced.headers, balanced.body], [direct.url, direct.headers, direct.body]);
    }
    assert.is(seen[0].url, '/a%2Fb?q=%3Cx=y@z%3E');
    assert.is(seen[0].headers.host, address);
  });

  test('ordinary hosts are called untouched', async ({ defer }) => {
    const { ribbon, assertOutcomes } = await estate(defer, [ok]);
    const { port, seen } = await instance(defer, ok);
    for (const host of ['127.0.0.1', 'localhost']) await create(ribbon)(`http://${host}:${port}/`);
    assert.is(seen.length, 2);
    await assertOutcomes();
  });

  test('serviceOf replaces the rule for which hosts are services', async ({ defer }) => {
    const { ribbon, instances } = await estate(defer, [ok]);
    const other = await instance(defer, ok);
    const send = create(ribbon, { serviceOf: (host) => (host === other.address ? 'Billing' : undefined) });
    await send(`${other.url}/`);
    assert.equal(counts([...instances, other]), [1, 0]);
  });

  test('an unknown service fails with ERR_NO_SERVERS, and a hint', async ({ defer }) => {
    const { ribbon } = await estate(defer, [ok]);
    const error = await failureOf(create(ribbon)('http://biling/'));
    assert.is(error.code, 'ERR_NO_SERVERS');
    assert.match(error.message, 'did you mean "billing"');
  });

  test('neither https://name nor a secure server is ever sent plain HTTP', async ({ defer }) => {
    const plain = await instance(defer, ok);
    const services = { billing: { servers: [plain.address] }, vault: { servers: [`https://${plain.address}`] } };
    const { ribbon, assertOutcomes } = observedRibbon(defer, services);
    await failureOf(create(ribbon)('https://billing/'));
    await failureOf(create(ribbon)('http://vault/'));
    assert.is(plain.seen.length, 0);
    await assertOutcomes('unsent', 'unsent');
  });

  test('a redirect to another host gets its own Host header and no credentials', async ({ defer }) => {
    const files = await instance(defer, ok);
    const { ribbon, instances, assertOutcomes } = await estate(defer, [
      status(302, { location: `http://localhost:${files.port}/x` }),
    ]);
    const reply = await create(ribbon)('http://billing/', { headers: { authorization: 'Bearer t', cookie: 'a=1' } });
    const [{ url, headers }] = files.seen;
    assert.equal([reply.text, url, headers.host], ['ok', '/x', `localhost:${files.port}`]);
    assert.equal([headers.authorization, headers.cookie], [undefined, undefined]);
    assert.equal(counts(instances), [1]);
    await assertOutcomes('success');
  });

  test('a relative 307 keeps method, body and credentials', async ({ defer }) => {
    const moved = (response, seen) => (seen.length === 1 ? status(307, { location: '/new' }) : ok)(response);
    const { ribbon, instances } = await estate(defer, [moved]);
    await create(ribbon)('http://billing/old', { method: 'POST', body: 'x', headers: { authorization: 'Bearer t' } });
    const { method, url, body, headers } = instances[0].seen[1];
    assert.equal([method, url, body, headers.authorization], ['POST', '/new', 'x', 'Bearer t']);
  });

  test('a POST is not sent again when the target of its redirect refuses', async ({ defer }) => {
    const gone = await instance(defer, DOWN);
    const { ribbon, instances } = await estate(defer, [status(307, { location: gone.url }), ok]);
    const error = await failureOf(create(ribbon)('http://billing/', { method: 'POST', body: 'x' }));
    assert.is(codeOf(error), 'ECONNREFUSED');
    assert.equal(counts(instances), [1, 0]);
  });

  test("a redirect to the server's own address keeps method, body and credentials", async ({ defer }) => {
    const moved = (response, [{ headers }]) => status(307, { location: `http://${headers.host}//new?a` })(response);
    for (const settings of [{}, { hedge: { delayMs: 600_000 } }]) {
      const { ribbon, instances } = await estate(defer, [inTurn(moved, ok)], settings);
      await create(ribbon)('http://billing/old', { method: 'PUT', body: 'x', headers: { authorization: 'Bearer t' } });
      const { method, url, body, headers } = instances[0].seen[1];
      assert.equal([method, url, body, headers.authorization], ['PUT', '//new?a', 'x', 'Bearer t']);
    }
  });
}
