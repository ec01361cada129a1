/** What `warnOnce` returns. */
export interface WarnOnce<Warning = Error> {
  /** How many different warnings it has passed on since the last reset. */
  readonly size: number;
  /** Passes the warning on, unless one with the same text has been, or the limit is reached. */
  warn(warning: Warning): void;
  /** Forgets them all, so that a fault that comes back is reported again. Says whether there were any. */
  reset(): boolean;
}

/**
 * Keeps a log short while something goes on failing: each text reaches `report` once, and at most `limit` texts do.
 *
 * @example
 * ```ts
 * import { warnOnce } from 'ribbonkit/kit';
 *
 * const outage = warnOnce((warning: string) => console.warn(warning));
 * outage.warn('The registry is away.');
 * outage.warn('The registry is away.'); // says nothing
 * if (outage.reset()) console.info('The registry is back.');
 * ```
 */
export function warnOnce<Warning extends string | Error = Error>(
  report: (warning: Warning) => void,
  limit = 10,
): WarnOnce<Warning> {
  const reported = new Set<string>();
  return {
    get size() {
      return reported.size;
    },
    warn(warning) {
      const text = typeof warning === 'string' ? warning : warning.message;
      if (reported.has(text) || reported.size >= limit) return;
      reported.add(text);
      report(warning);
    },
    reset() {
      const hadAny = reported.size > 0;
      reported.clear();
      return hadAny;
    },
  };
}
