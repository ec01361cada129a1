import type { Balancer } from '../balancing/balancer.ts';
import type { CallOptions, Outcome, RetryOptions, Verdict } from '../calls.ts';
import { wait } from '../clock.ts';
import type { Call } from '../contracts.ts';
import type { Member } from '../balancing/service.ts';

const BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 250;

/** Decides whether, when and where one call goes again. */
export class Retries<T> {
  readonly #balancer: Balancer;
  readonly #call: Call;
  readonly #options: CallOptions;
  readonly #policy: RetryOptions;
  /** Called in the turn in which the server is chosen, so that no other call takes the same room. */
  readonly #start: (member: Member) => T;
  #resent = 0;
  #onThisServer = 0;
  #hasToken = false;

  constructor(
    balancer: Balancer,
    call: Call,
    options: CallOptions,
    policy: RetryOptions,
    start: (member: Member) => T,
  ) {
    this.#balancer = balancer;
    this.#call = call;
    this.#options = options;
    this.#policy = policy;
    this.#start = start;
  }

  /** Starts the next attempt after any wait, unless the last result stands. */
  async after(last: Member, verdict: Verdict): Promise<T | undefined> {
    if (!(verdict.retryable ?? verdict.outcome !== 'neutral')) return undefined;
    if (verdict.outcome !== 'unsent' && !(await this.#mayResend())) return undefined;
    return (await this.#stay(last, verdict)) ?? (await this.#moveOn(verdict)) ?? this.#comeBack(last, verdict);
  }

  /** A broken rule or filter has been reported by now; the caller is better served by the server's own error. */
  untried(): Member | undefined {
    try {
      return this.#balancer.choose(this.#call);
    } catch {
      return undefined;
    }
  }

  /** Tells the budget what became of the retry that it paid for. */
  settle(outcome: Outcome): void {
    if (this.#hasToken) this.#balancer.budget.settle(outcome);
    this.#hasToken = false;
  }

  async #stay(last: Member, verdict: Verdict): Promise<T | undefined> {
    if (this.#onThisServer++ >= (this.#policy.sameServer ?? 0)) return undefined;
    return this.#askAgain(last, verdict, this.#backoffMs(this.#onThisServer));
  }

  async #moveOn({ outcome }: Verdict): Promise<T | undefined> {
    const { runtime, settings, listed } = this.#balancer.service;
    const { tried } = this.#call;
    if (outcome === 'unsent') {
      if (tried.length >= (this.#policy.maxServers ?? 10)) return undefined;
    } else if (this.#resent > 1 && tried.length < listed.length) await this.#pause(this.#backoffMs(this.#resent));
    const deadline = runtime.clock.now() + settings.waitForServerMs;
    let other = this.untried();
    while (!other && (await this.#waitForRoom(deadline))) other = this.untried();
    if (!other) return undefined;
    this.#onThisServer = 0;
    return this.#start(other);
  }

  /** With no other left, a server is asked again only if it named a time or was not at fault. */
  async #comeBack(last: Member, verdict: Verdict): Promise<T | undefined> {
    const { outcome, retryAfterMs } = verdict;
    if (outcome === 'unsent' || (outcome === 'failure' && retryAfterMs === undefined)) return undefined;
    return this.#askAgain(last, verdict, 0);
  }

  async #askAgain(last: Member, { retryAfterMs }: Verdict, usualPauseMs: number): Promise<T | undefined> {
    const { service, selection } = this.#balancer;
    if ((retryAfterMs ?? 0) > (this.#policy.maxRetryAfterMs ?? 5000)) return undefined;
    await this.#pause(retryAfterMs ?? usualPauseMs);
    return service.has(last) && selection.hasRoom(last) ? this.#start(last) : undefined;
  }

  async #mayResend(): Promise<boolean> {
    const { limit = 2, nonIdempotent = false } = this.#policy;
    if (!(this.#options.idempotent || nonIdempotent) || this.#resent++ >= limit) return false;
    return (this.#hasToken = await this.#balancer.budget.borrow(this.#options.signal));
  }

  /** Says whether to look again. Only a server that is untried and full is worth a wait. */
  async #waitForRoom(deadline: number): Promise<boolean> {
    const { service, selection, line } = this.#balancer;
    const { signal } = this.#options;
    const remainingMs = deadline - service.runtime.clock.now();
    if (remainingMs <= 0 || signal?.aborted || service.lifetime.signal.aborted) return false;
    if (!selection.isAnyFull(this.#call.tried)) return false;
    await line.join(remainingMs, signal);
    return true;
  }

  #backoffMs(round: number): number {
    return this.#balancer.service.runtime.random() * Math.min(MAX_BACKOFF_MS, BACKOFF_MS * 2 ** (round - 1));
  }

  async #pause(delayMs: number): Promise<void> {
    if (delayMs > 0) await wait(this.#balancer.service.runtime.clock, delayMs, this.#options.signal);
  }
}
