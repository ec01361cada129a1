import { existsSync, watch } from 'node:fs';
import { join } from 'node:path';
import { scenarios } from './support/estate.ts';
import { eventually } from './support/program.ts';
import { recordsOf } from './support/registry.ts';
import { Writers } from './support/writers.ts';

const test = scenarios('the state file');

const ROUNDS = 4;

test('whatever was acknowledged outlasts SIGKILL amid writes, rewrites and starts', async (estate) => {
  const stateFile = join(estate.folder, 'state');
  const writers = new Writers(estate);
  const kills = { all: 0, withDraft: 0 };

  async function kill(registry) {
    await registry.kill();
    kills.all++;
    if (existsSync(`${stateFile}.tmp`)) kills.withDraft++;
  }

  /** Kills it as soon as its folder shows that the moment has come. */
  async function killAt(registry, isTheMoment, hasMissedIt = () => false) {
    const watcher = watch(estate.folder, (event, name) => isTheMoment(event, name) && registry.kill());
    await eventually('a rewrite', () => registry.isDoomed || hasMissedIt()).finally(() => watcher.close());
    await kill(registry);
  }

  function aStepOfTheDraft() {
    let steps = estate.between(1, 3);
    return (_, name) => name === 'state.tmp' && --steps === 0;
  }

  const endings = [
    async (registry) => {
      const enough = writers.acknowledged + estate.between(1, 200);
      await eventually('writes', () => writers.acknowledged >= enough, 1);
      await kill(registry);
    },
    (registry) => killAt(registry, aStepOfTheDraft()),
    (registry) => killAt(registry, (event, name) => event === 'rename' && name === 'state'),
  ];

  async function restart() {
    const registry = await estate.registry({ stateFile });
    writers.check(await recordsOf(registry));
    return registry;
  }

  for (let round = 0; round < ROUNDS; round++) {
    for (const end of estate.shuffled(endings)) {
      const registry = await restart();
      await Promise.all([end(registry), writers.writeUntilItDies(registry)]);
    }
    const starting = await estate.launchRegistry({ stateFile });
    await killAt(starting, aStepOfTheDraft(), () => starting.reported('ready').length > 0);
  }
  await restart();

  estate.notes.push(`${writers.acknowledged} writes`, `${kills.all} kills`, `${kills.withDraft} left a draft`);
});

test.run();
