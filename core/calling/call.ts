import type { Attempt, Attempts, CallOptions, Classify, RetryOptions } from '../calls.ts';
import type { Awaitable, Call, Server } from '../contracts.ts';
import { RibbonError, throwIfAborted } from '../errors.ts';
import type { CallRetries, Endpoint, PolicyCall } from '../policies.ts';
import { defined } from '../settings.ts';
import type { Upstream } from '../upstream.ts';
import { inAnyCase, ServerAttempt } from './attempt.ts';
import { runAttempts } from './run.ts';

const NO_RETRIES: CallRetries = { retry: () => undefined };

/** A call as rules see it. */
export function toCall({ key, header }: CallOptions): Call {
  // A number has no characters to hash, so every one would go to the same server.
  if (key !== undefined && typeof key !== 'string') {
    throw new RibbonError('ERR_INVALID_OPTION', 'Option "key" must be text.');
  }
  return { key, header: inAnyCase(header), tried: [] };
}

/** One call. It starts the first attempt, and those that the retry policy asks for. */
export class BalancedCall implements Attempts, PolicyCall {
  readonly options: CallOptions;
  readonly retry: RetryOptions;
  readonly mayRetry: boolean;
  readonly hedgeAfterMs: number | undefined;
  attempts: readonly ServerAttempt[] = [];
  onRescue: ((attempt: Attempt) => void) | undefined;
  readonly #upstream: Upstream;
  readonly #call: Call & { tried: readonly Server[] };
  readonly #retries: CallRetries;
  #startedAt: number | undefined;
  #isRescuing = false;
  #isClosed = false;

  constructor(upstream: Upstream, options: CallOptions) {
    const { retry } = upstream.settings;
    this.#upstream = upstream;
    this.options = options;
    this.#call = toCall(options);
    this.retry = options.retry ? { ...retry, ...defined(options.retry) } : retry || {};
    this.mayRetry = (options.retry ?? retry) !== false;
    this.#retries = options.retry === false ? NO_RETRIES : upstream.retriesOf(this);
    this.hedgeAfterMs = this.#retries.hedgeAfterMs;
  }

  get tried(): readonly Server[] {
    return this.#call.tried;
  }

  next(): Awaitable<ServerAttempt | undefined> {
    if (this.#isClosed) return undefined;
    const last = this.#lastEnded();
    if (last) return this.#retryAfter(last);
    throwIfAborted(this.options.signal);
    const now = this.#upstream.runtime.clock.now();
    this.#startedAt ??= now;
    return this.#chooseAndStart(now) ?? this.#startWhenAvailable();
  }

  hedge(): ServerAttempt | undefined {
    return this.hedgeAfterMs === undefined ? undefined : (this.#retries.hedge?.() as ServerAttempt | undefined);
  }

  rescue(waiting: ServerAttempt): void {
    if (!this.onRescue || this.#isRescuing || !this.#waitsOnlyOnSilence()) return;
    this.#isRescuing = true;
    void Promise.resolve(this.#retries.rescue?.(waiting)).then((attempt) => {
      this.#isRescuing = false;
      if (attempt && !attempt.verdict) this.onRescue?.(attempt as ServerAttempt);
    });
  }

  /** Whether this ended attempt settles the call, though another may still be open. */
  isSettledBy({ verdict, number }: ServerAttempt): boolean {
    const { outcome, retryable = outcome !== 'neutral' } = verdict!;
    if (outcome === 'success') return true;
    return !retryable && ((number === 1 && outcome === 'neutral') || this.#waitsOnlyOnSilence());
  }

  startElsewhere(isHedge = false): ServerAttempt | undefined {
    try {
      return this.#isOver() ? undefined : this.#chooseAndStart(this.#upstream.runtime.clock.now(), isHedge);
    } catch {
      // A broken rule or filter has been reported by now, and the caller is better served by the server's own error.
      return undefined;
    }
  }

  startOn(endpoint: Endpoint): ServerAttempt | undefined {
    if (this.#isOver() || !endpoint.isListed || !this.#upstream.hasRoom(endpoint)) return undefined;
    return this.#start(endpoint, this.#upstream.runtime.clock.now(), false);
  }

  async waitForRoom(since: number): Promise<boolean> {
    return !this.#isClosed && this.#upstream.queue.waitForRoom(this.tried, since, this.options.signal);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    const { name: service, runtime } = this.#upstream;
    const last = this.#lastEnded();
    const attempts = this.attempts.length;
    const outcome = last?.verdict?.outcome ?? (attempts > 0 || this.options.signal?.aborted ? 'neutral' : 'unsent');
    for (const attempt of this.attempts) attempt.cancel(outcome === 'success' && attempt.number < last!.number);
    this.#retries.close?.();
    if (!runtime.isHeard('callEnd')) return;
    const now = runtime.clock.now();
    runtime.emit('callEnd', { service, outcome, attempts, durationMs: now - (this.#startedAt ?? now) });
  }

  run<T>(
    operation: (attempt: Attempt) => Awaitable<T>,
    classify?: Classify<T>,
    discard?: (value: T) => void,
  ): Promise<T> {
    return runAttempts(this, this.#upstream.runtime.clock, operation, classify, discard);
  }

  #isOver(): boolean {
    return this.#isClosed || this.options.signal?.aborted === true;
  }

  #waitsOnlyOnSilence(): boolean {
    return this.attempts.every(({ verdict, isSilent }) => verdict !== undefined || isSilent);
  }

  /** The attempt that succeeded, or else the one that ended last. */
  #lastEnded(): ServerAttempt | undefined {
    let last: ServerAttempt | undefined;
    for (const attempt of this.attempts) {
      if (attempt.verdict?.outcome === 'success') return attempt;
      if (attempt.endedAt >= (last?.endedAt ?? -Infinity)) last = attempt;
    }
    return last;
  }

  async #startWhenAvailable(): Promise<ServerAttempt | undefined> {
    const start = (): ServerAttempt | false | undefined =>
      !this.#isClosed && this.#chooseAndStart(this.#upstream.runtime.clock.now());
    return (await this.#upstream.queue.whenAvailable(start, this.options.signal)) || undefined;
  }

  async #retryAfter(last: ServerAttempt): Promise<ServerAttempt | undefined> {
    if (last.verdict!.outcome === 'success' || !this.mayRetry || this.#isOver()) return undefined;
    const attempt = await this.#retries.retry(last, last.verdict!);
    if (!attempt) throwIfAborted(this.options.signal);
    return attempt as ServerAttempt | undefined;
  }

  /** Choosing and starting happen in one turn, so that no other call takes the same room. */
  #chooseAndStart(now: number, isHedge = false): ServerAttempt | undefined {
    const endpoint = this.#upstream.choose(this.#call, now);
    return endpoint && this.#start(endpoint, now, isHedge);
  }

  #start(endpoint: Endpoint, now: number, hedge: boolean): ServerAttempt {
    const { name: service, runtime } = this.#upstream;
    const attempt = new ServerAttempt(this.#upstream, this, endpoint, this.attempts.length + 1, now);
    const { server, number } = attempt;
    this.attempts = number === 1 ? [attempt] : [...this.attempts, attempt];
    if (!this.tried.includes(server)) this.#call.tried = number === 1 ? [server] : [...this.tried, server];
    this.#upstream.started(attempt);
    if (runtime.isHeard('attemptStart')) runtime.emit('attemptStart', { service, server, number, hedge });
    return attempt;
  }
}
