import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../../core/index.ts';

interface Timer {
  readonly dueAt: number;
  readonly task: () => void;
}

/** A clock that moves only when told to. */
export class VirtualClock implements Clock {
  #now = 0;
  /** Latest first, so that the next one due is popped from the end. */
  readonly #timers: Timer[] = [];

  /** How many timers are waiting. */
  get pending(): number {
    return this.#timers.length;
  }

  now(): number {
    return this.#now;
  }

  after(delayMs: number, task: () => void): () => void {
    const timer = { dueAt: this.#now + Math.max(0, delayMs), task };
    this.#timers.splice(this.#timers.findLastIndex((other) => other.dueAt > timer.dueAt) + 1, 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer);
      if (index >= 0) this.#timers.splice(index, 1);
    };
  }

  /** Runs the timers that fall due, in order, letting promises settle before and after each. */
  async advance(durationMs: number): Promise<void> {
    const end = this.#now + durationMs;
    await nextTurn();
    for (let timer = this.#timers.at(-1); timer && timer.dueAt <= end; timer = this.#timers.at(-1)) {
      this.#timers.pop();
      this.#now = timer.dueAt;
      timer.task();
      await nextTurn();
    }
    this.#now = end;
  }
}
