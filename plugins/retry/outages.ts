import type { PolicyAttempt, PolicyContext, Verdict } from '../../core/index.ts';

/** After this many retries in a row that timed out like the attempt before them, timeouts are not retried for a while. */
const FUTILE_RETRIES = 4;
const FUTILE_FOR_MS = 10_000;

/** What the calls of one service have learnt about faults that all its servers share, where another try is wasted. */
export class Outages {
  readonly #context: PolicyContext;
  readonly #restartWaitMs: number;
  #refusingSince = Infinity;
  #futileRetries = 0;
  #futileUntil = 0;

  constructor(context: PolicyContext, restartWaitMs: number) {
    this.#context = context;
    this.#restartWaitMs = restartWaitMs;
    context.onOutcome(({ outcome }) => {
      if (outcome === 'success' || outcome === 'failure') this.#refusingSince = Infinity;
    });
  }

  /**
   * Until when a call that every server has refused goes on trying. The wait counts from the start of the outage, so
   * the calls to a service that stays down fail at once.
   */
  restartDeadline(callStartedAt: number): number {
    this.#refusingSince = Math.min(this.#refusingSince, this.#context.now());
    return Math.min(this.#refusingSince, callStartedAt) + this.#restartWaitMs;
  }

  /** Whether a timeout is likely to be the request's own doing, as with an endpoint that is slow everywhere. */
  isSlowEverywhere({ endpoint }: PolicyAttempt): boolean {
    return this.#context.now() < this.#futileUntil && endpoint.isHealthy;
  }

  recordRetryOfTimeout({ outcome, timedOut }: Verdict): void {
    if (outcome === 'success') this.#futileRetries = this.#futileUntil = 0;
    else if (timedOut && ++this.#futileRetries >= FUTILE_RETRIES)
      this.#futileUntil = this.#context.now() + FUTILE_FOR_MS;
  }
}
