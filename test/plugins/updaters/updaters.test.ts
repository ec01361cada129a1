import { EventEmitter } from 'node:events';
import { install } from '@sinonjs/fake-timers';
import * as assert from 'uvu/assert';
import { checkUpdater, fakeContext } from '../../../integrations/testing/index.ts';
import { onEvent, polling } from '../../../plugins/updaters/index.ts';
import { suite } from '../../support/suite.ts';
import { assertRefused } from '../refusals.ts';

const test = suite('updaters');

function fakeTimers(defer) {
  const timers = install({ now: 0, toFake: ['setTimeout', 'clearTimeout'] });
  defer(() => timers.uninstall());
  return timers;
}

test('polling waits from the end of one reading to the start of the next', async ({ defer }) => {
  const timers = fakeTimers(defer);
  const readingsOf = async (options, readingMs, forMs) => {
    const context = fakeContext();
    const startedAt = timers.now;
    const times = [];
    polling(options).start(() => {
      times.push(timers.now - startedAt);
      return new Promise((resolve) => setTimeout(resolve, readingMs));
    }, context);
    await timers.tickAsync(forMs);
    context.abort();
    await timers.tickAsync(readingMs);
    assert.is(timers.countTimers(), 0);
    return times;
  };
  assert.equal(await readingsOf({}, 5000, 72_000), [1000, 36_000, 71_000]);
  assert.equal(await readingsOf({ intervalMs: 100 }, 10, 350), [100, 210, 320]);
  assert.equal(await readingsOf({ intervalMs: 100, initialDelayMs: 5 }, 10, 200), [5, 115]);
});

test('onEvent serves many services with one listener, and lets go with the last', () => {
  const emitter = new EventEmitter();
  const updater = onEvent(emitter, 'change');
  const contexts = Array.from({ length: 20 }, () => fakeContext());
  let updates = 0;
  for (const context of contexts) updater.start(async () => updates++, context);
  assert.is(emitter.listenerCount('change'), 1);
  contexts[0].abort();
  emitter.emit('change');
  emitter.emit('other');
  assert.is(updates, 19);
  for (const context of contexts) context.abort();
  updater.start(async () => {}, contexts[0]);
  assert.is(emitter.listenerCount('change'), 0);
});

test('each passes the contract checks', async ({ defer }) => {
  const emitter = new EventEmitter();
  const event = Symbol('change');
  await checkUpdater(onEvent(emitter, event), { trigger: () => emitter.emit(event) });
  const target = new EventTarget();
  await checkUpdater(onEvent(target, 'change'), { trigger: () => target.dispatchEvent(new Event('change')) });
  await checkUpdater(polling({ intervalMs: 1 }), { trigger: () => new Promise((resolve) => setTimeout(resolve, 5)) });
  const timers = fakeTimers(defer);
  await checkUpdater(polling(), { trigger: () => timers.tickAsync(30_000) });
});

test('bad options are refused by name', async () => {
  await assertRefused([
    [() => polling({ interval: 5 }), 'Did you mean "intervalMs"?'],
    [() => polling({ intervalMs: 0 }), '"intervalMs" must be'],
    [() => polling({ intervalMs: 2 ** 31 }), '"intervalMs" must be'],
    [() => polling({ initialDelayMs: -1 }), '"initialDelayMs" must be'],
    [() => onEvent({}, 'change'), '"emitter" must be'],
    [() => onEvent(new EventEmitter()), '"event" is required'],
  ]);
});

test.run();
