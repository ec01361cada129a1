import type { Clock } from '../../../core/index.ts';

const BURST = 2;
const REFILL_MS = 1000;

/** Allows two actions at once, and then one a second. */
export class BurstLimit {
  readonly #clock: Clock;
  /** When all that has been taken will have been given back. */
  #fullAt = -Infinity;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** How long until the next action is allowed. */
  get delayMs(): number {
    return Math.max(0, this.#fullAt - (BURST - 1) * REFILL_MS - this.#clock.now());
  }

  take(): void {
    this.#fullAt = Math.max(this.#fullAt, this.#clock.now()) + REFILL_MS;
  }
}
