import { once } from 'node:events';
import { Agent } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import got from 'got';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { BILLING, counts, cut, DOWN, estate, instance, observedRibbon, ok, silent, tcpServer } from '../http/estate.ts';
import { ca, secureServer } from '../http/secure.ts';

const test = suite('the one request that got sees');

const inOrder = (...ports) => ({
  prepare: (offered) => () => offered.toSorted((a, b) => ports.indexOf(a.port) - ports.indexOf(b.port))[0],
});
const portOf = (address) => Number(address.split(':').at(-1));

test('a large upload passes refusing servers, and arrives once and whole', async ({ defer }) => {
  const parts = Array.from({ length: 50 }, (_, index) => String(index).padEnd(20_000, '.'));
  for (const send of [
    (client) => client.post(BILLING, { body: Readable.from(parts) }),
    (client) => pipeline(Readable.from(parts), client.stream.post(BILLING), text),
  ]) {
    const { ribbon, instances, assertOutcomes } = await estate(defer, [DOWN, DOWN, ok]);
    await send(loadBalanced(got, ribbon));
    await assertOutcomes('unsent', 'unsent', 'success');
    assert.equal(
      instances[2].seen.map(({ body }) => body === parts.join('')),
      [true],
    );
  }
});

test('an upload that no server takes is not read far, and its source is closed', async ({ defer }) => {
  const { ribbon } = await estate(defer, [DOWN, DOWN], { waitForServerMs: 0 });
  let chunks = 0;
  let isClosed = false;
  async function* body() {
    try {
      for (; chunks < 10_000; chunks++) yield Buffer.alloc(16_384);
    } finally {
      isClosed = true;
    }
  }
  assert.is((await failureOf(loadBalanced(got, ribbon).post(BILLING, { body: body() }))).code, 'ECONNREFUSED');
  await until(() => isClosed);
  assert.ok(chunks < 50, `${chunks} chunks were read`);
});

test('what a listener does to the request holds for every attempt', async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [DOWN, ok]);
  const stream = loadBalanced(got, ribbon).stream.post(BILLING, { headers: { 'x-old': '1' } });
  const [request] = await once(stream, 'request');
  request.setHeader('X-New', '2').removeHeader('X-Old');
  request.setNoDelay(true);
  request.setSocketKeepAlive(true);
  assert.equal([request.getHeader('x-new'), request.hasHeader('x-old'), request.host], ['2', false, 'billing']);
  request.flushHeaders();
  await text(stream.end('body'));
  const { headers } = instances[1].seen[0];
  assert.equal([headers['x-new'], headers['x-old']], ['2', undefined]);
});

test('a reply that switches protocols reaches the stream with its socket', async ({ defer }) => {
  const head = 'HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: chat\r\n\r\n';
  const { ribbon, assertOutcomes } = observedRibbon(defer, {
    billing: { servers: [await tcpServer(defer, (socket) => socket.write(head))] },
  });
  const stream = loadBalanced(got, ribbon).stream(BILLING, { headers: { connection: 'upgrade', upgrade: 'chat' } });
  const [response, socket] = await once(stream, 'upgrade');
  await assertOutcomes('success');
  assert.equal([response.statusCode, socket.destroyed], [101, false]);
  socket.destroy();
});

test("got's limit on a phase of connecting applies to each server, and a POST moves on", async ({ defer }) => {
  const stuck = `https://${await tcpServer(defer, silent)}`;
  const live = await instance(defer, ok);
  const options = { timeout: { secureConnect: 20, connect: 600_000 }, body: 'x' };
  const both = observedRibbon(defer, {
    billing: { servers: [stuck, live.url], rule: inOrder(portOf(stuck), live.port) },
  });
  assert.is(await loadBalanced(got, both.ribbon).post(BILLING, options).text(), 'ok');
  await both.assertOutcomes('unsent', 'success');
  const { ribbon } = observedRibbon(defer, { billing: { servers: [stuck], waitForServerMs: 0 } });
  const { code, message } = await failureOf(loadBalanced(got, ribbon).post(BILLING, options));
  assert.equal([code, message], ['ETIMEDOUT', "Timeout awaiting 'secureConnect' for 20ms"]);
});

test('the timings hold the phases of the connection that answered', async ({ defer }) => {
  const [dead, live] = [await instance(defer, DOWN), await secureServer(defer)];
  const { ribbon } = observedRibbon(defer, {
    billing: { servers: [dead.url, live], rule: inOrder(dead.port, portOf(live)) },
  });
  const { timings } = await loadBalanced(got, ribbon)(BILLING, { https: { certificateAuthority: ca } });
  const moments = ['start', 'socket', 'lookup', 'connect', 'secureConnect', 'upload', 'response', 'end'].map(
    (name) => timings[name],
  );
  assert.equal(
    moments.filter(Number.isFinite).sort((a, b) => a - b),
    moments,
  );
  assert.is(timings.phases.tls, timings.secureConnect - timings.connect);
});

test('timeout.send does not fire after a call that passed a refusing server', async ({ defer }) => {
  const { ribbon } = await estate(defer, [DOWN, ok]);
  const stream = loadBalanced(got, ribbon).stream(BILLING, { timeout: { send: 600_000 } });
  const events = [];
  stream.on('request', (request) =>
    ['socket', 'upload-complete', 'response'].map((name) => request.on(name, () => events.push(name))),
  );
  await text(stream);
  // got starts that timer at the first event, and stops it at the second.
  assert.equal(events, ['socket', 'upload-complete', 'response']);
});

test('HTTP/2 is used for a secure server behind an http URL', async ({ defer }) => {
  const { ribbon } = observedRibbon(defer, { billing: { servers: [await secureServer(defer)] } });
  const client = loadBalanced(
    got.extend({ http2: true, https: { certificateAuthority: ca }, prefixUrl: BILLING }),
    ribbon,
  );
  assert.is(await client('items').text(), '2.0');
});

test("a stream whose body breaks off gets got's own error", async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [cut, ok]);
  assert.is((await failureOf(text(loadBalanced(got, ribbon).stream(BILLING)))).name, 'ReadError');
  assert.equal(counts(instances), [1, 0]);
});

test("a timeout in the caller's own pool blames no server", async ({ defer }) => {
  const { ribbon, instances, assertOutcomes } = await estate(defer, [silent]);
  const http = new Agent({ maxSockets: 1 });
  defer(() => http.destroy());
  const client = loadBalanced(got.extend({ agent: { http } }), ribbon);
  const blocking = client.stream(BILLING);
  await until(() => instances[0].seen[0]);
  assert.is((await failureOf(client(BILLING, { timeout: { request: 20 } }))).code, 'ETIMEDOUT');
  blocking.destroy();
  await assertOutcomes('neutral', 'neutral');
});

test('a client that is balanced twice serves the names of both', async ({ defer }) => {
  const [one, two] = [await estate(defer, [ok]), await estate(defer, [ok])];
  const only = (name) => ({ serviceOf: (host) => (host === name ? 'billing' : undefined) });
  const client = loadBalanced(loadBalanced(got, one.ribbon, only('one')), two.ribbon, only('two'));
  for (const host of ['one', 'two', 'two']) await client(`http://${host}/`);
  assert.equal([counts(one.instances), counts(two.instances)], [[1], [2]]);
});

test("an invalid option gets got's own error", async ({ defer }) => {
  const { ribbon } = await estate(defer, [ok]);
  for (const given of [[BILLING, { nonsense: 1 }], ['not a URL'], [42]]) {
    const messageFrom = async (client) => (await failureOf((async () => client(...given))())).message;
    assert.is(await messageFrom(loadBalanced(got, ribbon)), await messageFrom(got));
  }
});

test("a listener that destroys or aborts the request fails the call, as it does with Node's", async ({ defer }) => {
  for (const method of ['destroy', 'abort']) {
    const { ribbon, instances } = await estate(defer, [silent, ok]);
    let request;
    const failure = failureOf(loadBalanced(got, ribbon)(BILLING).on('request', (given) => (request = given)));
    await until(() => instances[0].seen[0]);
    request[method]();
    assert.equal([(await failure).code, counts(instances)], ['ECONNRESET', [1, 0]]);
  }
});

test.run();
