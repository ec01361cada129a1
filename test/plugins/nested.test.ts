import * as assert from 'uvu/assert';
import { simulate } from '../../integrations/testing/index.ts';
import { subset } from '../../plugins/filters/index.ts';
import { firstOf } from '../../plugins/lists/index.ts';
import { byMetadata, split, sticky, zoneAvoidance, zoneAware } from '../../plugins/rules/index.ts';
import { failureOf } from '../support/errors.ts';
import { oneService, server } from '../support/ribbon.ts';
import { suite } from '../support/suite.ts';

const test = suite('parts inside other parts');

test('an updater that fails inside firstOf is reported, and the others start', async () => {
  for (const start of [() => assert.unreachable('no source'), () => Promise.reject(new Error('no source'))]) {
    let started = false;
    const broken = { getServers: () => [], updater: { start } };
    const sound = { getServers: () => [server('a')], updater: { start: () => (started = true) } };
    const service = oneService('', { list: firstOf(broken, sound) });
    assert.is(await service.route(), 'a');
    assert.ok(started);
    assert.match(service.events.warning[0].message, 'no source');
  }
});

test('an async prepare inside a wrapper is refused, and its rejection crashes nothing', async () => {
  const inner = { prepare: () => Promise.reject(new Error('late')) };
  const shares = { metadataKey: 'version', shares: { '*': 1 } };
  for (const rule of [sticky(inner), byMetadata(inner), zoneAware(inner), zoneAvoidance(inner), split(inner, shares)]) {
    const failure = await failureOf(oneService('ab', { rule }).route());
    assert.match(failure.message, 'prepare() must be synchronous');
  }
});

test('simulated callers each have a subset of their own, and the same one in each run', async () => {
  const servers = Array.from({ length: 6 }, () => ({}));
  const world = { servers, callers: 20, filters: [subset({ size: 2 })], durationMs: 2000 };
  const { shares } = await simulate(world);
  assert.is(Object.values(shares).filter((share) => share > 0).length, servers.length);
  assert.equal((await simulate(world)).shares, shares);
});

test('a simulation reads its list again on virtual time', async () => {
  const runsAt = [];
  const filter = (servers, context) => (runsAt.push(Math.floor(context.now() / 30_000)), servers);
  await simulate({ servers: [{}], filters: [{ filter }], callsPerSecond: 1, durationMs: 80_000 });
  assert.equal(runsAt, [0, 1, 2]);
});

test.run();
