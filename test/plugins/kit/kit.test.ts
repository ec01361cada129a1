import * as assert from 'uvu/assert';
import { VirtualClock } from '../../../integrations/testing/virtual-clock.ts';
import { backoffMs, coalesced, renewingLease, warnOnce } from '../../../plugins/kit/index.ts';
import { failureOf } from '../../support/errors.ts';
import { suite } from '../../support/suite.ts';

const test = suite('the kit');
const never = () => new Promise(() => {});

test('back-off doubles up to its limit, and jitter only shortens it', () => {
  const delays = [0, 1, 2, 3, 4, 5000].map((failures) => backoffMs(failures, { firstMs: 100, maxMs: 500 }));
  assert.equal(delays, [100, 100, 200, 400, 500, 500]);
  assert.is(
    backoffMs(2, { firstMs: 100, maxMs: 500, jitter: 0.5 }, () => 0.5),
    150,
  );
});

test('calls during a coalesced run share one more, even if that run fails', async () => {
  let runs = 0;
  const run = coalesced(async () => (++runs === 1 ? Promise.reject(new Error('first')) : runs));
  const [first, ...later] = [run(), run(), run()];
  assert.is((await failureOf(first)).message, 'first');
  assert.equal([await Promise.all(later), await run()], [[2, 2], 3]);
});

test('each warning is passed on once, up to the limit, until the reset', () => {
  const passed = [];
  const warnings = warnOnce((text) => passed.push(text), 2);
  for (const text of 'aabc') warnings.warn(text);
  assert.equal([warnings.reset(), warnings.reset()], [true, false]);
  warnings.warn('a');
  assert.equal(passed, ['a', 'b', 'a']);
});

function leaseWith(options) {
  const clock = new VirtualClock();
  const codes = [];
  const instance = { name: 'my orders', host: '192.0.2.1', port: 80, status: 'UP', metadata: {} };
  const lease = renewingLease(instance, {
    registryUrl: 'http://127.0.0.1:1',
    log: { warn: ({ code }) => codes.push(code), info() {} },
    heartbeatIntervalMs: 10_000,
    leaseDurationMs: 30_000,
    drainMs: 7,
    renew: async () => {},
    withdraw: async () => {},
    clock,
    ...options,
  });
  return { lease, clock, codes };
}

test('a lease renews the instance as it is now, with an id and an address', async () => {
  const sent = [];
  const { lease, clock } = leaseWith({
    renew: async ({ id, ipAddress, status }) => sent.push(`${id} ${ipAddress} ${status}`),
  });
  await lease.registered;
  await lease.setStatus('DOWN');
  await clock.advance(10_000);
  assert.equal(
    sent,
    ['UP', 'DOWN', 'DOWN'].map((status) => `192.0.2.1:my-orders:80 192.0.2.1 ${status}`),
  );
});

test('a renewal that throws at once, or never ends, is tried again', async () => {
  for (const fault of [() => JSON.parse(''), never]) {
    let tries = 0;
    const { lease, clock, codes } = leaseWith({ renew: () => (++tries === 1 ? fault() : Promise.resolve()) });
    await clock.advance(0);
    await clock.advance(125_000);
    await lease.registered;
    assert.equal(codes, ['ERR_PLUGIN_FAILED']);
  }
});

test('a withdrawal that ignores its signal holds closing up for three seconds only', async () => {
  const { lease, clock, codes } = leaseWith({ withdraw: never });
  await lease.registered;
  const closed = lease.close();
  await clock.advance(0);
  await clock.advance(3000);
  await closed;
  assert.equal([codes, clock.pending], [['ERR_REGISTRY_TIMEOUT'], 0]);
});

test('options that would make a busy loop, or nothing at all, are refused', async () => {
  for (const name of ['heartbeatIntervalMs', 'renew', 'log']) {
    assert.match((await failureOf(() => leaseWith({ [name]: undefined }))).message, `option "${name}" is required`);
  }
});

test.run();
