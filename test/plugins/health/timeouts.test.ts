import * as assert from 'uvu/assert';
import { adaptive } from '../../../plugins/rules/index.ts';
import { oneService } from '../../support/ribbon.ts';
import { suite } from '../../support/suite.ts';
import { idempotent, never } from '../../support/calls.ts';

const test = suite('a frozen server');

test('with `failures`, it is ejected at its first timeout, and is back soon after it heals', async () => {
  for (const seed of [1, 2, 3]) {
    const { ribbon, clock, events, sleep } = oneService(
      'abc',
      { rule: adaptive(), attemptTimeoutMs: 2000, ejection: { failures: 5 } },
      seed,
    );
    const callFor = async (seconds, frozen) => {
      for (let call = 0; call < 25 * seconds; call++) {
        void ribbon.execute('svc', ({ id }) => (id === frozen ? never() : sleep(10)), idempotent);
        await clock.advance(40);
      }
    };
    await callFor(2);
    await callFor(3, 'a');
    assert.equal([events.serverEjected.map(({ server }) => server.id), events.serverReadmitted], [['a'], []]);
    await callFor(10);
    assert.is(events.serverReadmitted.length, 1);
  }
});

test('a timeout among successes ejects nobody', async () => {
  const { ribbon, clock, events, route } = oneService('ab', { attemptTimeoutMs: 2000, ejection: { failures: 5 } });
  const slow = ribbon.execute('svc', never).catch(({ code }) => code);
  await clock.advance(1000);
  assert.is(await route(), 'a');
  await clock.advance(1000);
  assert.equal([await slow, events.serverEjected], ['ERR_ATTEMPT_TIMEOUT', []]);
});

test.run();
