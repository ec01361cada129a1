import * as assert from 'uvu/assert';
import { assertNoneFailed } from './support/caller.ts';
import { DEFAULT_TIMING, scenarios } from './support/estate.ts';
import { eventually } from './support/program.ts';

const test = scenarios('deploys');

test('a rolling restart fails no call, with no option set', async (estate) => {
  const load = { ...DEFAULT_TIMING, callsPerSecond: 150, postShare: 0.5 };
  const { registry, apps, caller } = await estate.underLoad({ app: DEFAULT_TIMING, caller: load });
  const replacements = [];
  for (const app of estate.shuffled(apps)) {
    await caller.reaches([app]);
    await caller.makes(estate.between(1, 30));
    assert.is(await app.stop(), 0);
    replacements.push(await estate.app(registry, DEFAULT_TIMING));
  }
  await caller.lists(replacements);
  await caller.reaches(replacements);
  await estate.assertNoFailedCall();
});

test('a stopping instance finishes the calls that outlast its drain', async (estate) => {
  const { apps, caller } = await estate.underLoad({ count: 2, caller: { postShare: 0.5 } });
  const [leaving, staying] = estate.shuffled(apps);
  const trapped = await estate.trapCallsIn(leaving, apps);

  const exited = leaving.stop();
  await caller.lists([staying]);
  await eventually('the drain to end', async () => !(await leaving.ask('isListening')));
  await leaving.ask('behave', 'serve');
  assert.is(await exited, 0);

  const calls = await estate.audit();
  assertNoneFailed(calls);
  assert.is(calls.filter(({ id, servedBy }) => trapped.has(id) && servedBy === leaving.id).length, trapped.size);
});

test.run();
