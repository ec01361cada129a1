import type { Attempt, CallOptions, Verdict } from '../calls.ts';
import type { Outcome, Server } from '../contracts.ts';
import { RibbonError } from '../errors.ts';
import type { Endpoint, PolicyAttempt } from '../policies.ts';
import type { Upstream } from '../upstream.ts';

/** A caller that gives up after this many times the mean latency has waited unusually long. */
const LONG_WAIT_FACTOR = 5;

const VERDICTS = new Map<unknown, Verdict>(
  (['success', 'failure', 'unsent', 'neutral'] as const).map((outcome) => [outcome, { outcome }]),
);

const noHeader = (): undefined => undefined;

/** Lets a reader that expects names in lower case be asked in any case. */
export function inAnyCase(header: CallOptions['header']): (name: string) => string | undefined {
  return header ? (name) => header(name.toLowerCase()) : noHeader;
}

/** What an attempt needs of its call. */
interface Parent {
  readonly options: CallOptions;
  readonly mayRetry: boolean;
  readonly hedgeAfterMs: number | undefined;
  rescue(attempt: ServerAttempt): void;
}

/** One try on one server: its timeout, its cancellation, and the report of how it ended. */
export class ServerAttempt implements Attempt, PolicyAttempt {
  readonly endpoint: Endpoint;
  readonly server: Server;
  readonly number: number;
  readonly startedAt: number;
  readonly signal: AbortSignal | undefined;
  endedAt = Number.NaN;
  verdict: Verdict | undefined;
  /** A health policy has found its server silent. */
  isSilent = false;
  /** Told of the timeout just before the signal is. */
  onTimeout: ((error: RibbonError) => void) | undefined;
  onCancel: (() => void) | undefined;
  readonly #upstream: Upstream;
  readonly #call: Parent;
  readonly #controller: AbortController | undefined;
  readonly #forwardAbort: (() => void) | undefined;
  readonly #cancelTimeout: (() => void) | undefined;
  #timedOut = false;
  #holds = 1;
  #bodyFailure: Verdict | undefined;
  #isReported = false;

  constructor(upstream: Upstream, call: Parent, endpoint: Endpoint, number: number, startedAt: number) {
    const { attemptTimeoutMs } = upstream.settings;
    const { signal } = call.options;
    this.#upstream = upstream;
    this.#call = call;
    this.endpoint = endpoint;
    this.server = endpoint.server;
    this.number = number;
    this.startedAt = startedAt;
    this.signal = signal;
    // A signal costs microseconds, so the usual attempt makes none of its own.
    if (attemptTimeoutMs === undefined && call.hedgeAfterMs === undefined) return;
    this.#controller = new AbortController();
    this.signal = this.#controller.signal;
    const forwardAbort = (): void => this.#controller?.abort(signal?.reason);
    this.#forwardAbort = forwardAbort;
    signal?.addEventListener('abort', this.#forwardAbort);
    if (attemptTimeoutMs)
      this.#cancelTimeout = upstream.runtime.clock.after(attemptTimeoutMs, () => this.#expire(), true);
  }

  get canProbe(): boolean {
    return this.#call.mayRetry && this.#call.options.probe !== undefined;
  }

  async probe(signal: AbortSignal): Promise<boolean> {
    const isAlive = await this.#call.options.probe!(this.server, signal);
    if (isAlive) this.#upstream.answered(this);
    return isAlive;
  }

  rescue(): void {
    this.isSilent = true;
    this.#call.rescue(this);
  }

  end(given: Outcome | Verdict): void {
    if (this.verdict) return;
    const now = this.#upstream.runtime.clock.now();
    this.#finish(this.#attribute(toVerdict(given), now - this.startedAt), now);
  }

  /** Stops an attempt that is no longer wanted. One that a later attempt overtook was at least this slow. */
  cancel(wasOvertaken: boolean): void {
    if (this.verdict) return;
    this.#finish({ outcome: 'neutral', aborted: true, timedOut: wasOvertaken }, this.#upstream.runtime.clock.now());
    this.#controller?.abort();
    this.onCancel?.();
  }

  hold(): (verdict?: Outcome | Verdict) => void {
    let isHeld = this.#holds > 0;
    if (isHeld) this.#holds++;
    return (given) => {
      if (!isHeld) return;
      isHeld = false;
      // The function is often used as a listener, and may then be given anything.
      const verdict = VERDICTS.get(given) ?? (given as Verdict | undefined);
      if (verdict?.outcome === 'failure' && !this.#call.options.signal?.aborted) this.#bodyFailure = verdict;
      this.#release(this.#upstream.runtime.clock.now());
    };
  }

  /** Works out whose doing the end was. To a client, a timeout and the caller's abort look alike. */
  #attribute(verdict: Verdict, elapsedMs: number): Verdict {
    const { outcome, queuedMs = 0 } = verdict;
    if (outcome === 'success' || (outcome === 'unsent' && this.#timedOut)) return verdict;
    const serverMs = elapsedMs - queuedMs;
    if (this.#timedOut || verdict.timedOut) {
      // A server that was given less than half of the time is not to blame for the timeout.
      const isBlamed = serverMs >= queuedMs;
      if (!isBlamed) return { outcome: 'neutral', retryable: verdict.retryable, aborted: true, queuedMs };
      return this.#timedOut ? { ...verdict, outcome: 'failure', timedOut: true } : verdict;
    }
    if (!verdict.aborted && !this.#call.options.signal?.aborted) return verdict;
    const { latencyMs } = this.#upstream;
    const timedOut = latencyMs > 0 && serverMs > LONG_WAIT_FACTOR * latencyMs;
    return { outcome: 'neutral', aborted: true, timedOut, queuedMs };
  }

  #finish(verdict: Verdict, now: number): void {
    const { name: service, runtime } = this.#upstream;
    const { server, number } = this;
    const { outcome } = verdict;
    this.verdict = verdict;
    this.endedAt = now;
    this.#cancelTimeout?.();
    if (outcome === 'success' || verdict.status !== undefined) this.#upstream.answered(this);
    // Only a plain success can still be undone by its body, so anything else is reported at once.
    if (outcome !== 'success' || verdict.rejected) this.#report(now);
    this.#release(now);
    if (!runtime.isHeard('attemptEnd')) return;
    runtime.emit('attemptEnd', { service, server, number, outcome, durationMs: now - this.startedAt });
  }

  #release(now: number): void {
    if (--this.#holds > 0) return;
    this.#upstream.released(this);
    if (!this.#isReported) this.#report(now);
    if (this.#forwardAbort) this.#call.options.signal?.removeEventListener('abort', this.#forwardAbort);
  }

  #report(now: number): void {
    const { status, header, rejected = false, timedOut = false, queuedMs = 0 } = this.verdict!;
    const { outcome } = this.#bodyFailure ?? this.verdict!;
    const durationMs = Math.max(0, this.endedAt - this.startedAt - queuedMs);
    const report = { server: this.server, outcome, durationMs, status, rejected, timedOut, header: inAnyCase(header) };
    this.#isReported = true;
    this.#upstream.record(this, report, now);
  }

  #expire(): void {
    const { name: service, settings } = this.#upstream;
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
