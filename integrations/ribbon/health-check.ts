import { within } from '../../core/clock.ts';
import { messageOf, RibbonError } from '../../core/index.ts';
import type { Runtime } from '../../core/settings.ts';
import type { InstanceOptions } from './instance-options.ts';

type Check = NonNullable<InstanceOptions['healthCheck']>;

/** Runs an app's health check now and then, one run at a time, and says when its result changes. */
export class HealthCheck {
  passing = true;
  readonly #check: Check;
  readonly #instance: InstanceOptions;
  readonly #runtime: Pick<Runtime, 'clock' | 'emit'>;
  readonly #onChange: () => void;
  #running: Promise<void> | undefined;
  /** Stops the running check, or the wait for the next. */
  #interrupt: (() => void) | undefined;
  #stopped = false;

  constructor(check: Check, instance: InstanceOptions, runtime: Pick<Runtime, 'clock' | 'emit'>, onChange: () => void) {
    this.#check = check;
    this.#instance = instance;
    this.#runtime = runtime;
    this.#onChange = onChange;
  }

  async run(): Promise<void> {
    if (!this.#stopped) await (this.#running ??= this.#runOnce());
  }

  stop(): void {
    this.#stopped = true;
    this.#interrupt?.();
  }

  async #runOnce(): Promise<void> {
    const { name, healthIntervalMs = 5000 } = this.#instance;
    this.#interrupt?.();
    const failure = await this.#ask();
    this.#running = undefined;
    if (this.#stopped) return;
    this.#interrupt = this.#runtime.clock.after(healthIntervalMs, () => void this.run());
    if (this.passing === !failure) return;
    this.passing = !failure;
    this.#onChange();
    if (!failure) return;
    const message = `"${name}" is DOWN until its healthCheck passes again: ${messageOf(failure.cause)}`;
    this.#runtime.emit('warning', new RibbonError('ERR_UNHEALTHY', message, failure));
  }

  async #ask(): Promise<{ cause: unknown } | undefined> {
    const work = new AbortController();
    const limit = { limitMs: this.#instance.healthTimeoutMs ?? 3000, work, keepAlive: true };
    this.#interrupt = () => work.abort();
    try {
      const result = await within(this.#runtime.clock, limit, () => this.#check(work.signal));
      return result === false ? { cause: new Error('it returned false') } : undefined;
    } catch (cause) {
      return { cause };
    } finally {
      this.#interrupt = undefined;
    }
  }
}
