import { aliveFrame, changesFrame, readyFrame } from '../../../../plugins/eureka/protocol/index.ts';
import { record } from './spring-like.ts';
import { world } from './world.ts';

export const WATCH = 'GET ribbonkit/watch';
export const STREAM = () => ({ headers: { 'content-type': 'text/event-stream' } });
export const added = (cursor, hash, id) => changesFrame(cursor, hash, [JSON.stringify(record('orders', id))]);

/** The model registry with cursors, and a watch route that the test writes to. */
export async function pushing({ options, seed, onWatch = STREAM } = {}) {
  const w = world(options, { seed });
  w.registry.put(record('orders', 'a'));
  w.onWatch = onWatch;
  w.intercept = w.normal = (request) =>
    request.line === WATCH ? w.onWatch() : { ...w.registry.answer(request), headers: { 'x-ribbonkit-cursor': 'c0' } };
  w.send = (text) => (w.streams.at(-1).write(text), w.clock.advance(0));
  w.cut = () => (w.streams.at(-1).end(), w.clock.advance(0));
  w.stayAlive = async (durationMs) => {
    for (let passedMs = 0; passedMs < durationMs; passedMs += 10_000)
      await w.send(aliveFrame()).then(() => w.clock.advance(10_000));
  };
  await w.client.start();
  await w.clock.advance(0);
  if (onWatch === STREAM && w.streams.length > 0) await w.send(readyFrame(10_000));
  return w;
}
