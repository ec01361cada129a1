/** How a delay grows from one failure to the next. */
export interface Backoff {
  /** The delay after the first failure. Each further one doubles it. */
  readonly firstMs: number;
  /** The longest delay. */
  readonly maxMs: number;
  /** The share of the delay that may be taken off at random, from 0 to 1, so that clients spread out. Default 0. */
  readonly jitter?: number;
}

/**
 * Exponential back-off: how long to wait after so many failures in a row.
 *
 * @example
 * ```ts
 * import { backoffMs } from 'ribbonkit/kit';
 *
 * backoffMs(3, { firstMs: 100, maxMs: 5000, jitter: 0.5 }); // from 200 to 400
 * ```
 */
export function backoffMs(failures: number, backoff: Backoff, random: () => number = Math.random): number {
  const { firstMs, maxMs, jitter } = backoff;
  const fullMs = firstMs === 0 ? 0 : Math.min(firstMs * 2 ** Math.max(failures - 1, 0), maxMs);
  return jitter ? fullMs * (1 - jitter * random()) : fullMs;
}
