import { type Clock, systemClock } from '../../core/index.ts';

/** Node's timers fire at once when given more than this. */
export const LONGEST_DELAY_MS = 2 ** 31 - 1;

/**
 * Holds the process open until `work` settles. The kit's sockets and timers do not, so use it where someone waits.
 *
 * @example
 * ```ts
 * import { httpClient, keepAlive } from 'ribbonkit/kit';
 *
 * const reply = await keepAlive(httpClient().send({ method: 'GET', url: 'http://127.0.0.1:7000/services' }));
 * console.log(reply.status);
 * ```
 */
export function keepAlive<T>(work: Promise<T>, clock: Clock = systemClock): Promise<T> {
  return work.finally(clock.after(LONGEST_DELAY_MS, () => {}, true));
}
