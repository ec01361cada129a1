import { type Clock, wait } from '../clock.ts';

/** Calls that wait for something, first come first served, each for a bounded time. */
export class WaitingLine {
  readonly #clock: Clock;
  readonly #waiters = new Set<() => void>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isEmpty(): boolean {
    return this.#waiters.size === 0;
  }

  /** Resolves when it is this waiter's turn, its time is up, or `signal` aborts. */
  async join(limitMs: number, signal: AbortSignal | undefined): Promise<void> {
    let wake!: () => void;
    const woken = new Promise<void>((resolve) => (wake = resolve));
    this.#waiters.add(wake);
    await wait(this.#clock, limitMs, signal, woken);
    this.#waiters.delete(wake);
  }

  wake(count = Infinity): void {
    if (this.isEmpty) return;
    for (const wake of this.#waiters) {
      if (count-- < 1) return;
      this.#waiters.delete(wake);
      wake();
    }
  }
}
