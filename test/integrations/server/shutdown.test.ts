import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer, text } from 'node:stream/consumers';
import * as assert from 'uvu/assert';
import { Shutdown } from '../../../integrations/server/shutdown.ts';
import { VirtualClock } from '../../../integrations/testing/virtual-clock.ts';
import { suite } from '../../support/suite.ts';
import { certificates } from '../../support/tls.ts';

const test = suite('shutdown');

/** Real sockets, and a clock that moves only when told to. */
async function setUp(defer, handler = (_request, response) => response.end('ok'), tls) {
  const { Agent, createServer, request } = tls ? https : http;
  const server = createServer(tls?.server ?? {}, handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  server.keepAliveTimeout = 600_000;
  const clock = new VirtualClock();
  const shutdown = new Shutdown(server, clock);
  const agent = new Agent({ keepAlive: true, ca: tls?.ca });
  defer(() => server.close().closeAllConnections());
  const send = async (method) => (await once(request({ host: '127.0.0.1', port, method, agent }).end(), 'response'))[0];
  const state = { cutShort: undefined };
  return {
    server,
    clock,
    state,
    post: () => send('POST'),
    get: () => send('GET'),
    stop: ({ drainMs, withdraw = async () => {}, ...plan }) => {
      void shutdown.run({ withdraw, drainMs: () => drainMs, ...plan }).then((result) => (state.cutShort = result));
    },
    pass: async (durationMs) => {
      for (let passed = 0; passed < durationMs; passed += 50) await clock.advance(50);
      for (let turn = 0; turn < 6; turn++) await clock.advance(0);
    },
  };
}

test('a caller that writes to an idle socket after the listener closed is answered', async ({ defer }) => {
  const { server, post, stop, pass } = await setUp(defer);
  await text(await post());
  stop({ drainMs: 0 });
  await pass(100);
  assert.is(server.listening, false);
  const response = await post();
  assert.equal([await text(response), response.headers.connection], ['ok', 'close']);
});

test('idle sockets stay open for as long as callers go on calling, then close', async ({ defer }) => {
  const { server, post, stop, pass, state, clock } = await setUp(defer);
  await Promise.all(Array.from({ length: 4 }, async () => text(await post())));
  stop({ drainMs: 1000 });
  // Each call uses up one of the four sockets.
  for (let call = 0; call < 3; call++) {
    await pass(800);
    assert.is(await text(await post()), 'ok');
  }
  assert.equal([server.listening, state.cutShort], [false, undefined]);
  await pass(1500);
  assert.equal([state.cutShort, clock.pending], [false, 0]);
});

test('a response that a slow reader has not taken yet arrives whole', async ({ defer }) => {
  const size = 32 * 2 ** 20;
  const { post, stop, pass } = await setUp(defer, (_request, response) => response.end(Buffer.alloc(size)));
  const response = await post();
  stop({ drainMs: 0 });
  await pass(2000);
  assert.is((await buffer(response)).length, size);
});

test('a registry that never answers the withdrawal does not move the deadline', async ({ defer }) => {
  const { post, stop, pass, state } = await setUp(defer, (_request, response) => response.write('…'));
  (await post()).on('error', () => {});
  stop({ drainMs: 20_000, withdraw: () => new Promise(() => {}) });
  await pass(28_500);
  assert.is(state.cutShort, true);
});

test('an https request that stays silent for long is not taken for an idle connection', async ({ defer }) => {
  const { server, post, stop, pass } = await setUp(defer, () => {}, certificates());
  const answer = post();
  const [, response] = await once(server, 'request');
  stop({ drainMs: 0 });
  await pass(2000);
  response.end('late');
  assert.is(await text(await answer), 'late');
});

for (const [drainMs, endsAtMs] of [
  [0, 28_000],
  [20_000, 28_000],
  [95_000, 100_000],
]) {
  test(`with a drain of ${drainMs} ms, open requests have until ${endsAtMs} ms`, async ({ defer }) => {
    const { post, stop, pass, state } = await setUp(defer, (_request, response) => response.write('…'));
    (await post()).on('error', () => {});
    stop({ drainMs });
    await pass(endsAtMs - 500);
    assert.is(state.cutShort, undefined);
    await pass(1000);
    assert.is(state.cutShort, true);
  });
}

for (const [title, type, plan, endsAtMs] of [
  ['an event stream ends 3 s after the drain', 'text/event-stream; charset=utf-8', {}, 4000],
  ['sooner if the drain is skipped', 'text/event-stream', { canSkipDrain: () => true }, 500],
  ['at closeTimeoutMs if that is set', 'text/event-stream', { closeTimeoutMs: 9000 }, 10_000],
  ['a download is not taken for one', 'application/zip', {}, 28_000],
]) {
  test(title, async ({ defer }) => {
    const handler = (_request, response) => response.setHeader('content-type', type).write('…');
    const { server, get, stop, pass } = await setUp(defer, handler, certificates());
    const [[, response], stream] = await Promise.all([once(server, 'request'), get()]);
    stream.on('error', () => {}).resume();
    const isOver = () => response.writableEnded || response.req.socket.destroyed;
    stop({ drainMs: 1000, ...plan });
    await pass(endsAtMs - 200);
    assert.not(isOver());
    await pass(800);
    assert.ok(isOver());
  });
}

test('a POST that takes over the socket of an ended event stream is finished', async ({ defer }) => {
  const responses = [];
  const handler = (_request, response) => {
    response.setHeader('content-type', 'text/event-stream').write('…');
    responses.push(response);
  };
  const { get, post, stop, pass } = await setUp(defer, handler);
  const events = text(await get());
  // A long drain makes the server wait long for quiet, so the socket is still there after the stream.
  stop({ drainMs: 5000 });
  await pass(4900);
  const other = await post();
  await pass(3200);
  await events;
  const answer = text(await post());
  await pass(1000);
  responses.slice(1).forEach((response) => response.end('done'));
  assert.equal([await answer, await text(other)], ['…done', '…done']);
});

test('sparse requests keep the drain going, and it ends once they stop', async ({ defer }) => {
  const { server, post, stop, pass } = await setUp(defer);
  stop({ drainMs: 1000, prolongsDrain: () => true });
  for (const gapMs of [500, 1000, 1300]) {
    await pass(gapMs);
    assert.is(await text(await post()), 'ok');
  }
  await pass(3000);
  assert.not(server.listening);
});

test.run();
