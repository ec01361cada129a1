import assert from 'node:assert/strict';
import fc from 'fast-check';
import { suite } from '../../support/suite.ts';
import { histories, IDS, ledger, valueOf, WRITES } from './support/histories.ts';
import { DIRTY_AT, leaseOf } from './support/registry.ts';
import { simulation } from './support/simulation.ts';

const test = suite('registry histories, simulated');
const HOUR_MS = 3_600_000;
const STEP_MS = 400;
const SEARCH = {
  includeErrorInReport: true,
  endOnFailure: true,
  seed: Number(process.env.HISTORY_SEED ?? 7),
  numRuns: Number(process.env.HISTORY_RUNS ?? 4),
};

/** Messages are late, out of order or lost, by a list of draws that is used round and round. */
function unreliable(draws) {
  let next = 0;
  return () => [1, 1, 1, 20, 150, 900, 4000, undefined][draws[next++ % draws.length]];
}
const networks = fc.array(fc.nat(7), { minLength: 11, maxLength: 11 });

function applyFault(world, { name, node: at, other, flag }) {
  const [node, peer] = [world.nodes[at], world.nodes[(at + 1 + other) % 3]];
  if (name === 'cut') world.cut(node, peer);
  if (name === 'cutOneWay') world.cuts.add(`${node.at}>${peer.at}`);
  if (name === 'isolate') world.isolate(node);
  if (name === 'heal') world.heal();
  if (name === 'kill') node.kill();
  if (name === 'start' && !node.parts) node.start();
  if (name === 'jump') node.skewMs += flag ? HOUR_MS : -HOUR_MS;
}

/** Plays the steps with leases too long to end, and returns the acknowledged writes. */
async function play(world, steps) {
  const acknowledged = ledger();
  for (const [at, step] of steps.entries()) {
    const { name, id } = step;
    const [node, value] = [world.nodes[step.node], valueOf(step, at)];
    const isNew = name === 'register' && !node.lease(id);
    const record = { port: value, lastDirtyTimestamp: DIRTY_AT + at, ...leaseOf(900, 300) };
    if (!WRITES.includes(name)) applyFault(world, step);
    else if (node[name](id, name === 'register' ? record : value)) acknowledged.add({ name, id, value, isNew });
    await world.clock.advance(STEP_MS);
  }
  return acknowledged;
}

async function recover(world, each) {
  world.heal();
  world.fate = () => 1;
  for (const node of world.nodes) if (!node.parts) node.start();
  await world.run(30, each);
}

const listedOn = (node, id) => {
  const { port, status, metadata } = node.lease(id)?.instance ?? {};
  return status && { port, status, tag: metadata.tag };
};

function assertAgreement({ nodes }) {
  for (const node of nodes) {
    for (const id of IDS) assert.deepEqual(listedOn(node, id), listedOn(nodes[0], id));
    assert.equal(node.parts.store.digest.root, nodes[0].parts.store.digest.root);
    assert.deepEqual(
      [node.readiness().status, node.parts.peers.states().map(({ agrees }) => agrees)],
      ['UP', [true, true]],
    );
  }
}

test('with skewed clocks and one that jumps, all agree within 30 s on the last write of each field', async () => {
  let writes = 0;
  const property = fc.asyncProperty(histories(50), networks, async (steps, draws) => {
    const world = simulation(3);
    world.nodes.forEach((node, at) => (node.skewMs = (at * STEP_MS) / 4));
    await world.start();
    world.fate = unreliable(draws);
    // A node that starts alone with a wrong clock cannot know it, so the one whose clock jumps stays up.
    const allowed = steps.filter(({ name, node }) => name !== (node === 0 ? 'kill' : 'jump'));
    const acknowledged = await play(world, allowed);
    await recover(world);
    assertAgreement(world);
    for (const id of IDS) acknowledged.check(id, listedOn(world.nodes[0], id));
    writes += acknowledged.writes.length;
  });
  await fc.assert(property, SEARCH);
  assert.ok(writes > 5 * SEARCH.numRuns, `only ${writes} writes were acknowledged`);
});

test('whatever the clocks say and whichever files are lost, all agree, and no value is pinned', async () => {
  const property = fc.asyncProperty(histories(50), networks, fc.nat(2), async (steps, draws, writer) => {
    const world = await simulation(3).start();
    world.fate = unreliable(draws);
    world.nodes[1].file = { push() {}, join: () => '' };
    await play(world, steps);
    await recover(world);
    assertAgreement(world);

    const node = world.nodes[writer];
    node.register('a', { lastDirtyTimestamp: DIRTY_AT + 1000 });
    node.override('a', 'STARTING');
    node.tag('a', 'last');
    for (const id of ['b', 'c']) node.cancel(id);
    await world.run(2);
    assert.deepEqual(world.views(), Array(3).fill('a=STARTING#last'));
  });
  await fc.assert(property, SEARCH);
});

test('with leases that run out on the way, the living end up listed everywhere and the dead nowhere', async () => {
  const property = fc.asyncProperty(histories(40), networks, fc.boolean(), async (steps, draws, preserves) => {
    const world = await simulation(3, { selfPreservationMs: preserves ? 10_000 : 0 }).start();
    world.fate = unreliable(draws);
    const homes = new Map();
    let timestamp = DIRTY_AT;
    const register = (id) => homes.get(id).register(id, { ...leaseOf(4, 1), lastDirtyTimestamp: ++timestamp });
    const beat = () => homes.forEach((home, id) => home.renew(id) || register(id));
    for (const [at, step] of steps.entries()) {
      const { name, id, node, flag } = step;
      if (name === 'register') homes.set(id, world.nodes[node]);
      if (name === 'cancel') homes.delete(id);
      if (!WRITES.includes(name)) applyFault(world, step);
      // Half of the instances that stop are killed, and send no cancel.
      else if (name !== 'register' && (name !== 'cancel' || flag)) world.nodes[node][name](id, valueOf(step, at));
      await world.run(1, beat);
    }
    await recover(world, beat);
    assertAgreement(world);
    assert.deepEqual(world.nodes[0].ids(), [...homes.keys()].sort());
  });
  await fc.assert(property, SEARCH);
});

test.run();
