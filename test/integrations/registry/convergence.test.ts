import assert from 'node:assert/strict';
import { TOMBSTONE_MS } from '../../../integrations/registry/store/store.ts';
import { suite } from '../../support/suite.ts';
import { DIRTY_AT, leaseOf, names, offline } from './support/registry.ts';
import { simulation, urlOf } from './support/simulation.ts';

const test = suite('registry convergence');
const HOUR_MS = 3_600_000;
const SHORT = leaseOf(6, 2);
const onAll = (view) => [view, view, view];

/** Three nodes that all list the instance `a`. */
async function three(changes, options = { selfPreservationMs: 0 }) {
  const world = await simulation(3, options).start();
  world.nodes[0].register('a', changes);
  await world.run(1);
  return world;
}

const changesOf = ({ parts }) => {
  const kinds = [];
  parts.store.onChange(({ kind }) => kinds.push(kind));
  return kinds;
};

test('a cut-off node evicts a living instance for itself only, and keeps the override that it took', async () => {
  const world = await three(SHORT);
  const [home, , island] = world.nodes;
  const atHome = changesOf(home);
  world.isolate(island);
  island.override('a', 'OUT_OF_SERVICE');
  await world.run(20, () => home.renew('a'));
  assert.deepEqual(world.views(), ['a=UP', 'a=UP', '']);
  world.heal();
  await world.run(6, () => home.renew('a'));
  assert.deepEqual([world.views(), atHome], [onAll('a=OUT_OF_SERVICE'), ['status']]);
});

test('an override ends when every node has evicted its instance', async () => {
  const world = await three(SHORT);
  world.nodes[1].override('a', 'OUT_OF_SERVICE');
  await world.run(8);
  world.nodes[2].register('a');
  await world.run(3);
  assert.deepEqual(world.views(), onAll('a=UP'));
});

test('a copied lease ends when the original does, however slow the network', async () => {
  const world = await three(leaseOf(30, 5));
  world.fate = () => 700;
  world.nodes[2].kill();
  world.nodes[2].file = [];
  await world.run(15);
  world.nodes[2].start();
  await world.run(10);
  assert.deepEqual(world.views(), onAll('a=UP'));
  await world.run(5);
  assert.deepEqual(world.views(), onAll(''));
});

for (const [how, leave, comeBack] of [
  ['restarts from its file', 'kill', 'start'],
  ['was paused', 'pause', 'resume'],
]) {
  test(`a node that ${how} revives no instance that its peers have evicted, and drops it within 30 s`, async () => {
    const world = await three(leaseOf(90, 30));
    const [first, , absent] = world.nodes;
    absent[leave]();
    await world.run(95);
    const changes = changesOf(first);
    absent[comeBack]();
    assert.deepEqual(world.views(), ['', '', 'a=UP']);
    await world.run(30);
    assert.deepEqual([world.views(), changes], [onAll(''), []]);
  });
}

test('a node that starts during self-preservation keeps what its peers keep', async () => {
  const world = await simulation(3).start();
  for (const id of names(5)) world.nodes[0].register(id, SHORT);
  await world.run(20);
  world.nodes[1].kill();
  world.nodes[1].file = [];
  world.nodes[1].start();
  await world.run(5);
  assert.deepEqual(world.nodes[1].ids(), names(5));
});

test('heartbeats and changes reach a node that nobody lists, and one that only a third node reaches', async () => {
  for (const isListed of [false, true]) {
    const world = simulation(3, { selfPreservationMs: 0 });
    const [home, , far] = world.nodes;
    for (const node of world.nodes) node.start((isListed || node === far ? [0, 1, 2] : [0, 1]).map(urlOf));
    if (isListed) world.cut(home, far);
    await world.run(5);
    const changes = changesOf(far);
    home.register('a', SHORT);
    await world.run(30, () => home.renew('a'));
    home.cancel('a');
    await world.run(2);
    assert.deepEqual(changes, ['registered', 'cancelled']);
  }
});

test('a cancel that names its record spares a successor that another node has taken', async () => {
  const world = await three();
  const [one, other] = world.nodes;
  world.isolate(one);
  other.register('a', { lastDirtyTimestamp: DIRTY_AT + 1 });
  await world.run(1);
  one.cancel('a', DIRTY_AT);
  world.heal();
  await world.run(5);
  assert.deepEqual(world.views(), onAll('a=UP'));
});

test('of two records the later lastDirtyTimestamp wins, and a removed override does not hide its DOWN', async () => {
  const world = await three();
  const [one, other] = world.nodes;
  one.override('a', 'OUT_OF_SERVICE');
  await world.run(1);
  world.isolate(one);
  one.register('a', { status: 'DOWN', lastDirtyTimestamp: DIRTY_AT + 2 });
  await world.run(1);
  other.register('a', { lastDirtyTimestamp: DIRTY_AT + 1 });
  other.clear('a');
  world.heal();
  await world.run(5);
  assert.deepEqual([world.views(), other.lease('a').instance.overriddenStatus], [onAll('a=DOWN'), undefined]);
});

test('a node that starts an hour ahead takes its time from the others', async () => {
  const world = simulation(3);
  const [ahead, one, other] = world.nodes;
  ahead.skewMs = HOUR_MS;
  await world.start();
  ahead.register('a');
  await world.run(1);
  for (const node of world.nodes) world.isolate(node);
  for (const [node, tag] of [
    [ahead, 'first'],
    [one, 'second'],
    [one, 'third'],
    [other, 'last'],
  ]) {
    await world.run(1, () => node.tag('a', tag));
  }
  world.heal();
  await world.run(5);
  assert.deepEqual(world.views(), onAll('a=UP#last'));
});

test('neither a jump of its own clock nor slow replies move the time of a node', async () => {
  const world = await three();
  const [jumper, other] = world.nodes.map(({ parts }) => parts.versions);
  world.nodes[0].skewMs = HOUR_MS;
  world.fate = () => 900;
  await world.run(10);
  assert.equal(jumper.now(), other.now());
});

test('a name stands for all its addresses, and is looked up again', async () => {
  const world = simulation(3);
  const [first, second, third] = world.nodes;
  const peersOf = ({ parts }) => parts.peers.states().map(({ url }) => url);
  world.addresses = [0, 1];
  for (const node of [first, second]) node.start(['http://registries.test/eureka']);
  await world.run(2);
  assert.deepEqual(peersOf(first), [urlOf(1)]);
  world.addresses = [0, 2];
  third.start([]);
  first.register('a');
  await world.run(7);
  assert.deepEqual([peersOf(first), third.ids()], [[urlOf(2)], ['a']]);
});

test('tombstones outlast a rolling restart of nodes without files, and keep their age', async () => {
  const world = await three(leaseOf(900, 300));
  const [first, second, away] = world.nodes;
  for (const id of names(1100)) {
    first.register(id);
    first.cancel(id);
  }
  world.isolate(away);
  first.cancel('a');
  for (const node of [first, second]) {
    await world.run(4);
    node.kill();
    node.file = [];
    node.start();
  }
  await world.run(4);
  assert.equal(second.parts.store.tombstones.values().length, 1101);
  assert.ok(second.parts.store.tombstones.ageOf({ app: 'ORDERS', id: 'a' }) > 11_000);
  world.heal();
  await world.run(5);
  assert.deepEqual(world.views(), onAll(''));
});

test('an idle cluster makes one small request a second of each peer', async () => {
  const world = await three(leaseOf(900, 300));
  world.requests = 0;
  await world.run(50);
  // Besides, each node sends an empty batch every 5 s to each URL of its list, its own too.
  assert.ok(world.requests > 0 && world.requests <= 6 * 50 + 9 * 10, `${world.requests} requests`);
});

test('tombstones go after an hour, and the oldest sooner when there are too many', async () => {
  const { register, lease, parts, clock } = offline({ maxStoredBytes: 2 ** 20 });
  const { tombstones } = parts.store;
  for (const id of names(1000)) {
    register(id);
    parts.writes.cancel(lease(id), 'client');
  }
  const kept = tombstones.values().map(({ id }) => id);
  assert.deepEqual([kept.length < 400, kept], [true, names(1000).slice(-kept.length)]);
  const { now } = parts.clock;
  parts.clock.now = () => now() + TOMBSTONE_MS - 1000;
  await clock.advance(500);
  assert.equal(tombstones.values().length, kept.length);
  await clock.advance(1000);
  assert.deepEqual(tombstones.values(), []);
});

test.run();
