import type { Clock } from '../../../core/index.ts';

/** Node's timers fire at once when given more than this. */
export const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** The client's sockets and timers let the process exit, so work that someone awaits must hold it open. */
export function awaited<T>(clock: Clock, work: Promise<T>): Promise<T> {
  return work.finally(clock.after(LONGEST_DELAY_MS, () => {}, true));
}

/** Gives up on work that cannot be aborted, such as a user's hook or a DNS lookup. */
export async function within<T>(clock: Clock, limitMs: number, work: PromiseLike<T>, signal?: AbortSignal): Promise<T> {
  let giveUp!: () => void;
  const limit = new Promise<never>((_resolve, reject) => {
    giveUp = () => reject(signal?.reason ?? new Error(`no answer within ${limitMs} ms`));
  });
  const cancel = clock.after(signal?.aborted ? 0 : limitMs, giveUp);
  signal?.addEventListener('abort', giveUp);
  try {
    return await Promise.race([work, limit]);
  } finally {
    cancel();
    signal?.removeEventListener('abort', giveUp);
  }
}
