import type { AttemptReport, Call, Server } from './contracts.ts';
import type { CallRetries, Endpoint, PolicyAttempt, PolicyCall } from './policies.ts';
import type { Runtime, Settings } from './settings.ts';

/** Where calls wait for a server to appear or to have room. */
export interface CallQueue {
  /** Whether calls must wait in any case, as while the list is first read. */
  readonly isBlocked: boolean;
  /** Calls `start` whenever there may be a server, until it gives a result. Rejects if none comes in time. */
  whenAvailable<T>(start: () => T | undefined, signal: AbortSignal | undefined): Promise<T>;
  waitForRoom(tried: readonly Server[], since: number, signal: AbortSignal | undefined): Promise<boolean>;
  /** So many of the waiting calls may now find a server. */
  wake(count: number): void;
}

/** All that a call needs of its service's balancer. */
export interface Upstream {
  readonly name: string;
  readonly settings: Pick<Settings, 'retry' | 'attemptTimeoutMs'>;
  readonly runtime: Runtime;
  /** The mean latency of the service's successes, or 0 before the first. */
  readonly latencyMs: number;
  readonly queue: CallQueue;
  retriesOf(call: PolicyCall): CallRetries;
  /** The rule's choice among the untried servers with room. */
  choose(call: Call, now: number): Endpoint | undefined;
  hasRoom(endpoint: Endpoint): boolean;
  /** The steps of an attempt, in order. It stays in flight from the first to the last. */
  started(attempt: PolicyAttempt): void;
  answered(attempt: PolicyAttempt): void;
  record(attempt: PolicyAttempt, report: AttemptReport, now: number): void;
  released(attempt: PolicyAttempt): void;
}
