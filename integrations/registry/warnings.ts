import { type Clock, printable } from '../../core/index.ts';
import type { Logger } from '../../plugins/shared/logger.ts';

const QUIET_MS = 600_000;
const MOST_IN_THAT_TIME = 100;

/** Warns, but not twice of one thing within ten minutes, and never so much that a client could flood the log. */
export function warner(logger: Logger, clock: Clock): (message: string) => void {
  const given = new Set<string>();
  let forgetAt = 0;
  return (message) => {
    if (clock.now() >= forgetAt) {
      given.clear();
      forgetAt = clock.now() + QUIET_MS;
    }
    if (given.has(message) || given.size >= MOST_IN_THAT_TIME) return;
    given.add(message);
    try {
      logger.warn(printable(message));
    } catch {
      // There is nowhere left to report it, and the registry matters more than its log.
    }
  };
}
