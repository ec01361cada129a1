import { once } from 'node:events';
import { Agent } from 'node:http';
import FakeTimers from '@sinonjs/fake-timers';
import got from 'got';
import * as assert from 'uvu/assert';
import { loadBalanced } from '../../../integrations/got/index.ts';
import { Transport } from '../../../integrations/got/transport.ts';
import { failureOf } from '../../support/errors.ts';
import { until } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { BILLING, estate, instance, inTurn, ok, silent, status } from '../http/estate.ts';

const test = suite("got's own options");

test("got's limit on an idle socket holds for a hedged call too", async ({ defer }) => {
  const { ribbon } = await estate(defer, [silent], { hedge: { delayMs: 600_000 } });
  const error = await failureOf(loadBalanced(got.extend({ timeout: { socket: 20 } }), ribbon)(BILLING));
  assert.equal([error.code, error.event], ['ETIMEDOUT', 'socket']);
});

test("a page that starts from the last one's options is a call of its own, at the service or outside", async ({
  defer,
}) => {
  const { ribbon, instances } = await estate(defer, [ok]);
  const outside = await instance(defer, inTurn(status(500), ok));
  const urls = [`${BILLING}2`, `${outside.url}/3`];
  const pagination = {
    transform: ({ body }) => [body],
    paginate({ response: { request } }) {
      const url = urls.shift();
      return url ? Object.assign(request.options, { url: new URL(url) }) : false;
    },
  };
  const http = loadBalanced(got.extend({ retry: { backoffLimit: 1, noise: 0 } }), ribbon);
  assert.equal(await http.paginate.all(`${BILLING}1`, { pagination }), ['ok', 'ok', 'ok']);
  assert.equal(
    [instances[0], outside].map(({ seen }) => seen.map(({ url }) => url)),
    [
      ['/1', '/2'],
      ['/3', '/3'],
    ],
  );
});

test("a connection of got's agent is used again within its Keep-Alive hint, and none after it", async ({ defer }) => {
  const { ribbon, instances } = await estate(defer, [ok]);
  let connections = 0;
  instances[0].server.on('connection', () => connections++).keepAliveTimeout = 600_000;
  const time = FakeTimers.install({ toFake: ['performance'] });
  defer(() => time.uninstall());
  const agent = new Agent({ keepAlive: true });
  defer(() => agent.destroy());
  const client = loadBalanced(got.extend({ agent: { http: agent } }), ribbon);
  async function postAfter(idleMs) {
    time.tick(idleMs);
    await client.post(BILLING);
    await until(() => Object.values(agent.freeSockets).flat().length === 1);
    return connections;
  }
  assert.equal([await postAfter(0), await postAfter(598_000), await postAfter(599_500)], [1, 1, 2]);
});

test("without got's undocumented methods, a request goes out over HTTP/1 through the caller's agent", async ({
  defer,
}) => {
  const { url } = await instance(defer, ok);
  const agent = { http: new Agent() };
  const options = { url: new URL(BILLING), http2: true, agent };
  const request = new Transport(options, undefined, { agent }).send(new URL(url));
  const [response] = await once(request.end(), 'response');
  assert.is(response.resume().statusCode, 200);
  assert.is(request.agent, agent.http);
});

test.run();
