import type { Clock } from '../../../core/index.ts';
import { type EurekaInstance, type InstanceStatus, metadataOf } from '../../../plugins/eureka/protocol/index.ts';
import type { Settings } from '../options.ts';
import { Refusal } from '../refusal.ts';
import { checkRecord } from './admission.ts';
import type { Lease } from './lease.ts';
import { Renewals } from './renewals.ts';
import type { Store } from './store.ts';

/** Clocks that differ by more than this were set, and did not merely drift. */
const CLOCK_STEP_MS = 60_000;

/** Eureka's names for the writes that peers tell each other of. */
export const ACTIONS = ['Register', 'Heartbeat', 'Cancel', 'StatusUpdate', 'DeleteStatusOverride'] as const;
export type Action = (typeof ACTIONS)[number];

/** A client's write is sent on to the peers; a peer's is not. */
export type Source = 'client' | 'peer';

type Limits = Pick<Settings, 'maxInstances' | 'maxMetadataBytes'>;

/** Eureka's rules for every write. Each either happens whole or throws a `Refusal`. */
export class Writes {
  readonly renewals = new Renewals();
  replicate: ((action: Action, instance: EurekaInstance) => void) | undefined;
  readonly renewalListeners = new Set<(lease: Lease) => void>();
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #limits: Limits;

  constructor(store: Store, clock: Clock, limits: Limits) {
    this.#store = store;
    this.#clock = clock;
    this.#limits = limits;
    store.onChange((change) => this.renewals.follow(change));
  }

  register(record: EurekaInstance, source: Source): void {
    const known = this.#store.leases.get(record.app, record.id);
    this.#admit(record, known);
    const stored = known?.instance.lastDirtyTimestamp ?? 0;
    const now = Date.now();
    const given = record.lastDirtyTimestamp || Math.max(now, stored);
    if (!known || given >= stored) return this.#accept(record, given, known, source);
    // The stored record is from the future and this one is not: a clock has been put back.
    const horizon = now + CLOCK_STEP_MS;
    if (source === 'client' && stored > horizon && given <= horizon)
      return this.#accept(record, stored + 1, known, source);
    this.#extend(known);
    if (source === 'peer') return;
    known.outdated = record;
    this.replicate?.('Heartbeat', known.instance);
  }

  /** `unknown` asks for the record to be sent again; `conflict` tells a peer that its record is the older one. */
  renew(lease: Lease, timestamp: number | undefined, source: Source): 'renewed' | 'unknown' | 'conflict' {
    const { instance, outdated } = lease;
    if (instance.status === 'UNKNOWN') return 'unknown';
    this.#extend(lease);
    this.renewals.count(lease.renewedAt);
    const stored = instance.lastDirtyTimestamp;
    if (timestamp !== undefined && timestamp > stored) return 'unknown';
    if (source === 'peer') return timestamp !== undefined && timestamp < stored ? 'conflict' : 'renewed';
    // The living instance holds the record that looked outdated, so its clock has been put back.
    if (outdated && outdated.lastDirtyTimestamp === timestamp) this.#accept(outdated, stored + 1, lease, source);
    else this.replicate?.('Heartbeat', instance);
    return 'renewed';
  }

  cancel({ instance, ownStatus }: Lease, source: Source): void {
    this.#store.apply('cancelled', instance, ownStatus);
    if (source === 'client') this.replicate?.('Cancel', instance);
  }

  override(lease: Lease, status: InstanceStatus, source: Source, timestamp = 0): void {
    const { instance } = lease;
    const needless = status === 'UP' && instance.status === 'UP' && !instance.overriddenStatus;
    const override = needless || status === 'UNKNOWN' ? undefined : status;
    const changed = this.setStatus(lease, status, override, timestamp);
    if (source === 'client') this.replicate?.('StatusUpdate', changed);
  }

  /** With `UNKNOWN`, the instance's next heartbeat makes it register again, and so say what its status is. */
  clearOverride(lease: Lease, status: InstanceStatus, source: Source, timestamp = 0): void {
    if (!lease.instance.overriddenStatus) this.#extend(lease);
    const changed = lease.instance.overriddenStatus
      ? this.setStatus(lease, status, undefined, timestamp)
      : lease.instance;
    if (source === 'client') this.replicate?.('DeleteStatusOverride', changed);
  }

  setStatus(lease: Lease, status: InstanceStatus, override: InstanceStatus | undefined, timestamp = 0): EurekaInstance {
    const { instance, ownStatus } = lease;
    if (instance.status === status && instance.overriddenStatus === override) {
      this.#extend(lease);
      return instance;
    }
    const lastDirtyTimestamp = Math.max(instance.lastDirtyTimestamp, timestamp);
    const changed = { ...instance, status, overriddenStatus: override, lastDirtyTimestamp };
    return this.#store.apply('status', changed, ownStatus).instance;
  }

  mergeMetadata(lease: Lease, entries: Iterable<readonly [string, string]>): void {
    const metadata = metadataOf({ ...lease.instance.metadata, ...Object.fromEntries(entries) });
    const changed = { ...lease.instance, metadata };
    this.#admit(changed, lease);
    this.#store.apply('metadata', changed, lease.ownStatus);
    this.replicate?.('Register', changed);
  }

  /** Takes a peer's record as it is, with its override or lack of one, unless ours is newer. */
  adopt(record: EurekaInstance): void {
    const known = this.#store.leases.get(record.app, record.id);
    this.#admit(record, known);
    if (known && known.instance.lastDirtyTimestamp > record.lastDirtyTimestamp) return;
    this.#store.apply('registered', record, ownStatusOf(record, known));
  }

  #admit(record: EurekaInstance, known: Lease | undefined): void {
    const { maxInstances, maxMetadataBytes } = this.#limits;
    checkRecord(record, maxMetadataBytes);
    if (!known && this.#store.leases.size >= maxInstances) {
      throw new Refusal(503, `The registry is full: it holds maxInstances (${maxInstances}).`);
    }
  }

  #accept(record: EurekaInstance, lastDirtyTimestamp: number, known: Lease | undefined, source: Source): void {
    const overriddenStatus = known?.instance.overriddenStatus ?? record.overriddenStatus;
    const status = statusAfter(
      record.status,
      overriddenStatus,
      source === 'client' ? known?.instance.status : undefined,
    );
    const instance = { ...record, status, overriddenStatus, registeredAt: Date.now(), lastDirtyTimestamp };
    this.#store.apply('registered', instance, ownStatusOf(record, known));
    if (source === 'client') this.replicate?.('Register', instance);
  }

  #extend(lease: Lease): void {
    lease.renewedAt = this.#clock.now();
    lease.unconfirmed = false;
    for (const listener of this.renewalListeners) listener(lease);
  }
}

/** An instance is believed when it says it cannot serve. Only an operator moves it between the other two statuses. */
export function statusAfter(
  given: InstanceStatus,
  override?: InstanceStatus,
  existing?: InstanceStatus,
): InstanceStatus {
  if (given !== 'UP' && given !== 'OUT_OF_SERVICE') return given;
  return override ?? (existing === 'UP' || existing === 'OUT_OF_SERVICE' ? existing : given);
}

function ownStatusOf(record: EurekaInstance, known: Lease | undefined): InstanceStatus {
  if (record.status !== record.overriddenStatus) return record.status;
  return known?.instance.lastDirtyTimestamp === record.lastDirtyTimestamp ? known.ownStatus : 'UNKNOWN';
}
