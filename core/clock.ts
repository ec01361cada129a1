import type { Awaitable } from './contracts.ts';

/** The source of time, so that tests and simulations can supply their own. */
export interface Clock {
  /** Monotonic milliseconds. */
  now(): number;
  /** Runs `task` once and returns a way to cancel it. The timer holds the process open only with `keepAlive`. */
  after(delayMs: number, task: () => void, keepAlive?: boolean): () => void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delayMs, task, keepAlive = false) {
    const timer = setTimeout(task, delayMs);
    if (!keepAlive) timer.unref();
    return () => clearTimeout(timer);
  },
};

/** Resolves after the delay, or sooner if `signal` aborts or `work` settles. Someone waits, so Node stays alive. */
export function wait(clock: Clock, delayMs: number, signal?: AbortSignal, work?: Promise<unknown>): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const done = (): void => {
      cancel();
      signal?.removeEventListener('abort', done);
      resolve();
    };
    const cancel = clock.after(delayMs, done, true);
    signal?.addEventListener('abort', done);
    work?.then(done, done);
  });
}

/** Settles as `task` does, unless `work` aborts first, as it does at the limit. A task need not heed the signal. */
export function within<T>(
  clock: Clock,
  {
    limitMs,
    work = new AbortController(),
    keepAlive,
  }: { limitMs: number; work?: AbortController; keepAlive?: boolean },
  task: () => Awaitable<T>,
): Promise<T> {
  const expire = (): void => work.abort(new Error(`it did not answer within ${limitMs} ms`));
  const cancel = clock.after(limitMs, expire, keepAlive);
  return new Promise<T>((resolve, reject) => {
    work.signal.addEventListener('abort', () => reject(work.signal.reason));
    Promise.resolve(task()).then(resolve, reject);
  }).finally(cancel);
}
