import type { IPing, Plugin, ServerList } from '../../core/index.ts';
import { EurekaClient } from './client.ts';
import { DiscoveryClient } from './discovery-client.ts';
import { EurekaList } from './list.ts';
import type { EurekaListOptions, EurekaOptions } from './options.ts';
import { statusPing } from './servers.ts';
import { settingsOf } from './settings.ts';

/** What `eureka` returns: a plugin for one ribbon. */
export interface EurekaPlugin extends Plugin {
  /** The client behind the plugin. It starts and closes with the ribbon. */
  readonly client: EurekaClient;
  /** A list with settings of its own, for one service. */
  list(options?: EurekaListOptions): ServerList;
  /** Trusts a server's status in the registry, for servers that come from another list. */
  readonly ping: IPing;
}

/**
 * Finds services in a Eureka registry, and registers apps there. Each ribbon needs its own.
 *
 * @example
 * ```ts
 * import { createRibbon } from 'ribbonkit';
 * import { eureka } from 'ribbonkit/eureka';
 *
 * const ribbon = createRibbon({ plugins: [eureka({ serviceUrls: 'http://localhost:8761/eureka' })] });
 * await ribbon.register({ name: 'orders', port: 3000 });
 * ```
 */
export function eureka(options: EurekaOptions = {}): EurekaPlugin {
  return pluginOf(new DiscoveryClient(settingsOf('eureka', options)));
}

export function pluginOf(discovery: DiscoveryClient): EurekaPlugin {
  const { runtime, cache, refresher } = discovery;
  const { settings } = runtime;
  let isStarted = false;
  return {
    name: 'eureka',
    client: new EurekaClient(discovery),
    list: (options) => new EurekaList(discovery, options),
    ping: statusPing(cache.store),
    defaults: { list: new EurekaList(discovery) },
    ...(settings.register && { registrar: { register: (instance) => discovery.register(instance) } }),
    start(context) {
      if (isStarted)
        throw new Error('it is in another ribbon too, and closes with either. Call eureka() once for each.');
      isStarted = true;
      runtime.zone ??= context.zone;
      if (!settings.logger) runtime.reporter.log = context;
      if (settings.fetch) void refresher.start();
    },
    snapshot: () => ({
      url: discovery.nodes.current?.base,
      instances: cache.store.size,
      held: cache.heldCount,
      watching: refresher.isWatching,
      fetchAgeMs: refresher.ageMs,
      heartbeatAgeMs: discovery.heartbeatAgeMs,
    }),
    close: () => discovery.close(),
  };
}
