import type { Clock } from '../../../core/index.ts';

/** The sweep reads the clock several times a second, so a longer gap means that the process was not running. */
const LONGEST_STEP_MS = 1000;

/** A clock that stands still while the process is paused: nobody could renew a lease then, so none grows older. */
export function awakeClock(clock: Clock): Clock {
  let lastReading = clock.now();
  let awakeMs = 0;
  return {
    now() {
      const reading = clock.now();
      awakeMs += Math.min(reading - lastReading, LONGEST_STEP_MS);
      lastReading = reading;
      return awakeMs;
    },
    after: (delayMs, task, keepAlive) => clock.after(delayMs, task, keepAlive),
  };
}

/** Runs `task` again and again until `signal` aborts. */
export function every(clock: Clock, intervalMs: number, signal: AbortSignal, task: () => void): void {
  if (signal.aborted) return;
  const run = (): void => {
    cancel = clock.after(intervalMs, run);
    task();
  };
  let cancel = clock.after(intervalMs, run);
  signal.addEventListener('abort', () => cancel());
}
