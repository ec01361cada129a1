import type { Server } from '../../core/index.ts';

/** A server's own entry, so that a key such as `constructor` is ordinary text. */
export function metadataOf({ metadata }: Server, key: string): string | undefined {
  return Object.hasOwn(metadata, key) ? metadata[key] : undefined;
}
