import type { AttemptReport, Call, Server } from './contracts.ts';
import type { CallRetries, Endpoint, PolicyAttempt, PolicyCall } from './policies.ts';
import type { Runtime, Settings } from './settings.ts';

/** All that a call needs of its service's balancer. */
export interface Upstream {
  readonly name: string;
  readonly settings: Pick<Settings, 'retry' | 'attemptTimeoutMs' | 'waitForServerMs'>;
  readonly runtime: Runtime;
  /** The mean latency of the service's successes, or 0 before the first. */
  readonly latencyMs: number;
  retriesOf(call: PolicyCall): CallRetries;
  /** The rule's choice among the untried servers with room. There is none until the list has been read. */
  choose(call: Call, now: number): Endpoint | undefined;
  /** Calls `start` whenever there may be a server, until it gives a result. Throws after `waitForServerMs`. */
  whenAvailable<T>(start: () => T | undefined, signal: AbortSignal | undefined): Promise<T>;
  waitForRoom(tried: readonly Server[], deadline: number, signal: AbortSignal | undefined): Promise<boolean>;
  hasRoom(endpoint: Endpoint): boolean;
  /** The steps of an attempt, in order. It stays in flight from the first to the last. */
  started(attempt: PolicyAttempt): void;
  answered(attempt: PolicyAttempt): void;
  record(attempt: PolicyAttempt, report: AttemptReport, now: number): void;
  released(attempt: PolicyAttempt): void;
}
