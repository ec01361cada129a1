import type { RibbonError } from '../../core/errors.ts';
import { DiscoveryClient } from '../../plugins/eureka/discovery-client.ts';
import type { EurekaOptions } from '../../plugins/eureka/options.ts';
import type { InstanceKey } from '../../plugins/eureka/protocol/index.ts';
import { settingsOf } from '../../plugins/eureka/settings.ts';
import { explained } from './advice.ts';
import { noSuchApp, notFound } from './instances.ts';
import { clientOptionsOf, type ClientFlags } from './settings.ts';
import type { Terminal } from './terminal.ts';

/** Runs `work` with a Eureka client's parts, since the public client does not tell which node answered. */
export async function withClient<T>(
  flags: ClientFlags,
  terminal: Terminal,
  work: (discovery: DiscoveryClient) => Promise<T>,
  extra?: EurekaOptions,
): Promise<T> {
  const options = { ...(await clientOptionsOf(flags, terminal)), ...extra };
  const discovery = new DiscoveryClient(settingsOf('eureka', options));
  discovery.runtime.reporter.log = { warn: (warning) => terminal.warn(explained(warning)), info() {} };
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

export async function noSuchInstance({ app, id }: InstanceKey, discovery: DiscoveryClient): Promise<RibbonError> {
  const url = await fetchAll(discovery);
  const ids = discovery.cache.store.byApp(app).map((instance) => instance.id);
  if (ids.length === 0) return noSuchApp(app, discovery.cache.store.all(), url);
  // A Java registry goes on listing an instance for a while after it has gone.
  const others = ids.filter((each) => each !== id);
  return notFound(`${app.toUpperCase()} has no instance "${id}" at ${url}.`, id, others, `ribbonkit apps ${app}`);
}
