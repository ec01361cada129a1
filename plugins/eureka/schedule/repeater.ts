import type { RibbonError } from '../../../core/index.ts';
import { asRibbonError, clientClosed } from '../reporter.ts';
import type { Runtime } from '../runtime.ts';
import { LONGEST_DELAY_MS } from './waiting.ts';

const FIRST_RETRY_MS = 500;

export interface Job {
  readonly intervalMs: number;
  /** The longest delay after timeouts. */
  readonly maxDelayMs: number;
  run(signal: AbortSignal): Promise<void>;
  failed(error: RibbonError): void;
}

/** Runs a job again and again, never two at once, on one timer that does not keep the process alive. */
export class Repeater {
  readonly #runtime: Runtime;
  readonly #job: Job;
  readonly #stopped = new AbortController();
  #running: Promise<RibbonError | undefined> | undefined;
  #queued: Promise<RibbonError | undefined> | undefined;
  #cancelTimer: (() => void) | undefined;
  #failures = 0;
  #timeouts = 0;
  #paused = false;

  constructor(runtime: Runtime, job: Job) {
    this.#runtime = runtime;
    this.#job = job;
  }

  /** Resolves, with its error if it fails, after a run that begins no earlier than now. Callers share runs. */
  run(): Promise<RibbonError | undefined> {
    if (this.#paused) return Promise.resolve(clientClosed());
    if (!this.#running) return (this.#running = this.#runOnce());
    return (this.#queued ??= this.#running.then(() => {
      this.#queued = undefined;
      return this.run();
    }));
  }

  /** Cuts a back-off short, when there is a sign that the trouble is over. */
  retry(): void {
    if (this.#failures > 0 && !this.#running) void this.run();
  }

  /** Starts no further run. Resolves when the current one has ended. */
  async finish(): Promise<void> {
    this.#paused = true;
    this.#cancelTimer?.();
    await this.#running;
  }

  /** Also aborts the current run. */
  stop(): Promise<void> {
    this.#stopped.abort(clientClosed());
    return this.finish();
  }

  async #runOnce(): Promise<RibbonError | undefined> {
    this.#cancelTimer?.();
    // The job may ask for another run, which must find this one recorded.
    await Promise.resolve();
    const error = await this.#job.run(this.#stopped.signal).then(() => undefined, asRibbonError);
    this.#running = undefined;
    if (this.#paused) return error;
    this.#failures = error ? this.#failures + 1 : 0;
    this.#timeouts = error?.code === 'ERR_REGISTRY_TIMEOUT' ? this.#timeouts + 1 : 0;
    this.#cancelTimer = this.#runtime.clock.after(this.#nextDelayMs(), () => void this.run());
    if (error) this.#job.failed(error);
    return error;
  }

  /** A registry that is slow needs relief. One that is away costs nothing to ask, and should be found soon. */
  #nextDelayMs(): number {
    const { intervalMs, maxDelayMs } = this.#job;
    const jitter = this.#runtime.random();
    if (this.#failures > 0 && this.#timeouts === 0) {
      return Math.min(FIRST_RETRY_MS * 2 ** (this.#failures - 1), intervalMs) * (1 - 0.4 * jitter);
    }
    return (
      Math.min(intervalMs * 2 ** Math.max(this.#timeouts - 1, 0), maxDelayMs, LONGEST_DELAY_MS) * (1 - 0.1 * jitter)
    );
  }
}
