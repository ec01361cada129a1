import * as assert from 'uvu/assert';
import { checkRule, fakeCall, fakeContext, fakeServers } from '../../../integrations/testing/index.ts';
import * as rules from '../../../plugins/rules/index.ts';
import { failureOf } from '../../support/errors.ts';
import { oneService, server } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { assertRefused } from '../refusals.ts';
import { assertShares, prepared } from './support.ts';

const test = suite('every rule');

const split = (shares, rule = rules.adaptive()) => rules.split(rule, { metadataKey: 'version', shares });
const everyRule = [
  ...Object.values({ ...rules, split: () => split({ v1: 1, '*': 1 }) }).map((make) => make()),
  rules.sticky(rules.byMetadata(rules.zoneAware(split({ v1: 1, '*': 1 }, rules.consistentHash({ loadFactor: 1 }))))),
];
const varied = 'abcdefgh'.split('').map((id, index) => {
  const metadata = index < 2 ? { version: 'v1', hint: 'default' } : {};
  return server(id, { zone: `zone-${index % 3}`, weight: 1 + 100 * index, metadata });
});

for (const rule of everyRule) {
  test(`${rule.name} keeps the contract, and treats equal servers equally`, async () => {
    await checkRule(rule);
    await checkRule(rule, { servers: varied, call: { key: 'k', headers: { cookie: 'sc-lb-instance-id=a' } } });
    assertShares(prepared(rule, 5).shares(), [1, 1, 1, 1, 1]);
  });

  test(`${rule.name} sends each retry to an untried server, until none is left`, async () => {
    const header = (name) => (name === 'cookie' ? 'sc-lb-instance-id=c' : undefined);
    for (let seed = 1; seed <= 4; seed++) {
      const { route } = oneService(varied, { rule }, seed);
      const path = await route({ '*': 'unsent' }, seed % 2 ? {} : { key: `key-${seed}`, header });
      assert.is(path.split('').toSorted().join(''), 'abcdefgh');
    }
  });

  test(`${rule.name} finds the one live server of many, and keeps to it over a refresh`, async () => {
    const { ribbon, relist } = oneService('abcdefghijklmnop', { rule, ping: { isAlive: ({ id }) => id === 'n' } });
    const balancer = await ribbon.balancer('svc');
    for (let turn = 0; turn < 20; turn++) {
      assert.is(balancer.choose().id, 'n');
      await relist('abcdefghijklmnop');
    }
  });

  test(`${rule.name} ends with an answer when all servers fail, are drained or are gone`, async () => {
    const { route, relist } = oneService('abc', { rule });
    for (let call = 0; call < 20; call++) assert.is((await route({ '*': 'failure' })).length, 1);
    await relist([server('a', { weight: 0 })]);
    const readsWeights = !/^(roundRobin|random|weightedResponseTime|bestAvailable|availabilityF|zoneAvoid)/.test(
      rule.name,
    );
    if (readsWeights) assert.match((await failureOf(route)).message, 'all have weight 0');
    else assert.is(await route(), 'a');
    await relist('');
    assert.is((await failureOf(route)).code, 'ERR_NO_SERVERS');
  });

  test(`${rule.name} looks at few of many servers for one choice`, () => {
    const servers = fakeServers(Array.from({ length: 1000 }, (_, index) => ({ zone: `zone-${index % 3}` })));
    const context = fakeContext({ listed: servers, zone: 'zone-0' });
    let looks = 0;
    const stats = (one) => new Proxy(context.stats(one), { get: (target, key) => (looks++, target[key]) });
    const choose = rule.prepare(servers, { ...context, stats });
    looks = 0;
    for (let turn = 0; turn < 100; turn++) assert.ok(choose(fakeCall()));
    assert.ok(looks <= 100 * 10, `${looks} looks`);
  });
}

test('bad options are refused by name', async () => {
  await assertRefused([
    [() => rules.adaptive({ slowStart: 1 }), 'Did you mean "slowStartMs"?'],
    [() => rules.weighted({ slowStartMs: -1 }), '"slowStartMs" must be'],
    [() => rules.weightedResponseTime({ intervalMs: Number.NaN }), '"intervalMs" must be'],
    [() => rules.availabilityFiltering({ busyAt: 0 }), '"busyAt" must be'],
    [() => rules.consistentHash({ loadFactor: 0.5 }), '"loadFactor" must be'],
    [() => rules.consistentHash({ header: 'x user' }), '"header" must be a header name'],
    [() => rules.sticky(rules.random), 'call the factory first'],
    [() => rules.sticky({ cookie: 'id' }), '"rule" must be'],
    [() => rules.sticky(undefined, { cookie: 'a;b' }), '"cookie" must be'],
    [() => rules.byMetadata(undefined, { exclusive: 'yes' }), '"exclusive" must be'],
    [() => rules.zoneAware(undefined, { callerShare: 2 }), '"callerShare" must be'],
    [() => rules.zoneAvoidance(undefined, { maxLoadPerServer: -1 }), '"maxLoadPerServer" must be'],
    ...[{}, { a: 0 }, { a: -1, b: 2 }, { a: '1' }, { a: Infinity }].map((shares) => [() => split(shares), '"shares"']),
  ]);
});

test.run();
