import { once } from 'node:events';
import { createServer } from 'node:https';
import * as assert from 'uvu/assert';
import { createRibbon } from '../../../integrations/ribbon/index.ts';
import { checkPing, fakeContext } from '../../../integrations/testing/index.ts';
import { httpPing, tcpPing } from '../../../plugins/pings/index.ts';
import { failureOf } from '../../support/errors.ts';
import { freePort, serve, until } from '../../support/net.ts';
import { server } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';
import { assertRefused } from '../refusals.ts';

const test = suite('pings');

const at = (port, details) => server('an-id:that-is-no-address', { host: '127.0.0.1', port, ...details });
const ask = (ping, target, context = fakeContext()) => ping.isAlive(target, context);

async function serving(defer, handler) {
  const served = await serve(handler);
  defer(served.close);
  return served;
}

test('httpPing asks its path, else the registered health URL, else the root', async ({ defer }) => {
  const asked = [];
  const main = await serving(defer, (request, response) => response.end(void asked.push(`main ${request.url}`)));
  const admin = await serving(defer, (request, response) => response.end(void asked.push(`admin ${request.url}`)));
  const registered = at(main.port, { healthUrl: `${admin.url}/health` });
  await ask(httpPing({ path: '/ready?deep=1' }), registered);
  await ask(httpPing(), registered);
  await ask(httpPing(), at(main.port));
  await ask(httpPing(), at(main.port, { healthUrl: 'not a URL' }));
  await ask(httpPing({ port: admin.port }), at(main.port));
  assert.equal(asked, ['main /ready?deep=1', 'admin /health', 'main /', 'main /', 'admin /']);
});

test('httpPing wants both the status and the body', async ({ defer }) => {
  const { port } = await serving(defer, ({ url, headers }, response) => {
    response.writeHead(Number(url.slice(1)), { location: '/200' }).end(headers['x-say'] ?? 'UP');
  });
  const everywhere = /^UP/g;
  for (const [options, alive] of [
    [{ path: '/204' }, true],
    [{ path: '/302' }, false],
    [{ path: '/503' }, false],
    [{ path: '/503', status: 'any' }, true],
    [{ path: '/401', status: [200, 401] }, true],
    [{ path: '/200', status: 204 }, false],
    [{ path: '/200', body: 'UP' }, true],
    [{ path: '/200', body: 'U' }, false],
    [{ path: '/503', body: 'UP' }, false],
    [{ path: '/200', body: everywhere }, true],
    [{ path: '/200', body: everywhere }, true],
    [{ path: '/200', body: everywhere, headers: { 'X-Say': 'DOWN' } }, false],
  ]) {
    assert.is(await ask(httpPing(options), at(port)), alive, JSON.stringify(options));
  }
});

test('httpPing reads only the start of a body that never ends', async ({ defer }) => {
  const { port } = await serving(defer, (_, response) => response.write(`UP${' '.repeat(70_000)}late`));
  assert.is(await ask(httpPing({ body: /UP/ }), at(port)), true);
  assert.is(await ask(httpPing({ body: /late/ }), at(port)), false);
});

test('a ping that gets no answer ends with its signal, and closes its connection', async ({ defer }) => {
  const silent = await serving(defer, () => {});
  const context = fakeContext();
  const answer = ask(httpPing(), at(silent.port), context);
  const [request] = await once(silent.server, 'request');
  const closed = new Promise((resolve) => request.socket.on('close', resolve));
  context.abort();
  assert.is(await answer, false);
  await closed;
});

test('httpPing speaks TLS to a secure server, and says when it does not trust it', async ({ defer }) => {
  const { ca, server: pair } = certificates();
  const secure = createServer(pair, (_, response) => response.end()).listen(0, '127.0.0.1');
  defer(() => secure.close());
  await once(secure, 'listening');
  const target = at(secure.address().port, { secure: true });
  assert.is(await ask(httpPing({ tls: { ca } }), target), true);
  assert.match((await failureOf(ask(httpPing(), target))).message, 'certificate');
});

test('both pass the contract checks, and find a closed port dead', async ({ defer }) => {
  const { port } = await serving(defer, (_, response) => response.end());
  const closed = await freePort();
  for (const make of [httpPing, tcpPing]) {
    await checkPing(make(), { server: at(port) });
    assert.is(await ask(make(), at(closed)), false);
    assert.is(await ask(make({ port }), at(closed)), true);
  }
});

test('a server gets calls only while its health route says so', async ({ defer }) => {
  let status = 503;
  const steady = await serving(defer, (_, response) => response.end());
  const moody = await serving(defer, (_, response) => response.writeHead(status).end());
  const svc = { servers: [steady.address, moody.address], ping: httpPing(), pingIntervalMs: 10 };
  const ribbon = createRibbon({ services: { svc } });
  defer(() => ribbon.close());
  const balancer = await ribbon.balancer('svc');
  await until(() => balancer.servers.length === 1);
  assert.is(balancer.choose().port, steady.port);
  status = 200;
  await until(() => balancer.servers.length === 2);
});

test('bad options are refused by name', async () => {
  await assertRefused([
    [() => httpPing({ path: 'health' }), '"path" must be'],
    [() => httpPing({ status: '200' }), '"status" must be'],
    [() => httpPing({ status: [] }), '"status" must be'],
    [() => httpPing({ body: 1 }), '"body" must be'],
    [() => httpPing({ headers: { a: 'b\r\nc: d' } }), '"headers" must be'],
    [() => tcpPing({ port: 0 }), '"port" must be'],
  ]);
});

test.run();
