import * as assert from 'uvu/assert';
import { weightedResponseTime } from '../../../plugins/rules/index.ts';
import { never } from '../../support/calls.ts';
import { suite } from '../../support/suite.ts';
import { busyService, ERROR, fewest, OK, onThese } from '../../support/traffic.ts';

const test = suite('no healthy server starves');

const SEEDS = [1, 2, 3];
const assertEven = (counts, least) => assert.ok(fewest(counts) >= least, JSON.stringify(counts));

test('after one very slow reply, or one failure', async () => {
  for (const seed of SEEDS) {
    for (const once of [{ ...OK, ms: 30_000 }, { ...OK, ms: 200 }, ERROR]) {
      const service = busyService('abcde', {}, seed);
      await service.send(150);
      await service.send(1, () => once);
      assertEven(await service.send(300), 35);
    }
  }
});

test('under weightedResponseTime too', async () => {
  const service = busyService('abcd', { rule: weightedResponseTime() });
  await service.send(200);
  await service.send(1, () => ({ ...OK, ms: 2000 }));
  assertEven(await service.send(400), 50);
});

test('after a pause that delays all its open calls together', async () => {
  for (const seed of SEEDS) {
    const service = busyService('abc', {}, seed);
    await service.send(150);
    const open = await Promise.all(Array.from({ length: 60 }, async () => service.ribbon.attempts('svc').next()));
    await service.clock.advance(10);
    for (const attempt of open) if (attempt.server.id !== 'a') attempt.end(OK);
    await service.clock.advance(500);
    for (const attempt of open) attempt.end(OK);
    assertEven(await service.send(240), 45);
  }
});

test('while a long poll or a stream is open on it', async () => {
  for (const seed of SEEDS) {
    const polled = busyService('abcd', {}, seed);
    await polled.send(50);
    void polled.ribbon.execute('svc', never, { probe: async () => true });
    await polled.clock.advance(1500);
    assertEven(await polled.send(200), 30);

    const streaming = busyService('abcd', {}, seed);
    const attempt = await streaming.ribbon.attempts('svc').next();
    attempt.hold();
    attempt.end(OK);
    assertEven(await streaming.send(200), 30);
  }
});

test('but one that stays slow gets ever fewer calls', async () => {
  const service = busyService('abcd');
  const slow = onThese('a', { ...OK, ms: 100 });
  await service.send(300, slow);
  assert.ok((await service.send(600, slow)).a <= 3);
  assert.is(service.ribbon.snapshot().services[0].servers[0].reason, 'it is slower than its peers');
});

test("a caller's abort after a long wait shows slowness, and an early one does not", async () => {
  const shareAfter = async (ms) => {
    const service = busyService('ab');
    await service.send(50);
    return (await service.send(200, onThese('a', { outcome: 'neutral', aborted: true, ms }))).a;
  };
  assert.ok((await shareAfter(300)) <= 8);
  assert.ok((await shareAfter(15)) >= 80);
});

test.run();
