import type { RetryPolicy } from '../../core/index.ts';
import { RetryBudget } from './budget.ts';
import { Outages } from './outages.ts';
import { Retries } from './retries.ts';

/** Three times the mean is about the 95th percentile of a typical service. */
const HEDGE_FACTOR = 3;

/** The service's settings that `budgetedRetries` needs. Those under `retry` come with each call. */
export interface RetryPolicyOptions {
  readonly retryBudget: number;
  readonly hedge: boolean | { readonly delayMs: number };
  /** How long calls wait for a server to come back when every one refuses. */
  readonly restartWaitMs: number;
}

/** The default retry policy: retries, hedges and rescues that are safe, within one budget. */
export function budgetedRetries({ retryBudget, hedge, restartWaitMs }: RetryPolicyOptions): RetryPolicy {
  return {
    start(context) {
      const budget = new RetryBudget(context, retryBudget);
      const shared = { context, budget, outages: new Outages(context, restartWaitMs) };
      const hedgeAfterMs = (): number | undefined =>
        typeof hedge === 'object' ? hedge.delayMs : HEDGE_FACTOR * context.pool.latencyMs || undefined;
      return (call) => {
        budget.earn();
        return new Retries(shared, call, hedge && call.options.idempotent ? hedgeAfterMs() : undefined);
      };
    },
  };
}
