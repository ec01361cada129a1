import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { checkFilter, fakeContext, fakeServers } from '../../../integrations/testing/index.ts';
import { subset, withMetadata, zoneAffinity, zonePreference } from '../../../plugins/filters/index.ts';
import { ids, server, virtualRibbon } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { assertRefused } from '../refusals.ts';

const test = suite('filters');

const inZones = (letters, zone) => letters.split('').map((id) => server(id, { zone }));
const listed = [...inZones('abcde', 'HOME'), ...inZones('xy', 'away')];

/** What the filter keeps of the servers that are `up`, for a caller at home. */
function kept(filter, { up = 'abcdexy', stats = {}, ...settings } = {}) {
  const context = fakeContext({ listed, zone: 'Home', ...settings });
  for (const [id, figures] of Object.entries(stats)) Object.assign(context.stats({ id }), figures);
  const given = listed.filter(({ id }) => up.includes(id));
  return ids(filter.filter(given, context));
}

test('zoneAffinity keeps to the zone until it is too small, too damaged or too busy', () => {
  assert.is(kept(zoneAffinity()), 'abcde');
  assert.is(kept(zoneAffinity(), { up: 'abxy' }), 'ab');
  assert.is(kept(zoneAffinity(), { up: 'axy' }), 'axy');
  assert.is(kept(zoneAffinity(), { up: 'abxy', stats: { b: { ejected: true } } }), 'abxy');
  assert.is(kept(zoneAffinity({ minServers: 1 }), { up: 'axy' }), 'axy');
  assert.is(kept(zoneAffinity({ minServers: 1, maxUnavailableShare: 0.9 }), { up: 'axy' }), 'a');
  assert.is(kept(zoneAffinity(), { stats: { a: { inFlight: 2 } } }), 'abcde');
  assert.is(kept(zoneAffinity(), { stats: { a: { inFlight: 3 } } }), 'abcdexy');
});

test('an exclusive zoneAffinity never leaves the zone', () => {
  assert.is(kept(zoneAffinity({ exclusive: true }), { up: 'axy' }), 'a');
  assert.is(kept(zoneAffinity({ exclusive: true }), { up: 'xy' }), '');
});

test('without a zone of its own, a caller keeps every server', () => {
  for (const filter of [zoneAffinity(), zoneAffinity({ exclusive: true }), zonePreference()]) {
    assert.is(kept(filter, { zone: undefined }), 'abcdexy');
  }
});

test('zonePreference keeps to the zone for one server, but not for an ejected one', () => {
  assert.is(kept(zonePreference(), { up: 'axy' }), 'a');
  assert.is(kept(zonePreference(), { up: 'axy', stats: { a: { ejected: true } } }), 'axy');
  assert.is(kept(zonePreference(), { up: 'xy' }), 'xy');
});

test('a retry reaches other zones past zonePreference, but not past an exclusive zoneAffinity', async () => {
  const reached = async (filter) => {
    const { ribbon } = virtualRibbon({
      zone: 'home',
      services: { svc: { servers: listed, filters: [filter], waitForServerMs: 0 } },
    });
    const path = [];
    await ribbon.execute('svc', ({ zone }) => path.push(zone), { classify: () => 'unsent' });
    await ribbon.close();
    return path.join(' ');
  };
  assert.is(await reached(zonePreference()), 'HOME HOME HOME HOME HOME away away');
  assert.is(await reached(zoneAffinity({ exclusive: true })), 'HOME HOME HOME HOME HOME');
});

test('one server coming or going swaps at most one member of a subset', () => {
  const servers = fakeServers(60);
  const property = fc.property(fc.nat(), fc.nat(59), fc.integer({ min: 1, max: 59 }), (seed, gone, size) => {
    const filter = subset({ size });
    const context = fakeContext({ seed });
    const before = filter.filter(servers, context);
    const after = filter.filter(servers.toSpliced(gone, 1), context);
    assert.equal([before.length, after.length], [size, size]);
    assert.is(after.filter((member) => !before.includes(member)).length, Number(before.includes(servers[gone])));
  });
  fc.assert(property, { seed: 1 });
});

test('a subset keeps a busy member, and replaces an ejected one', () => {
  const filter = subset({ size: 3, seed: 'caller' });
  const members = kept(filter);
  assert.is(kept(subset({ size: 3, seed: 'caller' }), { seed: 2 }), members);
  assert.is(kept(filter, { stats: { [members[0]]: { inFlight: 50 } } }), members);
  assert.not.match(kept(filter, { stats: { [members[0]]: { ejected: true } } }), members[0]);
});

test("many callers' subsets cover the servers evenly", () => {
  const servers = fakeServers(20);
  const members = Array.from({ length: 1000 }, (_, caller) =>
    subset({ size: 5, seed: `web-${caller}` }).filter(servers, fakeContext()),
  ).flat();
  for (const one of servers) assert.ok(Math.abs(members.filter((member) => member === one).length - 250) < 50);
});

test('withMetadata wants every entry, and any of the values of one', () => {
  const servers = [
    server('a', { metadata: { version: '1', tier: 'gold' } }),
    server('b', { metadata: { version: '2' } }),
    server('c'),
  ];
  const matching = (wanted) => ids(withMetadata(wanted).filter(servers, fakeContext()));
  assert.is(matching({ version: ['1', '2'] }), 'ab');
  assert.is(matching({ version: ['1', '2'], tier: 'gold' }), 'a');
  assert.is(matching({ constructor: 'x' }), '');
  assert.is(matching({}), 'abc');
});

test('each passes the contract checks', async () => {
  const filters = [zoneAffinity(), zoneAffinity({ exclusive: true }), zonePreference(), subset({ size: 3 })];
  for (const filter of [...filters, withMetadata({ version: '1' })]) await checkFilter(filter);
});

test('bad options are refused by name', async () => {
  await assertRefused([
    [() => subset({ size: 0 }), '"size" must be'],
    [() => zoneAffinity({ exclusiv: true }), 'Did you mean "exclusive"?'],
    [() => zoneAffinity({ maxUnavailableShare: 80 }), '"maxUnavailableShare" must be'],
    [() => withMetadata({ version: 2 }), 'values are text'],
    [() => withMetadata({ version: [] }), 'values are text'],
  ]);
});

test.run();
