// The same checks with a protection switched off. Were one of them unable to fail, its scenarios would prove nothing.
import * as assert from 'uvu/assert';
import { failureOf } from '../support/errors.ts';
import { byEveryClient } from './support/caller.ts';
import { scenarios } from './support/estate.ts';
import { eventually } from './support/program.ts';
import { recordsOf } from './support/registry.ts';
import { Writers } from './support/writers.ts';

const test = scenarios('the checks can fail');

async function withOneAnswering503(estate, settings) {
  const { apps, caller } = await estate.underLoad({ count: 2, caller: settings });
  await apps[0].ask('behave', 'unavailable');
  const met503 = ({ attempts }) => attempts.some(({ outcome }) => outcome === 'failure');
  await eventually('each client to meet the fault', () => byEveryClient(caller.calls(), met503));
}

test('with retries off, one faulty instance fails GETs', async (estate) => {
  await withOneAnswering503(estate, { postShare: 0, ribbon: { defaults: { retry: false } } });
  assert.match((await failureOf(estate.assertNoFailedCall())).message, 'calls failed');
});

test('with every method retried, a POST runs twice', async (estate) => {
  await withOneAnswering503(estate, { postShare: 1, ribbon: { defaults: { retry: { nonIdempotent: true } } } });
  assert.match((await failureOf(estate.audit())).message, 'a POST ran twice');
});

test('without cacheFile, a process that starts during an outage fails its calls', async (estate) => {
  const registry = await estate.registry();
  await estate.app(registry);
  await registry.kill();
  const caller = await estate.idleCaller(registry);
  await caller.ask('start');
  await caller.makes(3);
  assert.match((await failureOf(estate.assertNoFailedCall())).message, 'ERR_NO_SERVERS');
});

test('without stateFile, SIGKILL loses what was acknowledged', async (estate) => {
  const registry = await estate.registry();
  const writers = new Writers(estate);
  const writing = writers.writeUntilItDies(registry);
  await eventually('writes', () => writers.acknowledged > 50);
  await Promise.all([registry.kill(), writing]);
  const records = await recordsOf(await estate.registry());
  const { message } = await failureOf(() => writers.check(records));
  assert.match(message, 'an acknowledged change is lost');
});

test.run();
