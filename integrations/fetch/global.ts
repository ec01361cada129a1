import { AsyncLocalStorage } from 'node:async_hooks';
import type { Fetch } from './init.ts';

/**
 * Plain code looks up the global fetch at each call, and so meets a mock or a tracer that was installed later. This does
 * the same in the place of `original`, the global fetch of now. But a later one may be, or may call, the balanced fetch
 * itself, and then `original` is used.
 */
export function currentGlobalFetch(original: Fetch, isBalanced: (fetch: Fetch) => boolean): Fetch {
  const calling = new AsyncLocalStorage<Fetch>();
  const leadingBack = new WeakSet<Fetch>();
  return (input, init) => {
    const current = globalThis.fetch;
    if (current === original || isBalanced(current) || leadingBack.has(current)) return original(input, init);
    if (calling.getStore() !== current) return calling.run(current, current, input, init);
    leadingBack.add(current);
    return original(input, init);
  };
}
