import type { Server } from '../../core/index.ts';

/** What became of the calls that started after the warm-up. */
export interface SimulationResult {
  readonly calls: number;
  /** With retries and hedges. */
  readonly attempts: number;
  /** Calls that failed in the end, or were still open a minute after the last one started. */
  readonly errors: number;
  /** `errors` over `calls`. */
  readonly errorRate: number;
  /** Each server's share of the attempts, from 0 to 1, by id. */
  readonly shares: Readonly<Record<string, number>>;
  /** Of the successful calls only, so read them beside `errorRate`. NaN if there was none. */
  readonly latencyMs: { readonly p50: number; readonly p90: number; readonly p99: number };
}

export class Tally {
  calls = 0;
  readonly latenciesMs: number[] = [];
  readonly #attempts: Map<string, number>;

  constructor(servers: readonly Server[]) {
    this.#attempts = new Map(servers.map(({ id }) => [id, 0]));
  }

  attempted({ id }: Server): void {
    this.#attempts.set(id, this.#attempts.get(id)! + 1);
  }

  result(): SimulationResult {
    const { calls } = this;
    const attempts = [...this.#attempts.values()].reduce((a, b) => a + b, 0);
    const errors = calls - this.latenciesMs.length;
    const sorted = Float64Array.from(this.latenciesMs).sort();
    const percentile = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1] ?? Number.NaN;
    return {
      calls,
      attempts,
      errors,
      errorRate: errors / (calls || 1),
      shares: Object.fromEntries(Array.from(this.#attempts, ([id, count]) => [id, count / (attempts || 1)])),
      latencyMs: { p50: percentile(0.5), p90: percentile(0.9), p99: percentile(0.99) },
    };
  }
}
