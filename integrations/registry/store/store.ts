import type { Clock } from '../../../core/index.ts';
import { type EurekaInstance, type InstanceStatus, StatusCounts } from '../../../plugins/eureka/protocol/index.ts';
import { Catalog } from './catalog.ts';
import type { Change, Lease } from './lease.ts';
import { RecentChanges } from './recent-changes.ts';

/** The instances and their recent changes. It decides nothing: Eureka's rules are in `Writes`. */
export class Store {
  readonly leases = new Catalog();
  readonly counts = new StatusCounts();
  readonly recent: RecentChanges;
  /** Gets each change before it is made, and can stop it by throwing. */
  writeAhead: ((change: Change) => void) | undefined;
  readonly #clock: Clock;
  readonly #listeners = new Set<(change: Change) => void>();
  #version = 0;

  constructor(clock: Clock, maxInstances: number) {
    this.#clock = clock;
    // Room for every instance to be replaced by another.
    this.recent = new RecentChanges(2 * maxInstances);
  }

  /** How many changes there have been. */
  get version(): number {
    return this.#version;
  }

  onChange(listener: (change: Change) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Adds, replaces or removes the instance, as `kind` says. Its lease starts afresh. */
  apply(kind: Change['kind'], instance: EurekaInstance, ownStatus: InstanceStatus): Lease {
    const previous = this.leases.get(instance.app, instance.id);
    const removed = kind === 'cancelled' || kind === 'evicted';
    const now = this.#clock.now();
    const updatedAt = Date.now();
    const lease: Lease = {
      instance,
      ownStatus,
      action: removed ? 'DELETED' : kind === 'status' ? 'MODIFIED' : 'ADDED',
      version: this.#version + 1,
      updatedAt,
      upSince: previous?.upSince || (instance.status === 'UP' ? updatedAt : 0),
      changedAt: now,
      renewedAt: removed && previous ? previous.renewedAt : now,
      unconfirmed: false,
      outdated: undefined,
    };
    const change = { kind, lease, previous };
    this.writeAhead?.(change);

    this.#version++;
    if (previous) this.counts.remove(previous.instance.status);
    if (removed) {
      this.leases.delete(instance.app, instance.id);
    } else {
      this.leases.set(lease);
      this.counts.add(instance.status);
    }
    this.recent.add(lease);
    for (const listener of this.#listeners) listener(change);
    return lease;
  }
}
