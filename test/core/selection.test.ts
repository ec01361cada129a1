import * as assert from 'uvu/assert';
import { failureOf } from '../support/errors.ts';
import { first, ids, oneService, server, virtualRibbon } from '../support/ribbon.ts';
import { suite } from '../support/suite.ts';

const test = suite('rules, filters, statistics and ejection');

function spyRule() {
  const prepared = [];
  const prepare = (servers, { signal }) => (prepared.push({ list: ids(servers), signal }), () => servers[0]);
  return { prepared, rule: { prepare } };
}

const only = (letters, name) => ({ name, filter: (servers) => servers.filter(({ id }) => letters.includes(id)) });

async function fail(service, id, times = 5) {
  for (let count = 0; count < times; count++) await service.route({ [id]: 'failure' });
}

test('prepare gets a sorted, non-empty list, again only when it really changes', async () => {
  const { prepared, rule } = spyRule();
  const { route, relist, ribbon } = oneService('cab', { rule });
  for (const list of ['bca', [server('a', { metadata: { v: '2' } }), server('b'), server('c')], '', 'b']) {
    await route().catch(() => {});
    await relist(list);
  }
  await route();
  assert.equal(
    prepared.map(({ list, signal }) => `${list} ${signal.aborted}`),
    ['abc true', 'abc true', 'b false'],
  );
  await ribbon.close();
  assert.ok(prepared[2].signal.aborted);
});

test('a change to any detail of a server reaches the rule', async () => {
  for (const change of [
    { zone: 'z' },
    { weight: 2 },
    { healthUrl: 'http://a.test/' },
    { secure: true },
    { host: 'b.test' },
    { metadata: {} },
  ]) {
    const { ribbon, relist } = oneService([server('a', { metadata: { v: '1' } })]);
    const balancer = await ribbon.balancer('svc');
    balancer.choose();
    await relist([server('a', { metadata: { v: '1' }, ...change })]);
    const [[field, value]] = Object.entries(change);
    assert.equal(balancer.choose()[field], value);
  }
});

test('a rule sees the key, headers in any case, what was tried, and the context', async () => {
  const seen = [];
  const prepare = (servers, context) => (call) => {
    seen.push([call.key, call.header('X-Tenant'), ids(call.tried), context.service, ids(context.listed)]);
    return servers[call.tried.length];
  };
  const { route } = oneService('abc', { rule: { prepare }, filters: [only('ab')] });
  await route({ a: 'unsent' }, { key: 'k', header: (name) => ({ 'x-tenant': 't' })[name] });
  assert.equal(seen, [
    ['k', 't', '', 'svc', 'abc'],
    ['k', 't', 'a', 'svc', 'abc'],
  ]);
});

test('a rule that offers a tried server gets a one-off run over the untried', async () => {
  const { prepared, rule } = spyRule();
  const { route } = oneService('abc', { rule });
  assert.is(await route({ a: 'unsent', b: 'unsent' }), 'abc');
  assert.equal(
    prepared.map(({ list, signal }) => `${list} ${signal.aborted}`),
    ['abc false', 'bc true', 'c true'],
  );
});

test('a retry can leave a preferred group, but never passes a strict filter', async () => {
  const prefer = { filter: (servers) => (servers.some(({ id }) => id === 'c') ? only('c').filter(servers) : servers) };
  assert.is(await oneService('abc', { filters: [prefer] }).route({ c: 'unsent' }), 'ca');
  assert.is(await oneService('abc', { filters: [only('c')] }).route({ c: 'unsent' }), 'c');
});

test('a rule that returns undefined ends the call', async () => {
  const once = { prepare: (servers) => (call) => (call.tried.length === 0 ? servers[0] : undefined) };
  assert.is(await oneService('ab', { rule: once }).route({ a: 'unsent' }), 'a');
  const error = await failureOf(oneService('ab', { rule: { prepare: () => () => undefined } }).route());
  assert.equal([error.code, error.message], ['ERR_NO_SERVERS', 'No server for "svc": its rule chose none.']);
});

test('ERR_NO_SERVERS names the filter that left nothing, or the weights', async () => {
  const filtered = await failureOf(oneService('ab', { filters: [only('a', 'one'), only('')] }).route());
  assert.match(filtered.message, 'every listed server was dropped by one or filters[1].');
  const drained = await failureOf(oneService([server('a', { weight: 0 })], { rule: undefined }).route());
  assert.match(drained.message, 'all have weight 0');
});

test('a broken rule or filter fails its own calls, by name, and no other service', async () => {
  const boom = () => {
    throw new Error('boom');
  };
  for (const [settings, words] of [
    [{ rule: { name: 'mine', prepare: boom } }, 'The rule "mine" of service "bad" failed: boom'],
    [{ rule: { prepare: () => boom } }, 'The rule of service "bad" failed: boom'],
    [{ rule: { prepare: () => 7 } }, 'prepare() must return a function'],
    [{ rule: { prepare: async () => boom() } }, 'prepare() must be synchronous'],
    [{ rule: { prepare: () => async () => boom() } }, 'choosing must be synchronous'],
    [{ rule: { prepare: () => () => server('stranger') } }, 'not in the list it was last given'],
    [{ filters: [{ name: 'mine', filter: boom }] }, 'The filter "mine" of service "bad" failed: boom'],
    [{ filters: [{ filter: () => {} }] }, 'filter() must return an array'],
    [{ filters: [{ filter: async () => boom() }] }, 'filter() must be synchronous'],
    [{ filters: [{ filter: () => [server('stranger')] }] }, 'a server that it was not given'],
  ]) {
    const { ribbon, events } = virtualRibbon({ defaults: { servers: ['a.test:1'] }, services: { bad: settings } });
    for (let count = 0; count < 2; count++) {
      const error = await failureOf(ribbon.execute('bad', () => 1));
      assert.is(error.code, 'ERR_PLUGIN_FAILED');
      assert.match(error.message, words);
    }
    assert.is(events.warning.length, 1);
    assert.is(await ribbon.execute('good', () => 1), 1);
  }
});

test('a rule that hangs on to an old list cannot reach a departed server', async () => {
  let kept;
  const { route, relist } = oneService('ab', { rule: { prepare: (servers) => ((kept ??= servers), () => kept[0]) } });
  assert.is(await route({ a: 'unsent' }), 'a', "on a retry, the caller keeps the server's own result");
  await relist('b');
  assert.is((await failureOf(route())).code, 'ERR_PLUGIN_FAILED');
});

test('a rule or filter that sorts its argument harms nothing', async () => {
  const filters = [{ filter: (servers) => servers.reverse() }];
  const { ribbon, route } = oneService('abc', {
    filters,
    rule: { prepare: (servers) => first.prepare(servers.reverse()) },
  });
  assert.equal([await route(), ids((await ribbon.balancer('svc')).servers)], ['c', 'abc']);
});

test('latency and failures are averaged, and fade while a server is idle', async () => {
  const { ribbon, clock, sleep } = oneService('ab', {
    rule: { prepare: (servers) => (call) => servers[Number(call.key)] },
  });
  const balancer = await ribbon.balancer('svc');
  const [a, b] = balancer.listed.map((each) => balancer.stats(each));
  const calls = [
    ribbon.execute('svc', () => sleep(100), { key: '0' }),
    ribbon.execute('svc', () => sleep(2000), { key: '1' }),
  ];
  assert.equal([a.inFlight, b.inFlight], [1, 1]);
  await clock.advance(100);
  assert.equal([a.inFlight, a.latencyMs, b.latencyMs], [0, 100, 100], "an unmeasured server has the pool's latency");
  await clock.advance(1900);
  await Promise.all(calls);
  const excessMs = 950 * (1 - Math.exp(-1));
  assert.is(b.latencyMs.toFixed(3), (1050 + excessMs).toFixed(3));
  await failureOf(ribbon.execute('svc', () => Promise.reject(new Error('quick')), { key: '1' }));
  assert.equal(
    [b.latencyMs.toFixed(3), b.failureRate],
    [(1050 + excessMs).toFixed(3), 0.1],
    'a quick failure is no sample',
  );
  await clock.advance(10_000);
  assert.equal(
    [b.latencyMs.toFixed(3), b.failureRate.toFixed(6)],
    [(1050 + excessMs / Math.E).toFixed(3), (0.1 / Math.E).toFixed(6)],
  );
});

test('five failures in a row eject a server; a success resets the count and a neutral outcome does not', async () => {
  const service = oneService('ab');
  await fail(service, 'a', 4);
  await service.route();
  await fail(service, 'a', 4);
  await service.route({ a: 'neutral' });
  assert.is(service.states().a, 'serving');
  await fail(service, 'a', 1);
  assert.equal([service.states().a, await service.route()], ['ejected', 'b']);
});

test('after its time, one call at a time tries the server, and success readmits it', async () => {
  const service = oneService('ab');
  const { ribbon, clock, route, sleep, events } = service;
  await fail(service, 'a');
  await clock.advance(events.serverEjected[0].durationMs - 1);
  assert.is(await route(), 'b');
  await clock.advance(2);
  assert.is(await route({ a: 'neutral' }), 'a');
  const trial = ribbon.execute('svc', ({ id }) => sleep(100).then(() => id));
  assert.is(await route(), 'b');
  await clock.advance(100);
  assert.equal([await trial, await route(), events.serverReadmitted.length], ['a', 'a', 1]);
});

test('a trial that never ends is followed by another', async () => {
  const service = oneService('ab');
  await fail(service, 'a');
  await service.clock.advance(6000);
  void service.ribbon.execute('svc', () => new Promise(() => {}));
  await service.clock.advance(6000);
  assert.is(await service.route(), 'a');
});

test('ejections double up to a minute, and are forgiven by time in service', async () => {
  const service = oneService('ab');
  const { clock, events, route } = service;
  await fail(service, 'a');
  for (let round = 0; round < 6; round++) {
    await clock.advance(73_000);
    await fail(service, 'a', 1);
  }
  await clock.advance(73_000);
  await route();
  await clock.advance(90_000);
  await fail(service, 'a');
  const ratios = [5, 10, 20, 40, 60, 60, 60, 10].map(
    (seconds, index) => events.serverEjected[index].durationMs / seconds / 1000,
  );
  assert.ok(
    ratios.every((ratio) => ratio >= 0.8 && ratio < 1.2),
    String(ratios),
  );
});

test('calls that were under way at the ejection neither readmit nor lengthen it', async () => {
  const service = oneService('ab');
  await service.ribbon.balancer('svc');
  const stragglers = ['failure', 'success'].map((outcome) =>
    service.ribbon.execute('svc', () => service.sleep(100), { classify: () => outcome }),
  );
  await fail(service, 'a');
  await service.clock.advance(100);
  await Promise.all(stragglers);
  assert.equal([service.states().a, service.events.serverEjected.length], ['ejected', 1]);
});

test('at most half the servers are ejected, and never the only one that takes calls', async () => {
  for (const [servers, most] of [
    ['a', 0],
    ['abc', 1],
    ['abcd', 2],
    [[server('a'), server('b', { weight: 0 })], 0],
  ]) {
    const service = oneService(servers);
    await fail(service, '*', 40);
    assert.is(service.events.serverEjected.length, most);
  }
});

test('a departed server frees its place under the cap', async () => {
  const service = oneService('ab');
  await fail(service, 'a');
  await service.relist('bc');
  await fail(service, 'b');
  assert.equal(service.states(), { b: 'ejected', c: 'serving' });
});

test('it fails open: an ejected server is used when too few others are left', async () => {
  const shrunk = oneService('abcd');
  await fail(shrunk, '*', 10);
  await shrunk.relist('abc');
  assert.equal(shrunk.states(), { a: 'serving', b: 'serving', c: 'serving' });

  const retried = oneService('ab');
  await fail(retried, 'a');
  await retried.clock.advance(1);
  assert.is(await retried.route({ b: 'unsent' }), 'ba');
  assert.is(retried.events.serverReadmitted.length, 1);

  const filtered = oneService('ab', { filters: [only('a')] });
  await fail(filtered, 'a');
  assert.is(await filtered.route(), 'a');
});

test('ejection can be tuned or switched off', async () => {
  const quick = oneService('ab', { ejection: { failures: 1, durationMs: 100 } });
  await fail(quick, 'a', 1);
  assert.ok(quick.events.serverEjected[0].durationMs <= 120);
  const never = oneService('ab', { ejection: false });
  await fail(never, 'a', 20);
  assert.is(await never.route(), 'a');
});

test('the snapshot says, as plain data, why each server gets no traffic', async () => {
  const service = oneService('abcdef', { ping: { isAlive: ({ id }) => id !== 'b' }, filters: [only('abdef', 'notC')] });
  await fail(service, 'a');
  const snapshot = service.ribbon.snapshot();
  const [a, b, c, d] = snapshot.services[0].servers;
  assert.equal(
    [a.state, b.state, c.state, c.filteredBy, d.state],
    ['ejected', 'failed-ping', 'filtered', 'notC', 'serving'],
  );
  assert.match(a.ejectedUntil, /^\d{4}-.*Z$/);
  assert.equal(JSON.parse(JSON.stringify(snapshot)), snapshot);
  await service.relist('');
  assert.is(service.ribbon.snapshot().services[0].problem, 'its list is empty');
});

test.run();
