import type { Clock } from '../clock.ts';
import type { ServerStats } from '../contracts.ts';

const FADE_MS = 10_000;
const SAMPLE_WEIGHT = 0.1;
const POOL_SAMPLE_WEIGHT = 0.01;
/** A reply is slow if it takes this many times the pool's mean. */
const SLOW_FACTOR = 2;
/** A server can miss this many turns by chance. */
const GRACE_TURNS = 4;
const MAX_EVIDENCE = 6;

/** A moving average of how often a sample is bad, on any server. */
interface BadSamples {
  rate: number;
}

/** The figures of all a service's servers together. */
export class Pool {
  inFlight = 0;
  latencyMs = 0;
  /** The attempts made, divided by the servers in use: how many each would have had, taking turns. */
  turns = 0;
  readonly slow: BadSamples = { rate: 0 };
  readonly failed: BadSamples = { rate: 0 };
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

  recordLatency(latencyMs: number): void {
    this.latencyMs += (latencyMs - this.latencyMs) * Math.max(POOL_SAMPLE_WEIGHT, 1 / ++this.#samples);
  }
}

/**
 * The state of an exponentially weighted moving average (EWMA) that fades while its server is idle. A rule stops
 * calling a server that looks bad, so without fading that server would never be measured again. The average fades with
 * time, and with each turn that the server misses: quickly after one bad sample, four times slower for each more.
 */
class FadingAverage {
  value = Number.NaN;
  readonly #pool: Pool;
  readonly #poolBad: BadSamples;
  #updatedAt = 0;
  #turn = 0;
  /** The bad samples beyond what the pool's own rate explains: a cumulative sum (CUSUM). */
  #evidence = 0;
  #fadeTurns = 0.5;
  #lastBadAt = -Infinity;

  constructor(pool: Pool, poolBad: BadSamples) {
    this.#pool = pool;
    this.#poolBad = poolBad;
  }

  /** From 1 just after a sample down to 0. */
  freshness(): number {
    const missedTurns = Math.max(0, this.#pool.turns - this.#turn - GRACE_TURNS);
    return Math.exp((this.#updatedAt - this.#pool.now()) / FADE_MS - missedTurns / this.#fadeTurns);
  }

  update(value: number, isBad: boolean, startedAt: number): void {
    this.value = value;
    this.#updatedAt = this.#pool.now();
    this.#turn = this.#pool.turns;
    const expected = 0.05 + 1.5 * this.#poolBad.rate;
    this.#poolBad.rate += (Number(isBad) - this.#poolBad.rate) * SAMPLE_WEIGHT;
    // One pause delays all the attempts that are open, so overlapping bad samples count as one.
    if (isBad ? startedAt < this.#lastBadAt : this.#evidence === 0) return;
    if (isBad) this.#lastBadAt = this.#updatedAt;
    this.#evidence = Math.min(MAX_EVIDENCE, Math.max(0, this.#evidence + Number(isBad) - expected));
    this.#fadeTurns = 4 ** this.#evidence / 2;
  }
}

/** One server's figures. */
export class Statistics implements ServerStats {
  inFlight = 0;
  ejected = false;
  rejecting = false;
  quietSince = Infinity;
  readonly joinedAt: number;
  readonly #pool: Pool;
  readonly #latency: FadingAverage;
  readonly #failures: FadingAverage;

  constructor(pool: Pool) {
    this.#pool = pool;
    this.#latency = new FadingAverage(pool, pool.slow);
    this.#failures = new FadingAverage(pool, pool.failed);
    this.joinedAt = pool.now();
  }

  get latencyMs(): number {
    return this.#fadedLatency(this.#latency.freshness());
  }

  get failureRate(): number {
    const { value } = this.#failures;
    return value > 0 ? value * this.#failures.freshness() : 0;
  }

  recordLatency(sampleMs: number, startedAt: number): void {
    const freshness = this.#latency.freshness();
    const latencyMs = this.#fadedLatency(freshness);
    // The rarer the samples, the more each one counts.
    const weight = Math.max(SAMPLE_WEIGHT, 1 - freshness ** 5);
    const isSlow = sampleMs > SLOW_FACTOR * this.#pool.latencyMs;
    this.#latency.update(latencyMs + (sampleMs - latencyMs) * weight, isSlow, startedAt);
  }

  recordOutcome(failed: boolean, startedAt: number): void {
    const { failureRate } = this;
    this.#failures.update(failureRate + (Number(failed) - failureRate) * SAMPLE_WEIGHT, failed, startedAt);
  }

  reset(): void {
    this.#latency.value = this.#failures.value = Number.NaN;
  }

  #fadedLatency(freshness: number): number {
    const typical = this.#pool.latencyMs;
    const { value } = this.#latency;
    return Number.isNaN(value) ? typical : typical + (value - typical) * freshness;
  }
}
