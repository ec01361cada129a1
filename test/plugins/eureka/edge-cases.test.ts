import { once } from 'node:events';
import * as assert from 'uvu/assert';
import { EurekaClient } from '../../../plugins/eureka/index.ts';
import { failureOf } from '../../support/errors.ts';
import { serve } from '../../support/net.ts';
import { suite } from '../../support/suite.ts';
import { record } from './support/spring-like.ts';
import { posts, registering, worldWith } from './support/world.ts';

const test = suite('eureka edge cases');

function refreshFailure(options, defer) {
  const client = new EurekaClient(options);
  defer(() => client.close());
  return failureOf(client.refresh());
}

test('a reply that switches protocols fails the request, for which Node gives no error', async ({ defer }) => {
  const server = await serve((_, response) => response.writeHead(101, { connection: 'upgrade', upgrade: 'x' }).end());
  defer(server.close);
  const { code, message } = await refreshFailure({ serviceUrls: server.url }, defer);
  assert.is(code, 'ERR_REGISTRY_UNREACHABLE');
  assert.match(message, 'closed without a reply');
});

test('a key that cannot be read leaves no tunnel open at the proxy', async ({ defer }) => {
  const proxy = await serve(() => {});
  defer(proxy.close);
  const ended = once(proxy.server, 'connect').then(([, socket]) => {
    defer(() => socket.destroy());
    socket.resume().write('HTTP/1.1 200 OK\r\n\r\n');
    return once(socket, 'end', { signal: AbortSignal.timeout(20_000) });
  });
  const options = { serviceUrls: `https://${proxy.address}`, proxy: proxy.url, tls: { key: '-----BEGIN nonsense' } };
  assert.match((await refreshFailure(options, defer)).message, '"tls"');
  await ended;
});

test('the longest lease is one whose milliseconds fit a Java int', async () => {
  const w = registering({ leaseDurationMs: 2 ** 31 - 1 });
  await w.register();
  assert.is(posts(w)[0].leaseInfo.durationInSecs, Math.floor(2 ** 31 / 1000));
});

test('a host name that is given registers even where no address is in the range', async () => {
  const w = registering({ instance: { addressRange: '172.16.0.0/12' } });
  await w.register({ host: 'web.test' });
  assert.equal([w.registry.only.hostName, w.codes()], ['web.test', []]);
});

test('the look for a predecessor is repeated if it fails, though not for ever', async () => {
  const left = record('orders', 'me', { lastDirtyTimestamp: String(Date.now() + 3_600_000) });
  for (const [refusals, port, looks] of [
    [1, 4100, 2],
    [Infinity, 8080, 3],
  ]) {
    const w = registering();
    w.registry.put(left);
    let asked = 0;
    w.intercept = ({ method }) => (method === 'GET' && ++asked <= refusals ? { status: 503 } : undefined);
    await w.register();
    await w.clock.advance(300_000);
    assert.equal([w.registry.only.port.$, asked], [port, looks]);
  }
});

test("an updater's reading of an empty service causes no fetch, and a call's does", async () => {
  let poll;
  const w = await worldWith([], {}, { defaults: { updater: { start: (update) => void (poll = update) } } });
  await w.servers('orders');
  await w.clock.advance(5000);
  w.lines();
  await poll();
  assert.equal(w.lines(), []);
  await failureOf(w.ribbon.execute('orders', () => {}));
  assert.equal(w.lines(), ['GET apps/delta']);
});

test.run();
