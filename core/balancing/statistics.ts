import type { Clock } from '../clock.ts';
import type { ServerStats } from '../contracts.ts';

const FADE_MS = 10_000;
const LATENCY_MEMORY_MS = 2000;
const SAMPLE_WEIGHT = 0.1;
const POOL_SAMPLE_WEIGHT = 0.01;

/** The figures of all a service's servers together. */
export class Pool {
  inFlight = 0;
  latencyMs = 0;
  #frozenAt = Number.NaN;
  #samples = 0;
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  now(): number {
    return Number.isNaN(this.#frozenAt) ? this.#clock.now() : this.#frozenAt;
  }

  /** Stops the time until `thaw`, so that the many reads of one choice or update cost one look at the clock. */
  freeze(now: number): void {
    this.#frozenAt = now;
  }

  thaw(): void {
    this.#frozenAt = Number.NaN;
  }

  recordSuccess(latencyMs: number): void {
    this.latencyMs += (latencyMs - this.latencyMs) * Math.max(POOL_SAMPLE_WEIGHT, 1 / ++this.#samples);
  }
}

/** One server's figures. They fade while it is idle, or a server that lost once would never be measured again. */
export class Statistics implements ServerStats {
  inFlight = 0;
  ejected = false;
  readonly joinedAt: number;
  readonly #pool: Pool;
  #latencyMs = Number.NaN;
  #failureRate = 0;
  #updatedAt = 0;

  constructor(pool: Pool) {
    this.#pool = pool;
    this.joinedAt = this.#updatedAt = pool.now();
  }

  get latencyMs(): number {
    const typical = this.#pool.latencyMs;
    return Number.isNaN(this.#latencyMs) ? typical : typical + (this.#latencyMs - typical) * this.#freshness(FADE_MS);
  }

  get failureRate(): number {
    return this.#failureRate === 0 ? 0 : this.#failureRate * this.#freshness(FADE_MS);
  }

  /** A quick failure comes with no latency: it must not make a server look fast. */
  record(failed: boolean, sampleMs: number | undefined): void {
    const { latencyMs, failureRate } = this;
    // The rarer the samples, the more each one counts.
    const weight = Math.max(SAMPLE_WEIGHT, 1 - this.#freshness(LATENCY_MEMORY_MS));
    if (sampleMs !== undefined) this.#latencyMs = latencyMs + (sampleMs - latencyMs) * weight;
    else if (!Number.isNaN(this.#latencyMs)) this.#latencyMs = latencyMs;
    this.#failureRate = failureRate + (Number(failed) - failureRate) * SAMPLE_WEIGHT;
    this.#updatedAt = this.#pool.now();
  }

  forgetLatency(): void {
    this.#latencyMs = Number.NaN;
  }

  #freshness(memoryMs: number): number {
    return Math.exp((this.#updatedAt - this.#pool.now()) / memoryMs);
  }
}
