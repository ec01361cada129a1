import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { createRibbon } from 'ribbonkit';
import { roundRobin } from 'ribbonkit/rules';
import * as assert from 'uvu/assert';
import WebSocket from 'ws';
import { startGateway } from '../../examples/gateway.ts';
import { failureOf } from '../support/errors.ts';
import { suite } from '../support/suite.ts';

const test = suite('the gateway example');

async function startInstance(defer) {
  const child = fork(new URL('gateway-instance.js', import.meta.url));
  defer(() => child.kill('SIGKILL'));
  const [port] = await once(child, 'message');
  return { child, port };
}

async function echo(url) {
  const socket = new WebSocket(url);
  await once(socket, 'open');
  socket.send('hello');
  const [message] = await once(socket, 'message');
  socket.close();
  return String(message);
}

test('calls, uploads and WebSockets all arrive, before and after an instance is killed', async ({ defer }) => {
  const [victim, survivor] = await Promise.all([startInstance(defer), startInstance(defer)]);
  const servers = [victim, survivor].map(({ port }) => `127.0.0.1:${port}`);
  // Without ejection, every kind of request goes on meeting the dead instance.
  const ribbon = createRibbon({ services: { orders: { servers, rule: roundRobin(), ejection: false } } });
  defer(() => ribbon.close());
  let refusals = 0;
  ribbon.on('attemptEnd', ({ outcome }) => (refusals += Number(outcome === 'unsent')));
  const gateway = startGateway(ribbon, ['orders']);
  defer(() => gateway.close().closeAllConnections());
  await once(gateway, 'listening');
  const address = `127.0.0.1:${gateway.address().port}`;

  async function round() {
    const ports = new Set();
    for (let count = 0; count < 4; count++) {
      const { port, path } = await (await fetch(`http://${address}/orders/items/7?a=1`)).json();
      assert.is(path, '/items/7?a=1');
      ports.add(port);
    }
    for (let count = 0; count < 4; count++) {
      const body = Readable.from(Array.from({ length: 50 }, () => Buffer.alloc(100_000)));
      const response = await fetch(`http://${address}/orders/files`, { method: 'POST', body, duplex: 'half' });
      assert.is((await response.json()).length, 5_000_000);
    }
    for (let count = 0; count < 4; count++) assert.is(await echo(`ws://${address}/orders/feed`), '/feed hello');
    return ports;
  }

  assert.equal([(await round()).size, refusals], [2, 0]);
  victim.child.kill('SIGKILL');
  await once(victim.child, 'exit');
  assert.equal([...(await round())], [survivor.port]);
  assert.ok(refusals >= 6, `${refusals} refusals`);

  assert.is((await fetch(`http://${address}/billing/`)).status, 404);
  assert.is((await failureOf(echo(`ws://${address}/billing/`))).code, 'ECONNRESET');
});

test.run();
