import type { Balancer } from '../balancing/balancer.ts';
import type { Attempt, Outcome, Verdict } from '../calls.ts';
import type { Server } from '../contracts.ts';
import { RibbonError } from '../errors.ts';
import type { Member } from '../balancing/service.ts';

const VERDICTS = new Map<unknown, Verdict>(
  (['success', 'failure', 'unsent', 'neutral'] as const).map((outcome) => [outcome, { outcome }]),
);

/** What an attempt needs of its call. */
export interface AttemptOwner {
  readonly balancer: Balancer;
  readonly signal: AbortSignal | undefined;
  readonly hedgeAfterMs: number | undefined;
  attemptEnded(attempt: ServerAttempt, verdict: Verdict): void;
}

/** One try on one server: its place in the statistics, its timeout and its cancellation. */
export class ServerAttempt implements Attempt {
  readonly member: Member;
  readonly server: Server;
  readonly number: number;
  readonly signal: AbortSignal | undefined;
  verdict: Verdict | undefined;
  /** Told of the timeout just before the signal is. */
  onTimeout: ((error: RibbonError) => void) | undefined;
  onCancel: (() => void) | undefined;
  readonly #owner: AttemptOwner;
  readonly #startedAt: number;
  readonly #controller: AbortController | undefined;
  readonly #forwardAbort: (() => void) | undefined;
  readonly #cancelTimeout: (() => void) | undefined;
  #timedOut = false;
  #holds = 1;

  constructor(owner: AttemptOwner, member: Member, number: number, startedAt: number) {
    const { service, ejection } = owner.balancer;
    const { attemptTimeoutMs } = service.settings;
    this.#owner = owner;
    this.member = member;
    this.server = member.server;
    this.number = number;
    this.#startedAt = startedAt;
    member.stats.inFlight++;
    service.pool.inFlight++;
    ejection.attemptStarted(member, startedAt);

    // A signal costs microseconds, so the usual attempt makes none.
    if (attemptTimeoutMs === undefined && owner.hedgeAfterMs === undefined) {
      this.signal = owner.signal;
      return;
    }
    this.#controller = new AbortController();
    this.signal = this.#controller.signal;
    this.#forwardAbort = () => this.#controller?.abort(owner.signal?.reason);
    owner.signal?.addEventListener('abort', this.#forwardAbort);
    if (attemptTimeoutMs)
      this.#cancelTimeout = service.runtime.clock.after(attemptTimeoutMs, () => this.#expire(), true);
  }

  get hasTimeout(): boolean {
    return this.#cancelTimeout !== undefined;
  }

  end(given: Outcome | Verdict): void {
    if (this.verdict) return;
    const verdict = this.#correct(toVerdict(given));
    this.#record(verdict, verdict.outcome === 'success' || verdict.timedOut === true);
    this.#owner.attemptEnded(this, verdict);
  }

  /** Stops an attempt that is no longer wanted. One that a hedge overtook was at least as slow as it has been so far. */
  cancel(overtaken: boolean): void {
    if (this.verdict) return;
    this.#record({ outcome: 'neutral' }, overtaken);
    this.#controller?.abort();
    this.onCancel?.();
  }

  hold(): () => void {
    let held = this.#holds > 0;
    if (held) this.#holds++;
    return () => {
      if (held) this.#release();
      held = false;
    };
  }

  /** Cancellations all look alike to a client; only here is it known whose it was. */
  #correct(verdict: Verdict): Verdict {
    if (verdict.outcome === 'success') return verdict;
    if (this.#timedOut)
      return verdict.outcome === 'unsent' ? verdict : { ...verdict, outcome: 'failure', timedOut: true };
    return this.#owner.signal?.aborted && !verdict.timedOut ? { outcome: 'neutral' } : verdict;
  }

  #record(verdict: Verdict, isLatencySample: boolean): void {
    const { service, ejection } = this.#owner.balancer;
    const { member, server, number } = this;
    const { outcome } = verdict;
    const { clock, emit, isHeard } = service.runtime;
    const now = clock.now();
    const durationMs = now - this.#startedAt;
    const failed = outcome === 'failure' || outcome === 'unsent';
    this.verdict = verdict;
    this.#cancelTimeout?.();
    service.pool.freeze(now);
    if (outcome === 'success') service.pool.recordSuccess(durationMs);
    if (failed || isLatencySample) member.stats.record(failed, isLatencySample ? durationMs : undefined);
    service.pool.thaw();
    this.#release();
    ejection.attemptEnded(member, verdict, this.#startedAt, now);
    if (isHeard('attemptEnd')) emit('attemptEnd', { service: service.name, server, number, outcome, durationMs });
  }

  #release(): void {
    if (--this.#holds > 0) return;
    const { balancer, signal } = this.#owner;
    this.member.stats.inFlight--;
    balancer.service.pool.inFlight--;
    balancer.line.wake(1);
    if (this.#forwardAbort) signal?.removeEventListener('abort', this.#forwardAbort);
  }

  #expire(): void {
    const { name: service, settings } = this.#owner.balancer.service;
    const message = `Server "${this.server.id}" of "${service}" did not answer within attemptTimeoutMs (${settings.attemptTimeoutMs} ms).`;
    const error = new RibbonError('ERR_ATTEMPT_TIMEOUT', message, { service });
    this.#timedOut = true;
    this.onTimeout?.(error);
    this.#controller?.abort(error);
  }
}

function toVerdict(given: Outcome | Verdict): Verdict {
  const verdict = VERDICTS.get(given) ?? (given as Verdict | undefined);
  if (verdict && VERDICTS.has(verdict.outcome)) return verdict;
  throw new RibbonError('ERR_INVALID_OPTION', 'An outcome must be "success", "failure", "unsent" or "neutral".');
}
