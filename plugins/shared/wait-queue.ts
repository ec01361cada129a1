import type { Clock } from '../../core/index.ts';
import { wait } from './waiting.ts';

/** What `waitQueue` returns. */
export interface WaitQueue {
  readonly isEmpty: boolean;
  /** Resolves when this waiter is woken, its time is up, or `signal` aborts. */
  join(limitMs: number, signal?: AbortSignal): Promise<void>;
  /** Wakes those who have waited longest. Default: all. */
  wake(count?: number): void;
}

/**
 * A first-in, first-out queue of callers that each wait for a bounded time.
 *
 * @example
 * ```ts
 * import { systemClock, waitQueue } from 'ribbonkit/kit';
 *
 * const queue = waitQueue(systemClock);
 * setTimeout(() => queue.wake(1), 10);
 * await queue.join(1000);
 * ```
 */
export function waitQueue(clock: Clock): WaitQueue {
  const waiters = new Set<() => void>();
  return {
    get isEmpty() {
      return waiters.size === 0;
    },
    async join(limitMs, signal) {
      let wake!: () => void;
      const woken = new Promise<void>((resolve) => waiters.add((wake = resolve)));
      await wait(clock, limitMs, signal, woken);
      waiters.delete(wake);
    },
    wake(count = Infinity) {
      if (waiters.size === 0) return;
      for (const wake of waiters) {
        if (count-- < 1) return;
        waiters.delete(wake);
        wake();
      }
    },
  };
}
