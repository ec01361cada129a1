/** The source of time, so that tests and simulations can supply their own. */
export interface Clock {
  /** Monotonic milliseconds. */
  now(): number;
  /** Runs `task` once and returns a way to cancel it. The timer holds the process open only with `keepAlive`. */
  after(delayMs: number, task: () => void, keepAlive?: boolean): () => void;
}

/** Real time, and Node's own timers. */
export const systemClock: Clock = {
  now: () => performance.now(),
  after(delayMs, task, keepAlive = false) {
    const timer = setTimeout(task, delayMs);
    if (!keepAlive) timer.unref();
    return () => clearTimeout(timer);
  },
};
