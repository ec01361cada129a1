import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { now } from './support/caller.ts';
import { deadline } from './support/deadline.ts';
import { HEARTBEAT_MS, scenarios, SHORT_LEASE } from './support/estate.ts';
import { eventually } from './support/program.ts';
import { startProxy } from './support/proxy.ts';
import { evictionsOf, hearsFrom, listsAll, recordsOf } from './support/registry.ts';
import { startRubbish } from './support/rubbish.ts';

const test = scenarios('registry outages');

/** It would keep silent instances listed whatever else went wrong. */
const NO_SELF_PRESERVATION = { selfPreservationMs: 0 };

const knows = (id) => (view) => view.instances.some((instance) => instance.id === id);

/** A caller that the registry pushes to, and one that polls it. */
function bothKindsOfCaller(estate, registry, apps) {
  const load = { callsPerSecond: 45 };
  const polling = { ...load, eureka: { watch: false } };
  return Promise.all([load, polling].map((settings) => estate.caller(registry, apps, settings)));
}

const outlastsALease = (apps) => Promise.all(apps.map((app) => app.warns('ERR_LEASE_STALE')));

test('a registry that is killed, and restarted empty after a lease, fails no call', async (estate) => {
  const registry = await estate.registry();
  const apps = await estate.apps(3, registry, SHORT_LEASE);
  await apps[0].ask('addBystander', 'gone-meanwhile');
  const callers = await bothKindsOfCaller(estate, registry, apps);
  for (const caller of callers) await caller.sees('the bystander', knows('gone-meanwhile'));

  await registry.kill();
  await apps[0].ask('removeBystander', 'gone-meanwhile');
  await outlastsALease(apps);
  for (const caller of callers) await caller.reaches(apps);

  const kept = await deadline('all listed', HEARTBEAT_MS, apps);
  const restarted = await estate.registry({ port: registry.port });
  await listsAll(restarted, apps);
  estate.notes.push(await kept(restarted.readyAt, restarted));

  for (const caller of callers) {
    await caller.sees('the bystander go', (view) => !knows('gone-meanwhile')(view));
    await caller.reaches(apps);
    assert.equal(caller.dropped(), ['gone-meanwhile']);
  }
  await estate.assertNoFailedCall();
});

test('a registry that restarts at once, empty or half filled, wipes no list', async (estate) => {
  let registry = await estate.registry();
  const road = await startProxy(estate, registry.port);
  const [slow, ...prompt] = await Promise.all([road, registry, registry].map((way) => estate.app(way)));
  const apps = [slow, ...prompt];
  const callers = await bothKindsOfCaller(estate, registry, apps);

  for (let restarts = 0; restarts < 2; restarts++) {
    road.cut();
    await registry.kill();
    registry = await estate.registry({ port: registry.port });
    await listsAll(registry, prompt);
    for (const caller of callers) {
      await caller.sees('the missing instance held', ({ held }) => held === 1);
      await caller.reaches(apps);
    }
    road.heal();
    for (const caller of callers) await caller.sees('nothing held', ({ held }) => held === 0);
  }

  for (const caller of callers) assert.equal(caller.dropped(), []);
  await estate.assertNoFailedCall();
});

test('a registry that is frozen for longer than a lease fails no call and evicts nobody', async (estate) => {
  const registry = await estate.registry(NO_SELF_PRESERVATION);
  const apps = await estate.apps(3, registry, SHORT_LEASE);
  const callers = await bothKindsOfCaller(estate, registry, apps);

  registry.freeze();
  await outlastsALease(apps);
  for (const caller of callers) await caller.reaches(apps);
  registry.thaw();
  await hearsFrom(registry, apps, 2);

  assert.is(await evictionsOf(registry), 0);
  for (const caller of callers) assert.equal(caller.dropped(), []);
  await estate.assertNoFailedCall();
});

test('a registry that is cut off from everyone for longer than a lease fails no call', async (estate) => {
  const registry = await estate.registry();
  const road = await startProxy(estate, registry.port);
  const apps = await estate.apps(3, road, SHORT_LEASE);
  const callers = await bothKindsOfCaller(estate, road, apps);

  road.cut();
  await outlastsALease(apps);
  road.heal();
  await hearsFrom(registry, apps, 2);

  assert.is(await evictionsOf(registry), 0);
  for (const caller of callers) assert.equal(caller.dropped(), []);
  await estate.assertNoFailedCall();
});

test('a registry that sends rubbish fails no call', async (estate) => {
  const registry = await estate.registry(NO_SELF_PRESERVATION);
  const [road, rubbish] = [await startProxy(estate, registry.port), await startRubbish(estate)];
  const apps = await estate.apps(3, road, SHORT_LEASE);
  const callers = await bothKindsOfCaller(estate, road, apps);

  road.divert(rubbish.port);
  await eventually('every kind of rubbish', rubbish.hasGivenEveryKind);
  await eventually('the real registry to evict everyone', async () => (await recordsOf(registry)).length === 0);
  for (const caller of callers) await caller.reaches(apps);

  const kept = await deadline('all listed', HEARTBEAT_MS, [registry, ...apps]);
  road.divert(registry.port);
  const returnedAt = now();
  await listsAll(registry, apps);
  estate.notes.push(await kept(returnedAt));

  const newcomer = await estate.app(road);
  for (const caller of callers) {
    await caller.lists([...apps, newcomer]);
    assert.equal(caller.dropped(), []);
  }
  await estate.assertNoFailedCall();
});

test('with cacheFile, a process that starts during an outage calls its services', async (estate) => {
  const cacheFile = join(estate.folder, 'cache.json');
  const cached = { eureka: { cacheFile } };
  const { registry, apps, caller } = await estate.underLoad({ count: 2, caller: cached });
  const isSaved = ({ id }) => existsSync(cacheFile) && readFileSync(cacheFile, 'utf8').includes(`"${id}"`);
  await eventually('the file to be saved', () => apps.every(isSaved));
  await caller.kill();

  const successors = [];
  for (const beginOutage of [() => registry.freeze(), () => registry.kill()]) {
    await beginOutage();
    const successor = await estate.idleCaller(registry, cached);
    await successor.ask('start');
    await successor.reaches(apps);
    successors.push(successor);
  }

  const newcomer = await estate.app(await estate.registry({ port: registry.port }));
  for (const successor of successors) await successor.lists([...apps, newcomer]);
  await estate.assertNoFailedCall();
});

test.run();
