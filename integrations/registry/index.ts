import { invalidOption } from '../../plugins/kit/index.ts';
import type { RegistryOptions, RegistryReloadOptions } from './options.ts';
import { launch, type Registry, type RunningRegistry } from './registry.ts';

export type {
  RegistryOptions,
  RegistryReloadOptions,
  RegistryRights,
  RegistryTlsOptions,
  RegistryUser,
} from './options.ts';
export type { Registry } from './registry.ts';

/**
 * Starts a Eureka registry. Resolves once it listens and has loaded its `stateFile` and a peer's instances.
 *
 * @example
 * ```ts
 * import { startRegistry } from 'ribbonkit/registry';
 *
 * const registry = await startRegistry({ port: 8761, stateFile: 'registry.state' });
 * console.log(registry.url);
 * ```
 */
export function startRegistry(options: RegistryOptions = {}): Promise<Registry> {
  return launch(options);
}

/**
 * Gives a running registry other users, certificates or peers, and keeps its connections. If it rejects, nothing has
 * changed.
 *
 * @example
 * ```ts
 * import { reloadRegistry, startRegistry } from 'ribbonkit/registry';
 *
 * const registry = await startRegistry();
 * await reloadRegistry(registry, { peers: ['http://registry-2:8761/eureka'] });
 * ```
 */
export async function reloadRegistry(registry: Registry, changes: RegistryReloadOptions): Promise<void> {
  const running = registry as Partial<RunningRegistry> | undefined;
  if (!running?.reload) throw invalidOption('reloadRegistry', 'its first argument must come from startRegistry().');
  await running.reload(changes);
}
