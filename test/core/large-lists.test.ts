import * as assert from 'uvu/assert';
import { fakeCall, fakeContext, fakeServers } from '../../integrations/testing/index.ts';
import { consistentHash, roundRobin } from '../../plugins/rules/index.ts';
import { oneService } from '../support/ribbon.ts';
import { suite } from '../support/suite.ts';

const test = suite('health changes in a large list');

/** A service whose servers the test ejects by hand, and which counts the servers that its rule is prepared for. */
async function large(size, inner) {
  const state = { prepared: 0 };
  const rule = { prepare: (servers, context) => ((state.prepared += servers.length), inner.prepare(servers, context)) };
  const healthPolicies = [{ start: (context) => context.onList((endpoints) => void (state.endpoints = endpoints)) }];
  const service = oneService(fakeServers(size), { rule, healthPolicies });
  return Object.assign(state, service, { balancer: await service.ribbon.balancer('svc') });
}

test('cost the same for each call whatever the size, and no ejected server is chosen meanwhile', async () => {
  for (const size of [300, 3000]) {
    const service = await large(size, roundRobin());
    for (let call = 0; call < size; call++) {
      if (call % 3 === 0) service.endpoints[call].mark('ejected', 'by hand');
      assert.not(service.balancer.stats(service.balancer.choose()).ejected);
    }
    assert.ok(service.prepared / size < 6, `${service.prepared / size} servers prepared a call`);
  }
});

test('send each key where a rule prepared for the healthy servers would', async () => {
  const service = await large(400, consistentHash());
  const keys = Array.from({ length: 40 }, (_, index) => `user-${index}`);
  const owners = new Set(keys.slice(20).map((key) => service.balancer.choose({ key })));
  for (const endpoint of service.endpoints) if (owners.has(endpoint.server)) endpoint.mark('ejected', 'by hand');
  const healthy = service.balancer.listed.filter((server) => !owners.has(server));
  const choose = consistentHash().prepare(healthy, fakeContext());
  for (const key of keys) assert.is(service.balancer.choose({ key }).id, choose(fakeCall({ key })).id);
  assert.is(service.prepared, 400, 'the rule was not prepared again');
});

test('bring a server back within a second, however few the calls', async () => {
  const service = await large(400, { prepare: (servers) => () => servers[0] });
  service.endpoints[0].mark('ejected', 'by hand');
  assert.is(service.balancer.choose().id, 's002');
  service.endpoints[0].unmark('ejected');
  await service.clock.advance(1000);
  assert.is(service.balancer.choose().id, 's001');
});

test.run();
