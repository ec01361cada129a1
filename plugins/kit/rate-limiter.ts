import { type Clock, systemClock } from '../../core/index.ts';

/** What `rateLimiter` returns. */
export interface RateLimiter {
  /** How long until the next action is allowed. 0 means now. */
  readonly delayMs: number;
  /** Records an action. */
  take(): void;
}

/**
 * A token bucket that allows `burst` actions at once, and then one every `refillMs`.
 *
 * @example
 * ```ts
 * import { rateLimiter } from 'ribbonkit/kit';
 *
 * const lookups = rateLimiter(2, 1000);
 * if (lookups.delayMs === 0) lookups.take();
 * ```
 */
export function rateLimiter(burst: number, refillMs: number, clock: Clock = systemClock): RateLimiter {
  let fullAt = -Infinity;
  return {
    get delayMs() {
      return Math.max(0, fullAt - (burst - 1) * refillMs - clock.now());
    },
    take() {
      fullAt = Math.max(fullAt, clock.now()) + refillMs;
    },
  };
}
