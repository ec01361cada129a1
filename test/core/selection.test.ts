import * as assert from 'uvu/assert';
import { failureOf } from '../support/errors.ts';
import { first, ids, oneService, only, server, virtualRibbon } from '../support/ribbon.ts';
import { suite } from '../support/suite.ts';
import { begin, fail } from '../support/calls.ts';

const test = suite('rules and filters');

function spyRule() {
  const prepared = [];
  const prepare = (servers, { signal }) => (prepared.push({ list: ids(servers), signal }), () => servers[0]);
  return { prepared, rule: { prepare } };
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

test('a retry avoids a tried server whose details have changed, and uses the rule prepared for the new list', async () => {
  for (const [next, lists] of [
    [
      [server('a', { weight: 2 }), server('b')],
      ['ab', 'ab', 'b'],
    ],
    ['b', ['ab', 'b']],
  ]) {
    const { prepared, rule } = spyRule();
    const service = oneService('ab', { rule });
    const { attempts, attempt } = await begin(service);
    await service.relist(next);
    attempt.end('unsent');
    assert.equal([(await attempts.next()).server.id, prepared.map(({ list }) => list)], ['b', lists]);
  }
});

test('a filter is never given an empty list', async () => {
  const given = [];
  const spy = { filter: (servers) => (given.push(ids(servers)), servers) };
  await oneService('ab', { filters: [only('a'), spy] }).route({ a: 'unsent' });
  assert.equal(given, ['a']);
});

test("a rule's view of the pool and the time is live", async () => {
  let context;
  const service = oneService('ab', { rule: { prepare: (servers, given) => ((context = given), () => servers[0]) } });
  const { attempt } = await begin(service);
  await service.clock.advance(40);
  assert.equal([context.pool.inFlight, context.now()], [1, 40]);
  attempt.end('success');
  await service.clock.advance(10);
  assert.equal([context.pool.inFlight, context.pool.latencyMs, context.now()], [0, 40, 50]);
});

test.run();
