import type { Balancer } from './balancer.ts';
import type { CallOptions, Outcome, RetryOptions, Verdict } from './calls.ts';
import { wait } from './clock.ts';
import type { Call } from './contracts.ts';
import type { Member } from './service.ts';

const BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 250;

/** Decides whether, when and where one call goes again. */
export class Retries {
  readonly #balancer: Balancer;
  readonly #call: Call;
  readonly #options: CallOptions;
  readonly #policy: RetryOptions;
  #resent = 0;
  #onThisServer = 0;
  #hasToken = false;

  constructor(balancer: Balancer, call: Call, options: CallOptions, policy: RetryOptions) {
    this.#balancer = balancer;
    this.#call = call;
    this.#options = options;
    this.#policy = policy;
  }

  /**
   * Starts the next attempt after any wait, unless the last result stands.
   * It starts in the turn in which its server is chosen, so that no other call takes the same room.
   */
  async after<T>(last: Member, verdict: Verdict, start: (member: Member) => T): Promise<T | undefined> {
    if (!(verdict.retry ?? verdict.outcome !== 'neutral')) return undefined;
    if (verdict.outcome !== 'unsent' && !(await this.#mayResend())) return undefined;
    const { sameServer = 0, maxServers = 10, maxRetryAfterMs = 5000 } = this.#policy;
    const { retryAfterMs } = verdict;
    const mayReturn = (retryAfterMs ?? 0) <= maxRetryAfterMs;

    if (mayReturn && this.#onThisServer++ < sameServer) {
      await this.#pause(retryAfterMs ?? this.#backoffMs(this.#onThisServer));
      if (this.#isOpen(last)) return start(last);
    }
    const hasUntried = this.#call.tried.length < this.#balancer.service.listed.length;
    if (verdict.outcome !== 'unsent' && this.#resent > 1 && hasUntried)
      await this.#pause(this.#backoffMs(this.#resent));
    if (verdict.outcome === 'unsent' && this.#call.tried.length >= maxServers) return undefined;
    const { runtime, settings } = this.#balancer.service;
    const deadline = runtime.clock.now() + settings.waitForServerMs;
    let other = this.untried();
    while (!other && (await this.#waitForRoom(deadline))) other = this.untried();
    if (other) {
      this.#onThisServer = 0;
      return start(other);
    }
    // With no other left, a server is asked again only if it named a time or was not at fault.
    if (!mayReturn || verdict.outcome === 'unsent') return undefined;
    if (retryAfterMs === undefined && verdict.outcome !== 'neutral') return undefined;
    await this.#pause(retryAfterMs ?? 0);
    return this.#isOpen(last) ? start(last) : undefined;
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

  async #mayResend(): Promise<boolean> {
    const { limit = 2, allOperations = false } = this.#policy;
    if (!(this.#options.idempotent || allOperations) || this.#resent++ >= limit) return false;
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

  #isOpen(member: Member): boolean {
    return this.#balancer.service.has(member) && this.#balancer.selection.hasRoom(member);
  }

  #backoffMs(round: number): number {
    return this.#balancer.service.runtime.random() * Math.min(MAX_BACKOFF_MS, BACKOFF_MS * 2 ** (round - 1));
  }

  async #pause(delayMs: number): Promise<void> {
    if (delayMs > 0) await wait(this.#balancer.service.runtime.clock, delayMs, this.#options.signal);
  }
}
