import type { Endpoint, PolicyAttempt, PolicyContext, Verdict } from '../../core/index.ts';

/** After this many retries in a row that timed out like the attempt before them, timeouts are not retried for a while. */
const FUTILE_RETRIES = 4;
const FUTILE_FOR_MS = 10_000;

/** What the calls of one service have learnt about faults that all its servers share, where another try is wasted. */
export class Outages {
  readonly #context: PolicyContext;
  readonly #restartWaitMs: number;
  /** When each server that refuses began to, and when all that a call could reach did. */
  readonly #refusing = new Map<Endpoint, number>();
  #allRefusingSince = Infinity;
  #futileRetries = 0;
  #futileUntil = 0;

  constructor(context: PolicyContext, restartWaitMs: number) {
    this.#context = context;
    this.#restartWaitMs = restartWaitMs;
    context.onOutcome(({ outcome }, { endpoint }) => {
      if (outcome !== 'success' && outcome !== 'failure') return;
      this.#allRefusingSince = Infinity;
      if (this.#refusing.size > 0) this.#refusing.delete(endpoint);
    });
    context.onList(() => {
      for (const endpoint of this.#refusing.keys()) if (!endpoint.isListed) this.#refusing.delete(endpoint);
    });
  }

  /**
   * Until when a call that these servers have refused goes on trying. The wait counts from the start of the outage, so
   * the calls to a service, or to a group of its servers, that stays down fail at once.
   */
  restartDeadline(endpoints: readonly Endpoint[], callStartedAt: number): number {
    const now = this.#context.now();
    for (const endpoint of endpoints) if (!this.#refusing.has(endpoint)) this.#refusing.set(endpoint, now);
    const groupSince = Math.max(...endpoints.map((endpoint) => this.#refusing.get(endpoint)!));
    this.#allRefusingSince = Math.min(this.#allRefusingSince, now);
    return Math.min(this.#allRefusingSince, groupSince, callStartedAt) + this.#restartWaitMs;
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
