import type { ServerStats } from '../../../core/index.ts';

// Within these margins similar servers tie, which keeps traffic even and lets a healed server back.
const TOLERATED_SLOWNESS = 1.5;
const TOLERATED_FAILURE_RATE = 0.05;
const FAILURE_COST = 20;

/** 1 for a server about as quick as the pool, and more the slower it is. */
export function latencyPenalty(stats: ServerStats, poolLatencyMs: number): number {
  return poolLatencyMs > 0 ? Math.max(1, stats.latencyMs / (TOLERATED_SLOWNESS * poolLatencyMs)) : 1;
}

/** From 1 for a server that hardly fails to 20 for one that always does. */
export function failurePenalty(stats: ServerStats): number {
  return 1 + FAILURE_COST * Math.max(0, stats.failureRate - TOLERATED_FAILURE_RATE);
}
