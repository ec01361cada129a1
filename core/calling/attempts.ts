import { type AttemptOwner, ServerAttempt } from './attempt.ts';
import type { Balancer } from '../balancing/balancer.ts';
import type { Attempt, Attempts, CallOptions, Classify, RetryOptions, Verdict } from '../calls.ts';
import { wait } from '../clock.ts';
import type { Awaitable, Call, Server } from '../contracts.ts';
import { RibbonError, throwIfAborted } from '../errors.ts';
import { Retries } from './retries.ts';
import { LIST_TIMEOUT_MS } from '../balancing/roster.ts';
import { runAttempts } from './run.ts';
import type { Member } from '../balancing/service.ts';
import { defined } from '../settings.ts';

/** How often a call that waits for a server has an empty list read again. */
const RECHECK_MS = 500;
/** Three times the mean is about the 95th percentile of a typical service. */
const HEDGE_FACTOR = 3;

const noHeader = (): undefined => undefined;

/** A call as rules see it. */
export function toCall({ key, header }: CallOptions): Call {
  // A number has no characters to hash, so every one would go to the same server.
  if (key !== undefined && typeof key !== 'string') {
    throw new RibbonError('ERR_INVALID_OPTION', 'Option "key" must be text.');
  }
  return { key, header: header ? (name) => header(name.toLowerCase()) : noHeader, tried: [] };
}

/** One call, from its first attempt to its last. */
export class CallAttempts implements Attempts, AttemptOwner {
  readonly balancer: Balancer;
  readonly signal: AbortSignal | undefined;
  readonly retry: RetryOptions;
  readonly hedgeAfterMs: number | undefined;
  readonly #options: CallOptions;
  readonly #call: Call & { tried: readonly Server[] };
  #attempts: readonly ServerAttempt[] = [];
  #startedAt: number | undefined;
  #retries: Retries<ServerAttempt | false> | undefined;
  #lastEnded: ServerAttempt | undefined;
  #closed = false;

  constructor(balancer: Balancer, options: CallOptions) {
    const { settings, pool } = balancer.service;
    this.balancer = balancer;
    this.signal = options.signal;
    this.#options = options;
    this.#call = toCall(options);
    this.retry = options.retry ? { ...settings.retry, ...defined(options.retry) } : settings.retry || {};
    if (settings.hedge && options.idempotent && options.retry !== false) {
      const typicalMs = pool.latencyMs > 0 ? HEDGE_FACTOR * pool.latencyMs : undefined;
      this.hedgeAfterMs = settings.hedge === true ? typicalMs : settings.hedge.delayMs;
    }
    balancer.budget.earn();
  }

  next(): Awaitable<ServerAttempt | undefined> {
    if (this.#closed) return undefined;
    if (this.#lastEnded) return this.#again(this.#lastEnded);
    throwIfAborted(this.signal);
    const { balancer } = this;
    const now = balancer.service.runtime.clock.now();
    this.#startedAt ??= now;
    const member = balancer.loading ? undefined : balancer.choose(this.#call, now);
    return member
      ? this.#start(member, now)
      : this.#whenThereIsAServer(now + balancer.service.settings.waitForServerMs);
  }

  hedge(): ServerAttempt | undefined {
    if (this.hedgeAfterMs === undefined || this.#closed || this.signal?.aborted) return undefined;
    const member = this.#policy().untried();
    return member && this.balancer.budget.spend() ? this.#start(member, undefined, true) : undefined;
  }

  attemptEnded(attempt: ServerAttempt, { outcome }: Verdict): void {
    // A hedge that fails just after the success does not undo it.
    if (this.#lastEnded?.verdict?.outcome !== 'success') this.#lastEnded = attempt;
    // A retry that was not sent has cost no server anything, so it keeps its token for the next one.
    if (outcome !== 'unsent') this.#retries?.settle(outcome);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    const { name: service, runtime } = this.balancer.service;
    const last = this.#lastEnded;
    const attempts = this.#attempts.length;
    const outcome = last?.verdict?.outcome ?? (attempts > 0 || this.signal?.aborted ? 'neutral' : 'unsent');
    for (const attempt of this.#attempts) attempt.cancel(outcome === 'success' && attempt.number < (last?.number ?? 0));
    this.#retries?.settle('neutral');
    if (!runtime.isHeard('callEnd')) return;
    const now = runtime.clock.now();
    runtime.emit('callEnd', { service, outcome, attempts, durationMs: now - (this.#startedAt ?? now) });
  }

  run<T>(
    operation: (attempt: Attempt) => Awaitable<T>,
    classify?: Classify<T>,
    discard?: (value: T) => void,
  ): Promise<T> {
    return runAttempts(this, this.balancer.service.runtime.clock, { operation, classify, discard });
  }

  async #whenThereIsAServer(deadline: number): Promise<ServerAttempt | undefined> {
    const { balancer, signal } = this;
    const { service, roster, line } = balancer;
    const { clock } = service.runtime;
    for (;;) {
      // An empty list is read once more, in case the service has only just appeared.
      const reading = balancer.loading ?? (service.listed.length === 0 ? roster.update() : undefined);
      if (reading) await wait(clock, 2 * LIST_TIMEOUT_MS, signal, reading);
      throwIfAborted(signal);
      if (this.#closed) return undefined;
      const member = balancer.choose(this.#call);
      if (member) return this.#start(member);
      throwIfAborted(service.lifetime.signal);
      const remainingMs = deadline - clock.now();
      if (remainingMs <= 0) throw balancer.noServersError();
      await line.join(service.listed.length === 0 ? Math.min(remainingMs, RECHECK_MS) : remainingMs, signal);
    }
  }

  async #again({ member, verdict }: ServerAttempt): Promise<ServerAttempt | undefined> {
    const mayRetry = (this.#options.retry ?? this.balancer.service.settings.retry) !== false;
    if (!verdict || verdict.outcome === 'success' || !mayRetry || this.signal?.aborted) return undefined;
    const attempt = await this.#policy().after(member, verdict);
    if (this.#closed) this.#retries?.settle('neutral');
    if (!attempt) throwIfAborted(this.signal);
    return attempt || undefined;
  }

  #policy(): Retries<ServerAttempt | false> {
    return (this.#retries ??= new Retries(
      this.balancer,
      this.#call,
      this.#options,
      this.retry,
      (member) => !this.#closed && !this.signal?.aborted && this.#start(member),
    ));
  }

  #start(member: Member, now = this.balancer.service.runtime.clock.now(), hedge = false): ServerAttempt {
    const { name: service, runtime } = this.balancer.service;
    const attempt = new ServerAttempt(this, member, this.#attempts.length + 1, now);
    const { server, number } = attempt;
    this.#attempts = appended(this.#attempts, attempt);
    if (!this.#call.tried.includes(server)) this.#call.tried = appended(this.#call.tried, server);
    if (runtime.isHeard('attemptStart')) runtime.emit('attemptStart', { service, server, number, hedge });
    return attempt;
  }
}

/** Most calls have one attempt, and `push` would make room for seventeen. */
function appended<T>(list: readonly T[], item: T): readonly T[] {
  return list.length === 0 ? [item] : [...list, item];
}
