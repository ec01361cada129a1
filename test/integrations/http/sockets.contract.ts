import { gzipSync } from 'node:zlib';
import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import {
  arrival,
  BILLING,
  counts,
  cut,
  estate,
  inTurn,
  observedRibbon,
  ok,
  silent,
  status,
  tcpServer,
} from './estate.ts';

/** For the clients that show their sockets and read the body themselves: axios and got. */
export function socketContract(test, create) {
  test('connecting is bounded, and a POST moves on from a server that never completes it', async ({ defer }) => {
    const servers = await Promise.all([1, 2].map(() => tcpServer(defer, silent)));
    const { ribbon, assertOutcomes } = observedRibbon(defer, { billing: { servers } });
    const send = create(ribbon, { connectTimeoutMs: 20 });
    const error = await failureOf(send('https://billing/', { method: 'POST', body: 'x' }));
    assert.is(error.code, 'ERR_CONNECT_TIMEOUT');
    assert.match(error.message, 'connectTimeoutMs');
    await assertOutcomes('unsent', 'unsent');
  });

  test('after a body that breaks off, a GET is sent again and a POST is not', async ({ defer }) => {
    const { ribbon, instances, assertOutcomes } = await estate(defer, [cut, ok]);
    assert.is((await create(ribbon)(BILLING)).text, 'ok');
    await failureOf(create(ribbon)(BILLING, { method: 'POST', body: 'x' }));
    assert.equal(counts(instances), [2, 1]);
    await assertOutcomes('failure', 'success', 'failure');
  });

  test('a compressed body that breaks off counts against the server, on a kept-alive connection too', async ({
    defer,
  }) => {
    const part = gzipSync('all of it').subarray(0, 12);
    const cutZipped = (response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).write(part, () => response.socket.end());
    const { ribbon, assertOutcomes } = await estate(defer, [inTurn(ok, cutZipped), ok]);
    await create(ribbon)(BILLING);
    assert.is((await create(ribbon)(BILLING)).text, 'ok');
    await assertOutcomes('success', 'failure', 'success');
  });

  // Node 24's fetch refuses such a signal itself.
  test("a signal that is not Node's own, as from a polyfill, works too", async ({ defer }) => {
    const { ribbon, instances, assertOutcomes } = await estate(defer, [status(503), silent], { virtual: true });
    const signal = Object.assign(new EventTarget(), { aborted: false });
    const failure = failureOf(create(ribbon)(BILLING, { signal }));
    await arrival(instances[1]);
    Object.assign(signal, { aborted: true }).dispatchEvent(new Event('abort'));
    assert.match((await failure).name, /^(AbortError|CanceledError)$/);
    await assertOutcomes('failure', 'neutral');
  });
}
