import * as assert from 'uvu/assert';
import { oneService } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { idempotent, inFlight, never } from '../../support/calls.ts';

const test = suite('calls that contend');

const refuse = () => Promise.reject(new Error('refused'));
const unsentIfRejected = { classify: ({ status }) => (status === 'rejected' ? 'unsent' : 'success') };

/** Starts the calls together, and resolves with how many failed. */
async function failuresAmong(count, call) {
  const results = await Promise.allSettled(Array.from({ length: count }, call));
  return results.filter(({ status }) => status === 'rejected').length;
}

/** Fifty calls are lost on `a`, and each takes `retryMs` on `b`. */
function lostBurst({ ribbon, sleep }, retryMs) {
  const operation = ({ id }) => (id === 'a' ? sleep(10).then(refuse) : sleep(retryMs));
  return failuresAmong(50, () => ribbon.execute('svc', operation, idempotent));
}

test('an outage that is over costs a later burst none of its retries', async () => {
  const service = oneService('ab', { ejection: false });
  for (let count = 0; count < 10; count++) await service.route({ '*': 'failure' }, idempotent);
  await service.clock.advance(60_000);
  const failures = lostBurst(service, 10);
  await service.clock.advance(5000);
  assert.is(await failures, 0);
});

test('what quick calls earn goes to the slow retries that wait for it', async () => {
  const service = oneService('ab', { ejection: false });
  const failures = lostBurst(service, 3000);
  for (let count = 0; count < 300; count++) await Promise.all([service.route(), service.clock.advance(2)]);
  await service.clock.advance(5000);
  assert.is(await failures, 0);
});

test('retries that start together keep to maxInFlight', async () => {
  const { ribbon, clock } = oneService('ab', { maxInFlight: 2 });
  const call = () => ribbon.execute('svc', ({ id }) => (id === 'a' ? refuse() : never()), unsentIfRejected);
  void call();
  await clock.advance(0);
  void failuresAmong(2, call);
  await clock.advance(0);
  assert.is(inFlight(ribbon), 2);
});

test('a retry waits for room as a first attempt does, and only while an untried server is full', async () => {
  const { ribbon, clock, sleep } = oneService('ab', { maxInFlight: 1, waitForServerMs: 5000, ejection: false });
  const operation = ({ id }) => (id === 'a' ? refuse() : sleep(10));
  const failures = failuresAmong(10, () => ribbon.execute('svc', operation, unsentIfRejected));
  await clock.advance(100);
  assert.is(clock.pending, 0);
  assert.is(await failures, 0);

  const hopeless = failuresAmong(1, () => ribbon.execute('svc', refuse, idempotent));
  await clock.advance(0);
  assert.is(clock.pending, 0);
  assert.is(await hopeless, 1);
});

test("a retry's wait for room ends at its time, on an abort and on close", async () => {
  for (const end of ['time', 'abort', 'close']) {
    const { ribbon, clock } = oneService('ab', { maxInFlight: 1, waitForServerMs: 5000 });
    const caller = new AbortController();
    const call = (options) => ribbon.execute('svc', ({ id }) => (id === 'a' ? refuse() : never()), options);
    void call(unsentIfRejected);
    await clock.advance(0);
    const failures = failuresAmong(1, () => call({ ...unsentIfRejected, signal: caller.signal }));
    await clock.advance(0);
    assert.is(clock.pending, 1, end);
    if (end === 'abort') caller.abort();
    if (end === 'close') await ribbon.close();
    await clock.advance(end === 'time' ? 5000 : 0);
    assert.is(clock.pending, 0, end);
    assert.is(await failures, 1);
  }
});

test('a silent hedge does not hold up a call that has its answer', async () => {
  const { ribbon, clock, sleep } = oneService('ab', { hedge: { delayMs: 10 } });
  const operation = ({ id }) => (id === 'a' ? sleep(20).then(() => 'not found') : never());
  const call = ribbon.execute('svc', operation, { idempotent: true, classify: () => 'neutral' });
  await clock.advance(20);
  assert.is(inFlight(ribbon), 0);
  assert.is(await call, 'not found');
});

test.run();
