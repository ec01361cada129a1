import type { RegistryOptions } from './options.ts';
import { launch, type Registry } from './registry.ts';

export type { RegistryOptions, RegistryTlsOptions } from './options.ts';
export type { Registry } from './registry.ts';

/** Starts a Eureka registry. Resolves once it listens and has loaded its `stateFile` and a peer's instances. */
export function startRegistry(options: RegistryOptions = {}): Promise<Registry> {
  return launch(options);
}
