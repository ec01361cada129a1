import * as assert from 'uvu/assert';
import { ALIVE_FRAME, changesFrame, readyFrame } from '../../../plugins/eureka/protocol/index.ts';
import { suite } from '../../support/suite.ts';
import { record } from './support/spring-like.ts';
import { ids, REFUSED, SILENT, world } from './support/world.ts';

const test = suite('eureka watch');
const WATCH = 'GET ribbonkit/watch';
const STREAM = () => ({ headers: { 'content-type': 'text/event-stream' } });
const added = (cursor, hash, id) => changesFrame(cursor, hash, [JSON.stringify(record('orders', id))]);

/** The model registry with cursors, and a watch route that the test writes to. */
async function pushing({ options, seed, onWatch = STREAM } = {}) {
  const w = world(options, { seed });
  w.registry.put(record('orders', 'a'));
  w.onWatch = onWatch;
  w.intercept = w.normal = (request) =>
    request.line === WATCH ? w.onWatch() : { ...w.registry.answer(request), headers: { 'x-ribbonkit-cursor': 'c0' } };
  w.send = (text) => (w.streams.at(-1).write(text), w.clock.advance(0));
  w.cut = () => (w.streams.at(-1).end(), w.clock.advance(0));
  w.stayAlive = async (durationMs) => {
    for (let passedMs = 0; passedMs < durationMs; passedMs += 10_000)
      await w.send(ALIVE_FRAME).then(() => w.clock.advance(10_000));
  };
  await w.client.start();
  await w.clock.advance(0);
  if (onWatch === STREAM && w.streams.length > 0) await w.send(readyFrame(10_000));
  return w;
}

test('pushed changes reach the balancer with no time passing, and nothing is polled', async () => {
  const w = await pushing();
  assert.is(await w.servers('orders'), 'a');
  const frames = added('c1', undefined, 'b') + added('c2', 'UP_3_', 'c');
  await w.send(frames.slice(0, 99));
  await w.send(frames.slice(99));
  assert.is(await w.servers('orders'), 'a b c');
  await w.stayAlive(900_000);
  assert.is(w.requests[0].headers['x-ribbonkit-watching'], 'true');
  assert.equal([w.client.watching, w.client.fetchAgeMs, w.lines()], [true, 10_000, ['GET apps/', WATCH]]);
  await w.timed(w.ribbon.close());
  assert.equal([w.streams[0].destroyed, w.clock.pending], [true, 0]);
});

test('a burst of pushes that leaves a service empty causes no fetch', async () => {
  const w = await pushing();
  await w.servers('orders');
  const becomes = (status) => changesFrame('c1', `${status}_1_`, [JSON.stringify(record('orders', 'a', { status }))]);
  await w.send(becomes('DOWN') + becomes('STARTING') + becomes('OUT_OF_SERVICE'));
  assert.equal([await w.servers('orders'), w.lines()], ['', ['GET apps/', WATCH]]);
});

test('a cut resumes from the last whole frame, at a moment that differs between clients', async () => {
  const moments = new Set();
  for (const seed of [1, 2, 3]) {
    const w = await pushing({ seed });
    await w.send(added('c1', 'UP_2_', 'b') + added('c2', 'UP_3_', 'c').slice(0, 50));
    await w.cut();
    assert.not.ok(w.client.watching);
    await w.clock.advance(250);
    moments.add(w.requests.at(-1).at);
    assert.is(w.requests.at(-1).url.search, '?cursor=c1');
    assert.equal([w.lines(), w.warnings], [['GET apps/', WATCH, WATCH], []]);
  }
  assert.is(moments.size, 3);
});

test('a silent connection is noticed, and what it missed is fetched', async () => {
  const w = await pushing();
  w.registry.put(record('orders', 'b'));
  await w.clock.advance(25_250);
  assert.equal([w.streams[0].destroyed, ids(w.client.instances())], [true, 'a b']);
  assert.equal(w.lines(), ['GET apps/', WATCH, 'GET apps/delta', WATCH]);
});

test('a hash that differs is mended by a full fetch, and rubbish by resuming', async () => {
  const w = await pushing();
  w.lines();
  await w.send(added('c1', 'UP_9_', 'ghost'));
  await w.clock.advance(250);
  assert.equal([w.lines(), ids(w.client.instances())], [['GET apps/', WATCH], 'a']);
  await w.send(readyFrame(10_000));
  await w.send('data: <html>\n\n');
  await w.clock.advance(500);
  assert.equal([w.lines(), ids(w.client.instances())], [[WATCH], 'a']);
});

test('a fetch ends the watch first, so that an old frame cannot undo a newer reply', async () => {
  const w = await pushing();
  w.intercept = (request) => (assert.ok(w.streams[0].destroyed), w.normal(request));
  await w.client.refresh();
  await w.clock.advance(0);
  assert.equal(w.lines().slice(2), ['GET apps/delta', WATCH]);
});

test('after a restart, own instances register at once, and the others are held for one lease', async () => {
  const w = await pushing();
  await w.register();
  w.registry.restart();
  w.onWatch = () => ((w.onWatch = STREAM), { status: 410 });
  await w.cut();
  await w.clock.advance(750);
  assert.is(w.registry.only.instanceId, 'me');
  await w.send(readyFrame(10_000));
  await w.stayAlive(80_000);
  assert.is(ids(w.client.instances()), 'a');
  await w.clock.advance(10_000);
  assert.equal([ids(w.client.instances()), w.warnings], ['', []]);
});

test('watching starts again after an outage', async () => {
  for (const fault of [REFUSED, SILENT, () => ({ status: 502 })]) {
    const w = await pushing();
    w.intercept = fault;
    await w.cut();
    await w.clock.advance(20_000);
    w.intercept = w.normal;
    w.lines();
    while (w.requests.length === 0) await w.clock.advance(1000);
    assert.equal(w.lines(), ['GET apps/', WATCH]);
  }
});

test('through a proxy that refuses or buffers, it polls with no warning and no further probe', async () => {
  for (const onWatch of [() => ({ status: 404 }), () => ({ status: 503 }), () => ({}), SILENT, () => STREAM()]) {
    const w = await pushing({ onWatch });
    w.registry.put(record('orders', 'b'));
    await w.clock.advance(1_800_000);
    assert.is(w.requests.at(-1).headers['x-ribbonkit-watching'], undefined);
    assert.is(w.lines().filter((line) => line === WATCH).length, 1);
    assert.equal([ids(w.client.instances()), w.warnings, w.client.watching], ['a b', [], false]);
  }
});

test('cursors that are always gone do not cause full fetches for ever', async () => {
  const w = await pushing({ onWatch: () => ({ status: 410 }) });
  await w.clock.advance(500_000);
  assert.is(w.lines().filter((line) => line === 'GET apps/').length, 4);
});

test('a Java server is never probed, nor any registry with watching off', async () => {
  const java = world();
  await java.clock.advance(120_000);
  assert.not.ok(java.lines().includes(WATCH));
  for (const options of [{ watch: false }, { delta: false }, { onlyVipAddress: 'orders' }]) {
    const w = await pushing({ options });
    assert.equal([w.requests.length, w.requests[0].headers['x-ribbonkit-watching']], [1, undefined]);
  }
});

test.run();
