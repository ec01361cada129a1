import { simulate } from '../../../integrations/testing/index.ts';

export const FAULTS = {
  'ten times slower': { latencyMs: 200 },
  'failing at once': { failureRate: 1 },
  silent: { silent: true },
};

/** Ten servers at 70% of their capacity. `s01` takes on `fault` when the warm-up ends and the counting starts. */
export function oneFaultyOfTen(fault, { warmUpMs = 40_000, ...settings } = {}) {
  return simulate({
    servers: Array.from({ length: 10 }, (_, index) => ({
      workers: 4,
      changes: index === 0 ? [{ atMs: warmUpMs, ...fault }] : [],
    })),
    callsPerSecond: 1400,
    attemptTimeoutMs: 1000,
    warmUpMs,
    durationMs: 120_000,
    ...settings,
  });
}
