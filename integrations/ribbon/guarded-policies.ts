import { type HealthPolicy, partFailed, type PolicyContext, type RetryPolicy } from '../../core/index.ts';

type Guard = <Args extends unknown[], Result>(work: (...args: Args) => Result) => (...args: Args) => Result | undefined;

/** A user's health policy whose faults become warnings, and break no call. */
export function guardedHealthPolicy(policy: HealthPolicy): HealthPolicy {
  return {
    start(context) {
      const guard = guardOf('health policy', policy, context);
      guard(() => policy.start(guardListeners(context, guard)))();
    },
  };
}

/** A user's retry policy whose faults become warnings. A call then ends with the result that it has. */
export function guardedRetryPolicy(policy: RetryPolicy): RetryPolicy {
  return {
    start(context) {
      const guard = guardOf('retry policy', policy, context);
      const retriesOf = guard(() => policy.start(guardListeners(context, guard)))();
      return (call) => {
        const retries = guard(() => retriesOf?.(call))();
        return {
          hedgeAfterMs: retries?.hedgeAfterMs,
          retry: guard((last, verdict) => retries?.retry(last, verdict)),
          hedge: guard(() => retries?.hedge?.()),
          rescue: guard((waiting) => retries?.rescue?.(waiting)),
          close: guard(() => retries?.close?.()),
        };
      };
    },
  };
}

function guardOf(kind: string, policy: { name?: string }, { service, warn }: PolicyContext): Guard {
  const report = (error: unknown): undefined => {
    warn(partFailed(kind, policy, service, error));
  };
  return (work) =>
    (...args) => {
      try {
        const result = work(...args);
        return result instanceof Promise ? (result.catch(report) as typeof result) : result;
      } catch (error) {
        return report(error);
      }
    };
}

function guardListeners(context: PolicyContext, guard: Guard): PolicyContext {
  return {
    ...context,
    get listed() {
      return context.listed;
    },
    onList: (listener) => context.onList(guard(listener)),
    onAttempt: (listener) => context.onAttempt(guard(listener)),
    onOutcome: (listener: Parameters<PolicyContext['onOutcome']>[0]) => context.onOutcome(guard(listener)),
  };
}
