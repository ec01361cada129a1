import { DiscoveryClient } from '../../plugins/eureka/discovery-client.ts';
import type { EurekaOptions } from '../../plugins/eureka/options.ts';
import { settingsOf } from '../../plugins/eureka/settings.ts';
import { clientOptionsOf, type ClientFlags } from './settings.ts';
import type { Terminal } from './terminal.ts';

/** Runs `work` with the insides of a Eureka client, which know the node that answered and can read past its cache. */
export async function withClient<T>(
  flags: ClientFlags,
  terminal: Terminal,
  work: (discovery: DiscoveryClient) => Promise<T>,
  extra?: EurekaOptions,
): Promise<T> {
  const options = { ...(await clientOptionsOf(flags, terminal)), ...extra, logger: terminal };
  const discovery = new DiscoveryClient(settingsOf('eureka', options));
  try {
    return await work(discovery);
  } finally {
    await discovery.close();
  }
}

/** Fetches the whole registry, and gives the URL of the node that answered. */
export async function fetchAll({ refresher, nodes }: DiscoveryClient): Promise<string> {
  const error = await refresher.refresh();
  if (error) throw error;
  return nodes.current!.base;
}
