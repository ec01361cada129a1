import type { Outcome } from '../calls.ts';
import type { Service } from './service.ts';
import { WaitingLine } from './waiting-line.ts';

const RESERVE = 10;
const REFILL_MS = 1000;
const MIN_PATIENCE_MS = 1000;

/**
 * Keeps retries from multiplying an outage, without failing the calls of one dead server.
 * Calls earn tokens and a retry takes one. A retry that succeeds gives back two, so while retries help, a burst of
 * failed calls queues for a moment and all get theirs; while they do not, they stay within what was earned.
 */
export class Budget {
  readonly #service: Service;
  readonly #line: WaitingLine;
  #tokens = RESERVE;
  #refilledAt: number;
  #lent = 0;
  /** A moving average of how often a retry succeeds. */
  #helpfulness = 1;

  constructor(service: Service) {
    this.#service = service;
    this.#line = new WaitingLine(service.runtime.clock);
    this.#refilledAt = service.runtime.clock.now();
  }

  earn(): void {
    this.#add(this.#service.settings.retryBudget);
    this.#line.wake(this.#tokens);
  }

  /** Takes a token for good, as a hedge does. */
  spend(): boolean {
    const now = this.#service.runtime.clock.now();
    this.#add((now - this.#refilledAt) / REFILL_MS);
    this.#refilledAt = now;
    // A full reserve shows that any outage is over, and how retries fared in it says nothing of the next.
    if (this.#tokens === RESERVE) this.#helpfulness = 1;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }

  /** Takes a token for a retry, waiting if one is likely to come back. The borrower must `settle`. */
  async borrow(signal: AbortSignal | undefined): Promise<boolean> {
    const { runtime, pool } = this.#service;
    const deadline = runtime.clock.now() + Math.max(MIN_PATIENCE_MS, 10 * pool.latencyMs);
    while (!this.spend()) {
      const remainingMs = deadline - runtime.clock.now();
      if (!this.#isWorthWaiting() || remainingMs <= 0 || signal?.aborted) return false;
      await this.#line.join(remainingMs, signal);
    }
    this.#lent++;
    return true;
  }

  settle(outcome: Outcome): void {
    this.#lent--;
    if (outcome === 'success' || outcome === 'failure') {
      this.#helpfulness += (Number(outcome === 'success') - this.#helpfulness) * 0.2;
    }
    if (outcome !== 'failure') this.#add(outcome === 'success' ? 2 : 1);
    this.#line.wake(this.#isWorthWaiting() ? this.#tokens : Infinity);
  }

  #isWorthWaiting(): boolean {
    return this.#lent > 0 && this.#helpfulness > 0.5;
  }

  #add(tokens: number): void {
    this.#tokens = Math.min(RESERVE, this.#tokens + tokens);
  }
}
