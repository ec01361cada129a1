import { Engine } from '../../plugins/eureka/engine.ts';
import type { EurekaOptions } from '../../plugins/eureka/options.ts';
import { settingsOf } from '../../plugins/eureka/settings.ts';
import { clientOptionsOf, type ClientFlags } from './settings.ts';
import type { Terminal } from './terminal.ts';

/** Runs `work` with the insides of a Eureka client, which know the node that answered and can read past its cache. */
export async function withClient<T>(
  flags: ClientFlags,
  terminal: Terminal,
  work: (engine: Engine) => Promise<T>,
  extra?: EurekaOptions,
): Promise<T> {
  const options = { ...(await clientOptionsOf(flags, terminal)), ...extra, logger: terminal };
  const engine = new Engine(settingsOf('eureka', options));
  try {
    return await work(engine);
  } finally {
    await engine.close();
  }
}

/** Fetches the whole registry, and gives the URL of the node that answered. */
export async function fetchAll({ follower, nodes }: Engine): Promise<string> {
  const error = await follower.refresh();
  if (error) throw error;
  return nodes.current!.base;
}
