import { existsSync, watch } from 'node:fs';
import { join } from 'node:path';
import { scenarios } from './support/estate.ts';
import { eventually } from './support/program.ts';
import { recordsOf } from './support/registry.ts';
import { Writer } from './support/writers.ts';

const test = scenarios('the state file');

const ROUNDS = 5;
const WRITERS = 12;

test('whatever was acknowledged outlasts SIGKILL amid writes, rewrites and starts', async (estate) => {
  const stateFile = join(estate.folder, 'state');
  const draft = `${stateFile}.tmp`;
  const writers = Array.from({ length: WRITERS }, (_, at) => new Writer(`w${at}`, estate.between(0, 2 ** 31)));
  const acknowledged = () => writers.reduce((sum, writer) => sum + writer.acknowledged, 0);
  const kills = { all: 0, withDraft: 0 };

  const kill = async (registry) => {
    await registry.kill();
    kills.all++;
    if (existsSync(draft)) kills.withDraft++;
  };
  /** Kills it at one of the first steps of its next rewrite: as the draft is made, filled or put in place. */
  const killInRewrite = async (registry, hasMissedIt = () => false) => {
    let steps = estate.between(1, 5);
    const watcher = watch(estate.folder, (_, name) => name === 'state.tmp' && --steps === 0 && registry.kill());
    await eventually('a rewrite', () => steps <= 0 || hasMissedIt());
    watcher.close();
    await kill(registry);
  };
  const killAmidWrites = async (registry) => {
    const enough = acknowledged() + estate.between(1, 200);
    await eventually('writes', () => acknowledged() >= enough);
    await kill(registry);
  };
  const restart = async () => {
    const registry = await estate.registry({ stateFile });
    const records = await recordsOf(registry);
    for (const writer of writers) writer.check(records);
    return registry;
  };

  for (let round = 0; round < ROUNDS; round++) {
    for (const end of [killAmidWrites, killInRewrite]) {
      const registry = await restart();
      await Promise.all([end(registry), ...writers.map((writer) => writer.writeUntilItDies(registry))]);
    }
    const starting = await estate.launchRegistry({ stateFile });
    await killInRewrite(starting, () => starting.reported('ready').length > 0);
  }
  await restart();

  estate.notes.push(`${acknowledged()} writes`, `${kills.all} kills`, `${kills.withDraft} left a draft`);
});

test.run();
