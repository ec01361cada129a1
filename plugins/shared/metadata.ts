import type { Server } from '../../core/index.ts';

/**
 * One entry of a server's metadata. A key such as `constructor` is ordinary text.
 *
 * @example
 * ```ts
 * import type { Server } from 'ribbonkit';
 * import { metadataOf } from 'ribbonkit/kit';
 *
 * export const isCanary = (server: Server): boolean => metadataOf(server, 'track') === 'canary';
 * ```
 */
export function metadataOf({ metadata }: Server, key: string): string | undefined {
  return Object.hasOwn(metadata, key) ? metadata[key] : undefined;
}
