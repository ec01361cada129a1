import * as assert from 'uvu/assert';
import { idempotent } from '../../support/calls.ts';
import { failureOf } from '../../support/errors.ts';
import { oneService } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';

const test = suite('faults that every server shares');

const REFUSING = { '*': 'unsent' };
const TIMEOUT = { outcome: 'failure', timedOut: true };
const waiting = (letters, settings) => oneService(letters, { waitForServerMs: undefined, ...settings });

/** How long a call takes that every server refuses. */
async function refusedFor({ route, clock }, options, verdicts = REFUSING) {
  const startedAt = clock.now();
  await route(verdicts, options);
  return clock.now() - startedAt;
}

test('a call that every server refuses reaches the first to come back', async () => {
  for (const letters of ['a', 'abc', 'abcdefghijkl']) {
    const { ribbon, clock } = waiting(letters);
    const classify = ({ value }) => (value === letters.at(-1) && clock.now() >= 60 ? 'success' : 'unsent');
    const call = ribbon.execute('svc', ({ id }) => id, { classify });
    await clock.advance(1000);
    assert.is(await call, letters.at(-1));
  }
});

test('it also reaches a server that joins meanwhile', async () => {
  const { ribbon, clock, relist } = waiting('a');
  const call = ribbon.execute('svc', ({ id }) => id, {
    classify: ({ value }) => (value === 'b' ? 'success' : 'unsent'),
  });
  await clock.advance(300);
  await relist('');
  await clock.advance(300);
  await relist('b');
  await clock.advance(100);
  assert.is(await call, 'b');
});

test('a service that stays down fails at once after the first second, until it has answered again', async () => {
  const service = waiting('ab');
  assert.equal([await refusedFor(service), await refusedFor(service)], [1000, 0]);
  await service.route();
  assert.is(await refusedFor(service), 1000);
});

test('the wait is skipped or shortened on request, and where it could not help', async () => {
  assert.is(await refusedFor(waiting('ab', { waitForServerMs: 0 })), 0);
  assert.is(await refusedFor(waiting('ab', { waitForServerMs: 200 })), 200);
  assert.is(await refusedFor(waiting('ab', { retry: false })), 0);
  assert.is(await refusedFor(waiting('ab'), { retry: false }), 0);
  assert.is(await refusedFor(waiting('abc'), { retry: { maxServers: 2 } }), 0);
  for (const verdict of [{ lasting: true }, { status: 421 }, { retryable: false }]) {
    assert.is(await refusedFor(waiting('ab'), {}, { '*': { outcome: 'unsent', ...verdict } }), 0);
  }
});

test('an abort ends the wait', async () => {
  const { ribbon, clock } = waiting('a');
  const caller = new AbortController();
  const failure = failureOf(ribbon.execute('svc', () => 1, { signal: caller.signal, classify: () => 'unsent' }));
  await clock.advance(100);
  caller.abort(new Error('stop'));
  assert.equal([(await failure).message, clock.pending], ['stop', 0]);
});

test('timeouts stop being retried when that never helps, and are again after a while', async () => {
  const { route, clock } = oneService('abc', { ejection: false });
  const paths = [];
  for (let count = 0; count < 4; count++) paths.push(await route({ '*': TIMEOUT }, idempotent));
  assert.equal(paths, ['abc', 'abc', 'a', 'a']);
  assert.is(await route({ a: 'failure' }, idempotent), 'ab', 'other failures are still retried');
  await clock.advance(10_000);
  for (let count = 0; count < 6; count++) assert.is(await route({ a: TIMEOUT }, idempotent), 'ab');
});

test('a group of servers that stays down fails at once too, while the rest of the service works', async () => {
  const rule = { prepare: (servers) => (call) => servers.find(({ id }) => id === call.key) };
  const service = waiting('ab', { rule });
  assert.is(await refusedFor(service, { key: 'a' }), 1000);
  await service.route({}, { key: 'b' });
  assert.is(await refusedFor(service, { key: 'a' }), 0);
});

test.run();
