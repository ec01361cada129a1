import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Backlog } from '../../../integrations/registry/cluster/backlog.ts';
import { perform } from '../../../integrations/registry/cluster/tasks.ts';
import { VirtualClock } from '../../../integrations/testing/virtual-clock.ts';
import { suite } from '../../support/suite.ts';
import { DIRTY_AT, leaseOf, names, offline } from './support/registry.ts';

const test = suite('registry conflict rules');
const NODES = [0, 1, 2];
const LEASE_SECONDS = 3;

/** Three nodes whose batches travel only when, and as, the test says. */
function cluster() {
  const clock = new VirtualClock();
  const nodes = NODES.map(() => offline({ selfPreservationMs: 0 }, clock));
  const links = nodes.flatMap((from) =>
    nodes.filter((to) => to !== from).map((to) => ({ from, to, backlog: new Backlog(from.parts) })),
  );
  for (const node of nodes) {
    const own = links.filter(({ from }) => from === node);
    node.parts.writes.replicate = (action, instance) => own.forEach(({ backlog }) => backlog.add(action, instance));
    node.parts.peers = {
      owesOverride: (nodeId, app, id) =>
        own.some(({ to, backlog }) => to.parts.nodeId === nodeId && backlog.hasOverride(app, id)),
    };
  }
  const arrive = ({ from, to }, { body }) =>
    JSON.parse(body).replicationList.map((task) => perform(to.parts, task, from.parts.nodeId));
  const deliver = (link, batch = link.backlog.nextBatch()) => link.backlog.settle(batch, arrive(link, batch));
  const flush = (order = links) => [1, 2, 3].forEach(() => order.forEach((link) => deliver(link)));
  return { clock, nodes, links, arrive, deliver, flush };
}

/** An instance that behaves as Eureka's clients do. */
function owner(id, nodes) {
  return {
    id,
    home: 0,
    alive: false,
    status: 'UP',
    version: DIRTY_AT,
    register() {
      this.alive = true;
      const lastDirtyTimestamp = ++this.version;
      nodes[this.home].register(id, { ...leaseOf(LEASE_SECONDS, 1), status: this.status, lastDirtyTimestamp });
    },
    beat() {
      if (this.alive && nodes[this.home].renew(id, this.version) === 'unknown') this.register();
    },
  };
}

const viewOf = (node, id) => {
  const { status, overriddenStatus, lastDirtyTimestamp } = node.lease(id)?.instance ?? {};
  return status && { status, overriddenStatus, lastDirtyTimestamp };
};

const WRITES = ['register', 'toggle', 'move', 'beat', 'cancel', 'override', 'clear', 'wait'];
const FATES = ['deliver', 'deliver', 'drop', 'loseReply', 'delay', 'replay'];
const step = fc.record({
  name: fc.constantFrom(...WRITES, ...FATES),
  who: fc.nat(1),
  node: fc.nat(2),
  link: fc.nat(5),
});

test('with batches reordered, repeated and dropped, all nodes agree with the living within a lease', async () => {
  const property = fc.asyncProperty(fc.array(step, { maxLength: 60, size: 'max' }), async (steps) => {
    const { clock, nodes, links, arrive, deliver, flush } = cluster();
    const owners = names(2).map((id) => owner(id, nodes));
    const underWay = [];
    for (const { name, who, node, link: which } of steps) {
      const [instance, link, { writes }] = [owners[who], links[which], nodes[node].parts];
      const lease = nodes[node].lease(instance.id);
      const batch = link.backlog.nextBatch();
      if (name === 'toggle') instance.status = instance.status === 'UP' ? 'DOWN' : 'UP';
      if (name === 'register' || name === 'toggle') instance.register();
      if (name === 'move') instance.home = node;
      if (name === 'beat') instance.beat();
      if (name === 'cancel') instance.alive = false;
      if (name === 'cancel' && lease) writes.cancel(lease, 'client');
      if (name === 'override' && lease) writes.override(lease, which % 2 ? 'DOWN' : 'OUT_OF_SERVICE', 'client');
      if (name === 'clear' && lease) writes.clearOverride(lease, which % 2 ? 'UNKNOWN' : lease.ownStatus, 'client');
      if (name === 'wait') await clock.advance(1000);
      if (name === 'deliver') deliver(link);
      if (name === 'loseReply') arrive(link, batch);
      if (name === 'drop' || name === 'delay') link.backlog.settle(batch, []);
      if (name === 'delay' || name === 'deliver') underWay.push([link, batch]);
      if (name === 'replay' && underWay.length > 0) arrive(...underWay[(which * 3 + node) % underWay.length]);
    }
    for (let second = 0; second <= LEASE_SECONDS; second++) {
      for (const instance of owners) instance.beat();
      flush();
      await clock.advance(1000);
    }
    for (const { id, alive, home, status, version } of owners) {
      const agreed = viewOf(nodes[home], id);
      for (const node of nodes) assert.deepEqual(viewOf(node, id), agreed);
      assert.equal(agreed?.lastDirtyTimestamp, alive ? version : undefined);
      if (alive && !agreed.overriddenStatus) assert.equal(agreed.status, status);
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 150 });
});

test('of two overrides made apart, the one made away from the instance arrives last and wins', async () => {
  const OUTCOMES = [
    ['DOWN', 'OUT_OF_SERVICE'],
    ['DOWN', undefined],
    [undefined, 'DOWN'],
  ];
  for (const [[atHome, away], reversed] of OUTCOMES.flatMap((pair) => [
    [pair, false],
    [pair, true],
  ])) {
    const { clock, nodes, links, flush } = cluster();
    const instance = owner('a', nodes);
    const set = ({ parts: { writes }, lease }, status) =>
      status ? writes.override(lease('a'), status, 'client') : writes.clearOverride(lease('a'), 'UP', 'client');
    instance.register();
    set(nodes[0], 'STARTING');
    flush();
    set(nodes[0], atHome);
    set(nodes[2], away);
    for (let second = 0; second < 4; second++) {
      instance.beat();
      flush(reversed ? links.toReversed() : links);
      await clock.advance(1000);
    }
    assert.deepEqual(
      nodes.map((node) => viewOf(node, 'a').overriddenStatus),
      [away, away, away],
    );
  }
});

test('an override is not sent again because a heartbeat came while it was on its way', () => {
  const { nodes, links, arrive, flush } = cluster();
  const instance = owner('a', nodes);
  instance.register();
  flush();
  nodes[0].parts.writes.override(nodes[0].lease('a'), 'DOWN', 'client');
  const batch = links[0].backlog.nextBatch();
  instance.beat();
  links[0].backlog.settle(batch, arrive(links[0], batch));
  nodes[1].parts.writes.clearOverride(nodes[1].lease('a'), 'UP', 'client');
  flush();
  assert.deepEqual(
    nodes.map((node) => viewOf(node, 'a').status),
    ['UP', 'UP', 'UP'],
  );
});

test('a second cancel is sent although the first is on its way', () => {
  const { nodes, links, arrive, flush } = cluster();
  const cancel = () => nodes[0].parts.writes.cancel(nodes[0].lease('a'), 'client');
  nodes[0].register('a');
  cancel();
  nodes[0].register('a');
  const batch = links[0].backlog.nextBatch();
  cancel();
  links[0].backlog.settle(batch, arrive(links[0], batch));
  assert.deepEqual(nodes[1].ids(), ['a']);
  flush();
  assert.deepEqual(nodes[1].ids(), []);
});

test('a cancel that comes late spares an instance that has registered again', () => {
  const { nodes, flush } = cluster();
  const instance = owner('a', nodes);
  instance.register();
  flush();
  nodes[1].parts.writes.cancel(nodes[1].lease('a'), 'client');
  instance.register();
  flush();
  assert.deepEqual(
    nodes.map(({ ids }) => ids()),
    [['a'], ['a'], ['a']],
  );
});

test("a Java server's heartbeat can bring an override, but never removes one", async () => {
  const { register, parts, lease, clock } = offline();
  const beat = { action: 'Heartbeat', appName: 'orders', id: 'a', lastDirtyTimestamp: DIRTY_AT };
  register('a');
  perform(parts, { ...beat, status: 'DOWN', overriddenStatus: 'DOWN' }, undefined);
  await clock.advance(5000);
  perform(parts, { ...beat, status: 'UP' }, undefined);
  assert.equal(lease('a').instance.status, 'DOWN');
});

test('a backlog merges what is superseded, and is bounded', () => {
  const { register, renew, lease, parts } = offline({ maxInstances: 20 });
  const backlog = new Backlog(parts);
  const actions = () => backlog.nextBatch().tasks.map(({ action }) => action);
  parts.writes.replicate = (action, instance) => backlog.add(action, instance);
  for (const port of [1, 2, 3]) register('a', { port });
  renew('a');
  assert.deepEqual([actions(), backlog.nextBatch().tasks[0].instanceInfo.port.$], [['Register'], 3]);
  parts.writes.override(lease('a'), 'DOWN', 'client');
  parts.writes.cancel(lease('a'), 'client');
  assert.deepEqual(actions(), ['Cancel']);
  for (const id of names(100)) {
    register(id);
    parts.writes.cancel(lease(id), 'client');
  }
  assert.ok(backlog.size <= 20);
  assert.equal(backlog.nextBatch().tasks.at(-1).id, 'i99');
});

test.run();
