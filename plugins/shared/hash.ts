/**
 * A signed 32-bit hash of text (FNV-1a), the same in every process. Not for secrets.
 *
 * @example
 * ```ts
 * import { hash } from 'ribbonkit/kit';
 *
 * const shard = (hash('tenant-7') >>> 0) % 4;
 * console.log(shard);
 * ```
 */
export function hash(text: string, seed = 0): number {
  let state = 0x811c9dc5 ^ seed;
  for (let index = 0; index < text.length; index++) state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  // The last step of MurmurHash3 spreads every bit over all the others.
  state = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35);
  return state ^ (state >>> 16);
}
