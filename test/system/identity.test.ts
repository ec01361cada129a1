import { fork } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../integrations/agent/index.ts';
import { startRegistry } from '../../integrations/registry/index.ts';
import { createRibbon } from '../../integrations/ribbon/index.ts';
import { eureka } from '../../plugins/eureka/index.ts';
import { roundRobin } from '../../plugins/rules/index.ts';
import { clients } from '../integrations/http/clients.ts';
import { serve } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('an address is not an identity');

async function setUp(defer) {
  const registry = await startRegistry({ port: 0 });
  defer(() => registry.close());
  return {
    async start(settings) {
      const argument = JSON.stringify({ registry: registry.url, ...settings });
      const child = fork(new URL('identity-instance.ts', import.meta.url), [argument]);
      defer(() => child.kill('SIGKILL'));
      const [port] = await once(child, 'message');
      return { port, kill: () => (child.kill('SIGKILL'), once(child, 'exit')) };
    },
    caller(services) {
      const defaults = { rule: roundRobin(), ejection: false };
      const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: [registry.url] })], defaults, services });
      defer(() => ribbon.close());
      return ribbon;
    },
  };
}

/** The different answers that a few POSTs through each client get. */
async function answers(ribbon, url) {
  const texts = new Set();
  for (const create of Object.values(clients)) {
    const send = create(ribbon);
    for (let count = 0; count < 4; count++) texts.add((await send(url, { method: 'POST', body: 'x' })).text);
  }
  return [...texts];
}

/** Passes every header on, to the port that `portOf` gives for the path. */
async function proxy(defer, portOf) {
  const served = await serve((request, response) => {
    const { method, headers, url: path } = request;
    const onward = http.request({ host: '127.0.0.1', port: portOf(path), method, headers, path }, (reply) => {
      reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    });
    request.pipe(onward);
  });
  defer(served.close);
  return served;
}

test('an app that takes over the address of a dead instance runs none of its calls', async ({ defer }) => {
  const { start, caller } = await setUp(defer);
  const [victim] = await Promise.all([start({ names: ['orders'] }), start({ names: ['orders'] })]);
  await victim.kill();
  await start({ names: ['billing'], port: victim.port });
  const ribbon = caller();
  const turnedAway = [];
  ribbon.on('attemptEnd', ({ outcome, server }) => outcome === 'unsent' && turnedAway.push(server.port));
  assert.equal(await answers(ribbon, 'http://orders/'), ['orders']);
  assert.equal([...new Set(turnedAway)], [victim.port]);
  assert.equal(await answers(ribbon, 'http://billing/'), ['billing']);

  // An agent cannot send again, so its caller sees the refusal.
  const agent = loadBalanced(new http.Agent(), ribbon);
  const statuses = [];
  for (let count = 0; count < 2; count++) {
    const [response] = await once(http.get('http://orders/', { agent }), 'response');
    assert.is.not(await text(response), 'billing');
    statuses.push(response.statusCode);
  }
  assert.equal(statuses.sort(), [200, 421]);
});

test('a server answers to each of its names, to its VIP address, and to any name in a fixed list', async ({
  defer,
}) => {
  const { start, caller } = await setUp(defer);
  const { port } = await start({ names: ['orders', 'Returns'], vipAddress: 'orders,returns,shop' });
  const ribbon = caller({ other: { servers: [`127.0.0.1:${port}`] } });
  for (const name of ['orders', 'returns', 'shop', 'other']) {
    assert.equal(await answers(ribbon, `http://${name}/`), ['orders,Returns'], name);
  }
});

test('apps behind one ingress answer whatever it routes to them', async ({ defer }) => {
  const { start, caller } = await setUp(defer);
  const ports = {};
  const ingress = await proxy(defer, (path) => ports[path]);
  const advertised = { host: '127.0.0.1', port: ingress.port };
  const started = await Promise.all(['orders', 'billing'].map((name) => start({ names: [name], advertised })));
  [ports['/orders'], ports['/billing']] = started.map(({ port }) => port);
  const ribbon = caller();
  assert.equal(await answers(ribbon, 'http://orders/orders'), ['orders']);
  // The ingress passes on a header that names another app, as a gateway does.
  assert.equal(await answers(ribbon, 'http://orders/billing'), ['billing']);
});

test('an instance that does not ask to be named, as one of the last release, is sent no header', async ({ defer }) => {
  const { start, caller } = await setUp(defer);
  const { port } = await start({ names: ['orders'] });
  const ribbon = caller();
  await ribbon.register({ name: 'alias', host: '127.0.0.1', port });
  assert.equal(await answers(ribbon, 'http://alias/'), ['orders']);
});

test.run();
