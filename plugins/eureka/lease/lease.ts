import { hostname } from 'node:os';
import { type Instance, type InstanceStatus, type Lease, RibbonError, wait } from '../../../core/index.ts';
import { asRibbonError, Trouble } from '../reporter.ts';
import type { Runtime } from '../runtime.ts';
import { BurstLimit } from '../schedule/burst-limit.ts';
import { Repeater } from '../schedule/repeater.ts';
import { awaited } from '../schedule/waiting.ts';
import type { Limits, Routes } from '../transport/routes.ts';
import type { AddressFinder } from './address.ts';
import { defaultId, recordOf } from './record.ts';
import { Replicator } from './replicator.ts';

/** With the withdrawal before it and 5 s to close after it, the longer one fits in Kubernetes' 30 s. */
const DRAIN_MS = { pushed: 1000, polled: 20_000 };
/** How long a withdrawal may take, and each step of it. */
const CLOSING_MS = { whole: 3000, lastRequest: 500, down: 1000, eachNode: 1000 };

/** Keeps one instance registered: when to send, and how to end. */
export class EurekaLease implements Lease {
  readonly attempted: Promise<void>;
  readonly registered: Promise<void>;
  /** When the registry last confirmed the lease. */
  renewedAt: number | undefined;
  readonly #runtime: Runtime;
  readonly #addresses: AddressFinder;
  readonly #replicator: Replicator;
  readonly #repeater: Repeater;
  readonly #changes: BurstLimit;
  readonly #trouble: Trouble;
  readonly #onClose: () => void;
  readonly #closeAsked = new AbortController();
  #instance: Instance;
  #id: string | undefined;
  #settle!: { resolve(): void; reject(error: RibbonError): void };
  #nextChange: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(runtime: Runtime, routes: Routes, addresses: AddressFinder, instance: Instance, onClose: () => void) {
    const { heartbeatIntervalMs: intervalMs, leaseDurationMs } = runtime.settings;
    this.#runtime = runtime;
    this.#addresses = addresses;
    this.#instance = instance;
    this.#id = instance.id;
    this.#onClose = onClose;
    this.#replicator = new Replicator(routes, runtime.reporter);
    this.#changes = new BurstLimit(runtime.clock);
    this.#trouble = new Trouble(runtime.reporter);
    this.#repeater = new Repeater(runtime, {
      intervalMs,
      // Backing off must not be what loses the lease.
      maxDelayMs: Math.min(10 * intervalMs, Math.max(intervalMs, leaseDurationMs / 3)),
      run: (signal) => this.#renew(signal),
      failed: (error) => this.#report(error),
    });
    this.registered = new Promise((resolve, reject) => (this.#settle = { resolve, reject }));
    this.registered.catch(() => {});
    this.attempted = awaited(runtime.clock, this.renewNow());
  }

  get id(): string {
    return this.#id ?? defaultId(this.#instance.host ?? hostname(), this.#instance);
  }

  get drainMs(): number {
    return this.#replicator.pushes ? DRAIN_MS.pushed : DRAIN_MS.polled;
  }

  setStatus(status: InstanceStatus): Promise<void> {
    return this.#change({ status });
  }

  setMetadata(metadata: Readonly<Record<string, string>>): Promise<void> {
    return this.#change({ metadata: { ...metadata } });
  }

  async renewNow(): Promise<void> {
    await this.#repeater.run();
  }

  retry(): void {
    this.#repeater.retry();
  }

  close(): Promise<void> {
    return (this.#closing ??= awaited(this.#runtime.clock, this.#withdraw()));
  }

  /** Changes beyond the burst wait their turn together, and the last of them is what is sent. */
  #change(change: Partial<Instance>): Promise<void> {
    this.#instance = { ...this.#instance, ...change };
    return (this.#nextChange ??= awaited(this.#runtime.clock, this.#sendChange()));
  }

  async #sendChange(): Promise<void> {
    const { delayMs } = this.#changes;
    await (delayMs > 0 ? wait(this.#runtime.clock, delayMs, this.#closeAsked.signal) : Promise.resolve());
    this.#nextChange = undefined;
    this.#changes.take();
    await this.renewNow();
  }

  async #renew(signal: AbortSignal): Promise<void> {
    const { clock, settings } = this.#runtime;
    const address = await this.#addresses.find(signal);
    this.#id ??= defaultId(address.host, this.#instance);
    await this.#replicator.renew(recordOf(this.#instance, this.#id, address, settings), { signal });
    this.renewedAt = clock.now();
    this.#trouble.end(`"${this.#id}" is registered.`);
    this.#settle.resolve();
  }

  #report(error: RibbonError): void {
    const { clock, settings } = this.#runtime;
    // The id is promised to be final after the first try, even if no address was found.
    this.#id = this.id;
    this.#trouble.report(error);
    if (clock.now() - (this.renewedAt ?? Infinity) <= settings.leaseDurationMs) return;
    const message = `No heartbeat of "${this.id}" has got through for a whole lease, so callers may lose it. It registers again when the registry is back.`;
    this.#trouble.report(new RibbonError('ERR_LEASE_STALE', message));
  }

  async #withdraw(): Promise<void> {
    const { clock, reporter } = this.#runtime;
    const replicator = this.#replicator;
    const deadline = clock.now() + CLOSING_MS.whole;
    this.#closeAsked.abort();
    this.#settle.reject(new RibbonError('ERR_CLOSED', `"${this.#instance.name}" was closed before it was registered.`));
    replicator.end();
    // A registration still on its way could arrive after the cancel.
    await wait(clock, CLOSING_MS.lastRequest, undefined, this.#repeater.finish());
    void this.#repeater.stop();
    const wasRegistered = this.renewedAt !== undefined;
    if (wasRegistered) await this.#briefly(CLOSING_MS.down, (limits) => replicator.sendDown(limits));
    const cancelMs = Math.max(deadline - clock.now(), CLOSING_MS.eachNode);
    const error = await this.#briefly(cancelMs, (limits) => replicator.cancel(limits));
    if (error && wasRegistered) reporter.warn(error);
    this.#onClose();
  }

  /** Resolves within the limit, with the error if the step fails. */
  async #briefly(limitMs: number, step: (limits: Limits) => Promise<void>): Promise<RibbonError | undefined> {
    const { clock, settings } = this.#runtime;
    const stop = new AbortController();
    const cancel = clock.after(limitMs, () => {
      const message = `The registry did not confirm in time that "${this.id}" is withdrawn. It may stay listed until its lease ends.`;
      stop.abort(new RibbonError('ERR_REGISTRY_TIMEOUT', message));
    });
    const timeoutMs = Math.min(settings.requestTimeoutMs, CLOSING_MS.eachNode);
    return step({ signal: stop.signal, timeoutMs })
      .then(() => undefined, asRibbonError)
      .finally(cancel);
  }
}
