import { once } from 'node:events';
import { Agent } from 'node:http';
import { text } from 'node:stream/consumers';
import got from 'got';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { advanceUntil, arrival, BILLING, counts, estate, inTurn, observedRibbon, ok, silent } from '../http/estate.ts';
import { ca, secureServer } from '../http/secure.ts';

const test = suite('got and a silent server');

async function answered(clock, promise) {
  let isSettled = false;
  const settled = promise.finally(() => (isSettled = true));
  settled.catch(() => {});
  await advanceUntil(clock, () => isSettled);
  return settled;
}

for (const [kind, send] of Object.entries({
  promise: (client) => client(BILLING).text(),
  stream: (client) => text(client.stream(BILLING)),
  'PUT with a cache': (client) => client.put(BILLING, { json: { n: 1 }, cache: new Map() }).text(),
})) {
  test(`a ${kind} is rescued, after a probe that passes a full pool and has no secrets`, async ({ defer }) => {
    const { ribbon, clock, instances } = await estate(defer, [silent, ok], { virtual: true });
    const http = new Agent({ maxSockets: 1 });
    defer(() => http.destroy());
    const options = { agent: { http }, username: 'me', password: 'pw', headers: { cookie: 'a=1' } };
    const reply = send(loadBalanced(got.extend(options), ribbon));
    const first = await arrival(instances[0]);
    const { method, url, headers } = await advanceUntil(clock, () => instances[0].seen[1]);
    assert.equal([method, url, headers.authorization, headers.cookie], ['OPTIONS', '/', undefined, undefined]);
    assert.is(await answered(clock, reply), 'ok');
    assert.is(instances[1].seen.find(({ method }) => method !== 'OPTIONS').body, first.body);
    await until(() => first.closed);
  });
}

test('a server that goes silent in the middle of a body is left too', async ({ defer }) => {
  const half = (response) => response.writeHead(200, { 'content-length': 100 }).write('part');
  const { ribbon, clock } = await estate(defer, [inTurn(half, silent), ok], { virtual: true });
  const reply = loadBalanced(got, ribbon)(BILLING);
  await new Promise((resolve) => void reply.on('downloadProgress', resolve));
  assert.is((await answered(clock, reply)).body, 'ok');
});

test('a POST is left to wait, and gets its late answer', async ({ defer }) => {
  let held;
  const { ribbon, clock, instances } = await estate(defer, [inTurn((response) => (held = response), silent), ok], {
    virtual: true,
  });
  const reply = loadBalanced(got, ribbon).post(BILLING).text();
  await arrival(instances[0]);
  await advanceUntil(clock, () => instances[0].seen[1]);
  await clock.advance(60_000);
  held.end('late');
  assert.equal([await reply, counts(instances)[1]], ['late', 0]);
});

test("the probe has the call's TLS settings and HTTP version", async ({ defer }) => {
  const seen = [];
  const held = [];
  const record = (request, response) => {
    seen.push(`${request.method} ${request.httpVersion}`);
    held.push(response);
  };
  const servers = [await secureServer(defer, record), await secureServer(defer, record)];
  const { ribbon, clock } = observedRibbon(defer, { billing: { servers } }, true);
  const stream = loadBalanced(got, ribbon).stream(BILLING, { http2: true, https: { certificateAuthority: ca } });
  await until(() => seen[0]);
  await advanceUntil(clock, () => seen.some((line) => line.startsWith('OPTIONS')));
  assert.is(
    seen.find((line) => line.startsWith('OPTIONS')),
    'OPTIONS 2.0',
  );
  held[0].end();
  await once(stream.resume(), 'end');
});

test.run();
