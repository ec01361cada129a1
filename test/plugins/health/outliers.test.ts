import * as assert from 'uvu/assert';
import { seededRandom } from '../../../integrations/testing/seeded-random.ts';
import * as rules from '../../../plugins/rules/index.ts';
import { only, server } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { busyService, ERROR, fewest, NOT_FOUND, OK, onThese, totalOf } from '../../support/traffic.ts';

const test = suite('a server is judged against its peers');

const TIMEOUT = { outcome: 'failure', timedOut: true, ms: 200 };
const reasonOf = ({ ribbon }, id) => ribbon.snapshot().services[0].servers.find((each) => each.id === id).reason;

test('four failures in a row eject a server whose peers work, and the snapshot says why', async () => {
  const service = busyService('abc', { rule: rules.roundRobin() });
  assert.is((await service.send(90, onThese('a', ERROR))).a, 4);
  assert.equal(
    [service.ejected(), reasonOf(service, 'a'), reasonOf(service, 'b')],
    ['a', 'it failed 4 calls in a row, unlike its peers', undefined],
  );
});

test('a server that fails every other call is ejected too', async () => {
  const service = busyService('abc', { rule: rules.roundRobin() });
  let turn = 0;
  await service.send(120, (id) => (id === 'a' && turn++ % 2 ? ERROR : OK));
  assert.is(service.ejected(), 'a');
  assert.match(reasonOf(service, 'a'), /^it failed 1\d of its last 32 calls/);
});

test('what fails or times out everywhere ejects nobody, and costs no server its share', async () => {
  for (const [letters, verdict, rule] of [
    ['ab', ERROR, rules.adaptive()],
    ['abcdefg', TIMEOUT, rules.adaptive()],
    ['abcde', ERROR, rules.roundRobin()],
    ['abc', NOT_FOUND, rules.adaptive()],
  ]) {
    for (const burst of [3, 12, 70]) {
      const service = busyService(letters, { rule }, burst);
      await service.send(50);
      await service.send(burst, () => verdict);
      const counts = await service.send(60 * letters.length);
      assert.is(service.ejected(), '');
      assert.ok(fewest(counts) >= 30, `after ${burst}: ${JSON.stringify(counts)}`);
    }
  }
});

test('a steady share of bad requests ejects nobody', async () => {
  for (const share of [0.05, 0.3, 0.7]) {
    const service = busyService('abcde');
    const random = seededRandom(7);
    const counts = await service.send(1500, () => (random() < share ? ERROR : OK));
    assert.is(service.ejected(), '', `${share}`);
    assert.ok(fewest(counts) > 150, JSON.stringify(counts));
  }
});

test('a dead server is ejected though its peers fail now and then', async () => {
  const service = busyService('abcd', { rule: rules.roundRobin() });
  const random = seededRandom(3);
  const { a } = await service.send(300, (id) => (id === 'a' || random() < 0.2 ? ERROR : OK));
  assert.ok(service.ejected() === 'a' && a < 25, `${service.ejected()} ${a}`);
});

test('nine bad servers of ten are all left out', async () => {
  for (const rule of [rules.adaptive(), rules.roundRobin(), rules.random()]) {
    const service = busyService('abcdefghij', { rule });
    const answer = (id) => ({ ...(id === 'j' ? OK : ERROR), ms: 1 });
    await service.send(1000, answer);
    assert.equal([service.ejected(), (await service.send(100, answer)).j], ['abcdefghi', 100], rule.name);
  }
});

test('calls leave a preferred group that fails whole, though no other server has been tried', async () => {
  const prefer = { filter: (servers) => (servers.some(({ id }) => id < 'e') ? only('abcd').filter(servers) : servers) };
  const service = busyService('abcde', { filters: [prefer] });
  const counts = await service.send(200, onThese('abcd', ERROR));
  assert.ok(totalOf(counts, 'abcd') <= 40, JSON.stringify(counts));
});

test('when the survivors fail too, the ejected are tried at once', async () => {
  const service = busyService('abc', { rule: rules.roundRobin(), ejection: { durationMs: 60_000 } });
  await service.send(40, onThese('ab', ERROR));
  assert.is(service.ejected(), 'ab');
  const { c } = await service.send(60, onThese('c', ERROR));
  assert.ok(c < 20, `${c}`);
  assert.equal(service.states(), { a: 'serving', b: 'serving', c: 'ejected' });
});

test('split and an exclusive byMetadata fall back to their own ejected servers', async () => {
  const servers = [server('a', { metadata: { hint: 'default' } }), server('b', { metadata: { hint: 'other' } })];
  for (const rule of [
    rules.byMetadata(rules.adaptive(), { exclusive: true }),
    rules.split(rules.adaptive(), { metadataKey: 'hint', shares: { default: 1 } }),
  ]) {
    const service = busyService(servers, { rule });
    assert.equal([await service.send(20, () => ERROR), service.ejected()], [{ a: 20, b: 0 }, 'a']);
    await service.send(1);
    assert.is(service.events.serverReadmitted.length, 1);
  }
});

test('a server that rejects nearly everything is avoided by every rule that pins nothing, until it heals', async () => {
  const names = 'adaptive availabilityFiltering bestAvailable random roundRobin weighted weightedResponseTime';
  for (const name of names.split(' ')) {
    const service = busyService('abcd', { rule: new Map(Object.entries(rules)).get(name)() });
    const { a } = await service.send(200, onThese('a', { ...NOT_FOUND, ms: 1 }));
    assert.ok(a >= 4 && a <= 8, `${name}: ${a}`);
    assert.match(reasonOf(service, 'a'), /^it rejected \d calls in a row/);
    assert.is(service.ejected(), '');
    await service.clock.advance(6000);
    assert.ok((await service.send(100)).a >= 15, name);
  }
});

test('rejections move no key and no session', async () => {
  for (const [rule, optionsOf] of [
    [rules.consistentHash(), (number) => ({ key: `user-${number % 50}` })],
    [rules.sticky(), (number) => ({ header: () => `sc-lb-instance-id=${'abc'[number % 3]}` })],
  ]) {
    const service = busyService('abc', { rule });
    const before = await service.send(150, undefined, optionsOf);
    assert.equal(await service.send(150, onThese('a', NOT_FOUND), optionsOf), before);
    assert.match(reasonOf(service, 'a'), 'it rejected');
    assert.is((await service.send(30)).a, 0, 'calls that are pinned to nothing avoid it');
  }
});

test('a quick rejection does not make a server look fast', async () => {
  const service = busyService('ab', { rule: rules.roundRobin(), ejection: false });
  await service.send(40, onThese('a', { ...NOT_FOUND, ms: 1 }));
  assert.equal(
    service.ribbon.snapshot().services[0].servers.map(({ latencyMs }) => latencyMs),
    [10, 10],
  );
});

test("a timeout that was mostly spent in the caller's queue blames nobody", async () => {
  for (const [queuedMs, ejected] of [
    [Infinity, ''],
    [150, ''],
    [20, 'a'],
  ]) {
    const service = busyService('ab', { rule: rules.roundRobin() });
    await service.send(20, onThese('a', { ...TIMEOUT, queuedMs }));
    assert.is(service.ejected(), ejected);
  }
});

test('a trial whose body is still streaming readmits its server', async () => {
  const service = busyService('ab', { rule: { prepare: (servers) => () => servers[0] } });
  await service.send(5, onThese('a', ERROR));
  await service.clock.advance(6000);
  const trial = await service.ribbon.attempts('svc').next();
  trial.hold();
  trial.end(OK);
  await service.clock.advance(6000);
  assert.equal([trial.server.id, service.events.serverReadmitted.length], ['a', 1]);
});

test.run();
