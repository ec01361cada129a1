import * as v from 'valibot';
import { type ServerListUpdater, systemClock } from '../../core/index.ts';
import { checkOptions, duration, options } from '../shared/options.ts';

export interface PollingOptions {
  /** From the end of one reading to the start of the next. Default 30000. */
  readonly intervalMs?: number;
}

const schema = options({ intervalMs: v.optional(duration(), 30_000) });

/** Reads the list again at intervals. */
export function polling(given: PollingOptions = {}): ServerListUpdater {
  const { intervalMs } = checkOptions('polling', schema, given);
  return {
    name: 'polling',
    start(update, { signal }) {
      let cancel: (() => void) | undefined;
      const schedule = (): void => {
        if (!signal.aborted) cancel = systemClock.after(intervalMs, () => void update().then(schedule));
      };
      signal.addEventListener('abort', () => cancel?.(), { once: true });
      schedule();
    },
  };
}
