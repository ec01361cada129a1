import * as assert from 'uvu/assert';
import { createRibbon } from '../../integrations/ribbon/index.ts';
import { simulate } from '../../integrations/testing/index.ts';
import { FAULTS } from '../integrations/testing/scenario.ts';
import { serve } from '../support/net.ts';
import { suite } from '../support/suite.ts';

const test = suite('the default stack with a slow or healed server');

const HEALTHY = { latencyMs: 20, failureRate: 0, silent: false };

for (const [name, fault] of Object.entries(FAULTS)) {
  test(`a server that was ${name} for 30 s has its share back within 30 s`, async () => {
    for (const callers of [1, 20]) {
      const healed = { ...fault, changes: [{ atMs: 30_000, ...HEALTHY }] };
      const servers = [healed, ...Array.from({ length: 9 }, () => ({}))];
      // Enough calls that a fair share of 0.1 is three standard deviations above the bound.
      const times = { warmUpMs: 60_000, durationMs: 20_000 };
      const { shares } = await simulate({ servers, callers, callsPerSecond: 200, attemptTimeoutMs: 1000, ...times });
      assert.ok(shares.s01 > 0.085, `${shares.s01} with ${callers} callers`);
    }
  });
}

test('a server that was silent has its share back within 5 s, as soon as it answers a probe', async () => {
  const healed = { silent: true, changes: [{ atMs: 30_000, silent: false }] };
  const servers = [healed, ...Array.from({ length: 9 }, () => ({}))];
  const { shares, errors } = await simulate({
    servers,
    callers: 20,
    callsPerSecond: 400,
    warmUpMs: 35_000,
    durationMs: 10_000,
  });
  assert.ok(shares.s01 > 0.085 && errors === 0, `${shares.s01}, ${errors}`);
});

test('over real sockets, one server of ten that is ten times slower gets under 2% once measured', async ({ defer }) => {
  const delays = [300, ...Array.from({ length: 9 }, () => 30)];
  const served = await Promise.all(delays.map((ms) => serve((_, response) => setTimeout(() => response.end(), ms))));
  for (const { close } of served) defer(close);
  const ribbon = createRibbon({ services: { svc: { servers: served.map(({ address }) => address) } } });
  defer(() => ribbon.close());
  const slowShareOf = async (calls) => {
    let left = calls;
    let slow = 0;
    const get = async ({ host, port }) => {
      if (port === served[0].port) slow++;
      await (await fetch(`http://${host}:${port}`)).text();
    };
    const caller = async () => {
      while (left-- > 0) await ribbon.execute('svc', get);
    };
    await Promise.all(Array.from({ length: 4 }, caller));
    return slow / calls;
  };
  assert.ok((await slowShareOf(200)) > 0);
  const share = await slowShareOf(500);
  assert.ok(share < 0.02, `${share}`);
});

test.run();
