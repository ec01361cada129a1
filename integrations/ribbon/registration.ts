import { type InstanceStatus, type Lease, messageOf, type Registrar, RibbonError } from '../../core/index.ts';
import { defined, type Runtime } from '../../core/settings.ts';
import { checkOptions, plainObject, textMap } from '../../plugins/shared/options.ts';
import { HealthCheck } from './health-check.ts';
import { type InstanceOptions, statusSchema } from './instance-options.ts';

/** An instance that is kept registered. */
export interface Registration {
  readonly id: string;
  /** The status last set, or DOWN while the health check fails and after `close`. */
  readonly status: InstanceStatus;
  /** Resolves once the registry has the instance. Rejects with `ERR_CLOSED` if it is closed before that. */
  readonly registered: Promise<void>;
  /** How long to go on serving after `close`, for callers to learn of it. */
  readonly drainMs: number;
  setStatus(status: InstanceStatus): Promise<void>;
  /** Adds or changes the given keys; `undefined` removes one. */
  setMetadata(metadata: Readonly<Record<string, string | undefined>>): Promise<void>;
  /** Runs the health check now, and gives the resulting status. */
  checkHealth(): Promise<InstanceStatus>;
  /** Withdraws the instance. Repeatable. */
  close(): Promise<void>;
}

/** Holds an instance's lease, and keeps its status in step with its health. */
export class InstanceRegistration implements Registration {
  readonly registered: Promise<void>;
  /** Resolves after the first try. */
  readonly attempted: Promise<void>;
  readonly #given: InstanceOptions;
  readonly #runtime: Runtime;
  readonly #health: HealthCheck | undefined;
  readonly #onClose: () => void;
  readonly #leased: Promise<Lease | undefined>;
  #lease: Lease | undefined;
  #wanted: InstanceStatus;
  #metadata: Readonly<Record<string, string>>;
  #closing: Promise<void> | undefined;
  readonly #abort = (): void => void this.close();

  constructor(registrar: Registrar, given: InstanceOptions, runtime: Runtime, onClose: () => void) {
    this.#given = given;
    this.#runtime = runtime;
    this.#onClose = onClose;
    this.#wanted = given.status ?? 'UP';
    this.#metadata = { ...given.metadata };
    this.#health = given.healthCheck && new HealthCheck(given.healthCheck, given, runtime, () => this.#publishHealth());
    this.#leased = this.#takeLease(registrar);
    this.attempted = this.#leased.then((lease) => lease?.attempted);
    this.registered = this.#leased.then((lease) => {
      if (!lease) throw new RibbonError('ERR_CLOSED', `"${given.name}" was closed before it was registered.`);
      return lease.registered;
    });
    // Awaiting it is optional.
    this.registered.catch(() => {});
    given.signal?.addEventListener('abort', this.#abort);
  }

  get id(): string {
    return this.#lease?.id ?? this.#given.id ?? this.#given.name;
  }

  get status(): InstanceStatus {
    return this.#closing || this.#health?.passing === false ? 'DOWN' : this.#wanted;
  }

  get drainMs(): number {
    return this.#lease?.drainMs ?? 0;
  }

  async setStatus(status: InstanceStatus): Promise<void> {
    this.#wanted = checkOptions('setStatus', statusSchema, status);
    if (!this.#closing) await this.#lease?.setStatus(this.status);
  }

  async setMetadata(changes: Readonly<Record<string, string | undefined>>): Promise<void> {
    this.#metadata = mergeMetadata(this.#metadata, changes);
    if (!this.#closing) await this.#lease?.setMetadata(this.#metadata);
  }

  async checkHealth(): Promise<InstanceStatus> {
    await this.#health?.run();
    return this.status;
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#withdraw());
  }

  async #takeLease(registrar: Registrar): Promise<Lease | undefined> {
    // Health comes first, so that a sick instance is never published as UP.
    await this.#health?.run();
    if (this.#closing || this.#given.signal?.aborted) return void this.close();
    const { name, id, host, boundAddress, port, secure = false, zone = this.#runtime.zone } = this.#given;
    const { homePath = '/', healthPath = '/health', infoPath = '/info' } = this.#given;
    const state = { status: this.status, metadata: this.#metadata };
    this.#lease = registrar.register({
      name,
      id,
      host,
      boundAddress,
      port,
      secure,
      zone,
      homePath,
      healthPath,
      infoPath,
      ...state,
    });
    this.#lease.registered.catch(() => {});
    return this.#lease;
  }

  #publishHealth(): void {
    this.setStatus(this.#wanted).catch((error: unknown) => this.#report(error));
  }

  async #withdraw(): Promise<void> {
    this.#given.signal?.removeEventListener('abort', this.#abort);
    this.#health?.stop();
    try {
      await this.#lease?.close();
    } catch (error) {
      this.#report(error);
    }
    this.#onClose();
  }

  #report(cause: unknown): void {
    const message = `The registrar of "${this.#given.name}" failed: ${messageOf(cause)}`;
    this.#runtime.emit('warning', new RibbonError('ERR_PLUGIN_FAILED', message, { cause }));
  }
}

/** Applies what `setMetadata` was given, or refuses it. */
export function mergeMetadata(
  current: Readonly<Record<string, string>>,
  changes: Readonly<Record<string, string | undefined>>,
): Readonly<Record<string, string>> {
  const merged = { ...current, ...checkOptions('setMetadata', plainObject, changes) };
  return checkOptions('setMetadata', textMap, defined(merged));
}
