import type { RetryOptions } from './calls.ts';
import type { Clock } from './clock.ts';
import type { IPing, IRule, ServerList, ServerListFilter, ServerListUpdater } from './contracts.ts';
import type { Emit, RibbonEvents } from './events.ts';

/** One service's parts and numbers, checked and complete. */
export interface Settings {
  readonly list: ServerList;
  readonly filters: readonly ServerListFilter[];
  readonly rule: IRule;
  readonly updaters: readonly ServerListUpdater[];
  readonly ping?: IPing;
  readonly prime?: IPing;
  readonly pingIntervalMs: number;
  readonly pingTimeoutMs: number;
  readonly retry: RetryOptions | false;
  readonly retryBudget: number;
  readonly ejection: { failures: number; durationMs: number; maxDurationMs: number; maxShare: number };
  readonly attemptTimeoutMs?: number;
  readonly hedge: boolean | { readonly delayMs: number };
  readonly maxInFlight: number;
  readonly waitForServerMs: number;
}

/** What all the services of one ribbon share. */
export interface Runtime {
  readonly zone?: string;
  readonly clock: Clock;
  readonly random: () => number;
  readonly emit: Emit;
  /** Lets a call skip the making of an event that nobody wants. */
  readonly isHeard: (name: keyof RibbonEvents) => boolean;
}

/** Drops undefined values, so that they override nothing when settings are merged. */
export function defined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
