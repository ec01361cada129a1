import * as assert from 'uvu/assert';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';
import { applications, fleet, record } from './support/spring-like.ts';
import { ids, REFUSED, SILENT, world, worldWith } from './support/world.ts';

const test = suite('eureka cache');

function heard(client, ...names) {
  const events = [];
  for (const name of names) client.on(name, (event) => events.push(`${name} ${event.instance?.id ?? event.by}`));
  return events;
}

test('deltas follow the first fetch, repeat harmlessly, and are hashed over every status', async () => {
  const w = await worldWith(fleet());
  const events = heard(w.client, 'instanceAdded', 'instanceChanged', 'instanceRemoved');
  w.registry.put(record('orders', 'a', { status: 'DOWN' }));
  w.registry.remove('ORDERS/b');
  w.registry.put(record('billing', 'a', { hostName: 'c.test' }));
  await w.clock.advance(90_000);
  assert.equal(w.lines(), ['GET apps/', 'GET apps/delta', 'GET apps/delta', 'GET apps/delta']);
  assert.equal(events, ['instanceRemoved b', 'instanceChanged a', 'instanceAdded a']);
  assert.equal(w.client.apps(), ['BILLING', 'ORDERS']);
  assert.equal([w.client.byId('a', 'orders').status, w.client.byId('a', 'billing').status], ['DOWN', 'UP']);
  w.registry.put(record('orders', 'c'));
  await w.client.refresh();
  assert.is(events.length, 3, 'registering again is no change');
});

test('a hash that differs brings a full fetch, which reports what it corrected', async () => {
  const w = await worldWith(fleet());
  w.registry.recent.clear();
  const corrections = [];
  w.client.on('corrected', (event) => corrections.push(Object.values(event).map(ids)));
  w.registry.remove('ORDERS/a', { unnoticed: true });
  w.registry.put(record('orders', 'b', { status: 'DOWN' }), { unnoticed: true });
  w.registry.put(record('orders', 'd'), { unnoticed: true });
  await w.client.refresh();
  assert.equal(w.lines(), ['GET apps/', 'GET apps/delta', 'GET apps/']);
  assert.equal(corrections, [['d', 'b', 'a']]);
  assert.match(w.notes[0], '1 added, 1 changed, 1 removed');
});

test('what the hash cannot see is found by the occasional full fetch', async () => {
  const w = await worldWith(fleet());
  w.registry.recent.clear();
  w.registry.put(record('orders', 'a', { hostName: 'moved.test' }), { unnoticed: true });
  await w.clock.advance(590_000);
  assert.is(w.client.byId('a').host, 'a.test');
  await w.clock.advance(40_000);
  assert.is(w.client.byId('a').host, 'moved.test');
  assert.is(w.lines().filter((line) => line === 'GET apps/').length, 2);
});

test('deltas are not used when refused, off, out of reach, or from another node', async () => {
  const linesAfter = async (options, intercept = () => {}) => {
    const w = await worldWith([...fleet(), record('billing', 'x')], options);
    Object.assign(w, { intercept }).lines();
    await w.clock.advance(options.fetchIntervalMs ?? 30_000);
    assert.equal(w.warnings, []);
    return [...w.lines(), ids(w.client.instances())];
  };
  for (const status of [403, 404, 200]) {
    const refuse = ({ line }) => (line.endsWith('delta') ? { status } : undefined);
    assert.equal(await linesAfter({}, refuse), ['GET apps/delta', 'GET apps/', 'a b c x']);
  }
  assert.equal(await linesAfter({ delta: false }), ['GET apps/', 'a b c x']);
  assert.equal(await linesAfter({ fetchIntervalMs: 200_000 }), ['GET apps/', 'a b c x']);
  assert.equal(await linesAfter({ onlyVipAddress: 'billing' }), ['GET vips/billing', 'x']);
  const serviceUrls = ['http://a.test/eureka', 'http://b.test/eureka'];
  const failOver = ({ url }) => (url.host === 'a.test' ? REFUSED() : undefined);
  assert.equal(await linesAfter({ serviceUrls }, failOver), [
    'GET apps/delta',
    'GET apps/delta',
    'GET apps/',
    'a b c x',
  ]);
});

test('a slow reply never overwrites a newer one', async () => {
  const w = await worldWith(fleet('a'));
  w.intercept = (request) => {
    const old = w.registry.answer(request);
    w.intercept = () => {};
    return new Promise((resolve) => w.clock.after(5000, () => resolve(old)));
  };
  const slow = w.client.refresh();
  await w.clock.advance(100);
  w.registry.put(record('orders', 'a', { metadata: { build: '2' } }));
  await w.timed(Promise.all([slow, w.client.refresh(), w.client.refresh()]));
  assert.is(w.client.byId('a').metadata.build, '2');
  assert.equal(
    w.requests.map(({ at }) => at),
    [0, 0, 5000],
  );
});

test('an outage keeps the cache for as long as it lasts, shows its age, and backs off to ten intervals', async () => {
  const w = await worldWith(fleet());
  w.intercept = SILENT;
  await w.clock.advance(3_600_000);
  assert.is(await w.servers('orders'), 'a b c');
  assert.is(w.ribbon.snapshot().plugins.eureka.fetchAgeMs, 3_600_000);
  const pauseMs = w.requests.at(-1).at - w.requests.at(-2).at - 8000;
  assert.ok(pauseMs >= 270_000 && pauseMs <= 300_000);
  assert.equal(w.codes(), ['ERR_REGISTRY_TIMEOUT', 'ERR_REGISTRY_STALE']);
  while (w.clock.now() - w.requests.at(-1).at < 9000) await w.clock.advance(1000);
  w.intercept = () => {};
  await w.register();
  await w.clock.advance(0);
  assert.is(w.client.fetchAgeMs, 0, 'any request that gets through ends the back-off');
});

test('a registry that restarts empty or half filled wipes nothing, yet what is really gone goes', async () => {
  for (const noticed of [true, false]) {
    for (const early of ['', 'a']) {
      const w = await worldWith([...fleet(), record('billing', 'x')]);
      const events = heard(w.client, 'instanceAdded', 'instanceChanged', 'instanceRemoved');
      w.intercept = REFUSED;
      if (noticed) await failureOf(w.client.refresh());
      w.intercept = () => {};
      w.registry.restart();
      for (const one of fleet(early)) w.registry.put(one);
      await w.clock.advance(60_000);
      assert.is(ids(w.client.instances()), 'a b c x');
      for (const one of fleet('ab')) w.registry.put(one);
      w.registry.put(record('orders', 'c'));
      w.registry.remove('ORDERS/c');
      await w.client.refresh();
      assert.equal(events, ['instanceRemoved c'], 'a cancel is believed at once');
      w.lines();
      await w.clock.advance(90_000);
      assert.equal(events, ['instanceRemoved c', 'instanceRemoved x']);
      assert.not.ok(w.lines().includes('GET apps/'), 'held instances do not upset the hash');
    }
  }
});

test('held instances do not go during a second outage', async () => {
  const w = await worldWith(fleet());
  w.registry.restart();
  await w.client.refresh();
  w.intercept = REFUSED;
  await w.clock.advance(600_000);
  w.intercept = () => {};
  await w.clock.advance(60_000);
  assert.is(ids(w.client.instances()), 'a b c');
  await w.clock.advance(90_000);
  assert.is(ids(w.client.instances()), '');
});

test('one bad record is skipped and reported once, and costs no full fetches', async () => {
  const w = await worldWith([...fleet(), record('orders', 'bad\u001B[2J', { port: { $: 'eighty' } })]);
  await w.clock.advance(60_000);
  assert.is(ids(w.client.instances()), 'a b c');
  assert.equal(w.lines(), ['GET apps/', 'GET apps/delta', 'GET apps/delta']);
  assert.equal(w.codes(), ['ERR_RECORD_SKIPPED']);
  assert.match(w.warnings[0].message, /"bad\\u001b\[2J" of "ORDERS".*"port"/);
  w.registry.put(record('orders', 'bad\u001B[2J'));
  await w.client.refresh();
  assert.equal([w.client.instances().length, w.lines()], [4, ['GET apps/delta']]);
});

test('a reply that is not a registry never replaces the cache, and the error says what came from where', async () => {
  const w = await worldWith(fleet(), { delta: false });
  for (const [body, words] of [
    ['<html>Sign in', 'not whole JSON'],
    [JSON.stringify(applications([])).slice(0, -5), 'not whole JSON'],
    ['', 'empty'],
    [{ applications: {} }, 'neither'],
    ['null', 'no "applications"'],
  ]) {
    w.intercept = () => ({ body, headers: { 'content-type': 'text/html; charset=utf-8' } });
    const { code, message } = await failureOf(w.client.refresh());
    assert.is(code, 'ERR_MALFORMED_DOCUMENT');
    assert.match(message, 'http://registry.test/eureka/apps/: it answered 200 (text/html)');
    assert.match(message, words);
    assert.is(ids(w.client.instances()), 'a b c');
  }
});

test('old shapes load, and names from the network are ordinary text', async () => {
  const w = world();
  const nameless = ['1', '2', '3'].map((n) => record('orders', '', { hostName: 'same.test', ipAddr: `192.0.2.${n}` }));
  const metadata = JSON.parse('{"__proto__":"a","@class":"x"}');
  const odd = record('__proto__', 'constructor', { port: { $: '4100' }, metadata });
  const application = [
    { name: 'ORDERS', instance: nameless },
    { name: '__PROTO__', instance: odd },
  ];
  w.intercept = () => ({ body: `\uFEFF${JSON.stringify({ applications: { application } })}` });
  await w.client.start();
  assert.is((await w.ribbon.balancer('orders')).servers.length, 3);
  const [found] = w.client.byVip('__proto__');
  assert.equal([found.id, found.port, Object.entries(found.metadata)], ['constructor', 4100, [['__proto__', 'a']]]);
  assert.equal([w.client.byApp('toString'), w.client.byId('__proto__')], [[], undefined]);
});

test('a listener that fails is reported and stops nothing; once and off work', async () => {
  const w = await worldWith([]);
  const calls = [];
  const removed = () => calls.push('removed');
  w.client.on('instanceAdded', () => Promise.reject(new Error('oops')));
  w.client.once('instanceAdded', () => calls.push('once')).on('instanceAdded', () => calls.push('on'));
  w.client.on('instanceAdded', removed).off('instanceAdded', removed);
  for (const one of fleet('ab')) w.registry.put(one);
  await w.client.refresh();
  assert.equal(calls, ['once', 'on', 'on']);
  assert.equal(w.codes(), ['ERR_LISTENER_FAILED', 'ERR_LISTENER_FAILED']);
});

test.run();
