import type { Clock } from '../../../core/index.ts';

/** Node's timers fire at once when given more than this. */
export const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** The client's sockets and timers let the process exit, so work that someone awaits must hold it open. */
export function awaited<T>(clock: Clock, work: Promise<T>): Promise<T> {
  return work.finally(clock.after(LONGEST_DELAY_MS, () => {}, true));
}
