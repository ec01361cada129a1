import type { Clock } from '../../../core/index.ts';
import { expiryOf, type Lease } from './lease.ts';
import type { Store } from './store.ts';

/** Eureka's figure: with fewer than this share of instances renewing, the fault is more likely the network's. */
export const RENEWING_SHARE = 0.85;
/** One or two silent instances are a crash, however small the registry. */
const FEWEST_IN_A_PARTITION = 3;
/** A few milliseconds of work. */
const EVICTED_AT_ONCE = 500;
const RECOUNT_MS = 1000;

/** After this long without a heartbeat, an instance has missed one. */
const patienceOf = ({ instance }: Lease): number =>
  Math.min(1.5 * instance.heartbeatIntervalMs, instance.leaseDurationMs);

/** Removes instances whose leases have run out, unless so many are silent that they are probably just cut off. */
export class Eviction {
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #preservationMs: number;
  readonly #warn: (message: string) => void;
  #doomed: Lease[] = [];
  #nextLookAt = Infinity;
  #preservingSince: number | undefined;
  #recoveredAt = -Infinity;

  constructor(store: Store, clock: Clock, preservationMs: number, warn: (message: string) => void) {
    this.#store = store;
    this.#clock = clock;
    this.#preservationMs = preservationMs;
    this.#warn = warn;
    store.onChange(({ lease }) => {
      if (lease.action !== 'DELETED') this.#nextLookAt = Math.min(this.#nextLookAt, expiryOf(lease));
    });
  }

  get selfPreservation(): 'off' | 'idle' | 'active' {
    if (this.#preservationMs === 0) return 'off';
    return this.#preservingSince === undefined ? 'idle' : 'active';
  }

  sweep(): void {
    const now = this.#clock.now();
    if (this.#doomed.length === 0 && now >= this.#nextLookAt) this.#doomed = this.#choose(now);
    for (const lease of this.#doomed.splice(-EVICTED_AT_ONCE)) {
      const { instance, ownStatus } = lease;
      const unchanged = this.#store.leases.get(instance.app, instance.id) === lease;
      if (unchanged && expiryOf(lease) <= now) this.#store.apply('evicted', instance, ownStatus);
      else if (unchanged) this.#nextLookAt = Math.min(this.#nextLookAt, expiryOf(lease));
    }
  }

  /** Whether a mass eviction is under way, so that the next sweep should not wait. */
  get behind(): boolean {
    return this.#doomed.length > 0;
  }

  #choose(now: number): Lease[] {
    const expired: Lease[] = [];
    let silent = 0;
    this.#nextLookAt = Infinity;
    for (const page of this.#store.leases.pages()) {
      for (const lease of page) {
        if (!lease.unconfirmed && now - lease.renewedAt >= patienceOf(lease)) silent++;
        if (expiryOf(lease) <= now) expired.push(lease);
        else this.#nextLookAt = Math.min(this.#nextLookAt, expiryOf(lease));
      }
    }
    const preserving = this.#decide(now, silent, expired.length);
    // When a partition heals, the last instances to renew get the time to do so.
    const doomed = expired.filter(
      (lease) => lease.unconfirmed || (!preserving && now >= this.#recoveredAt + patienceOf(lease)),
    );
    if (preserving || doomed.length < expired.length) this.#nextLookAt = now + RECOUNT_MS;
    return doomed;
  }

  #decide(now: number, silent: number, expired: number): boolean {
    const { size } = this.#store.leases;
    const cutOff = expired > 0 && silent >= FEWEST_IN_A_PARTITION && size - silent < RENEWING_SHARE * size;
    const since = this.#preservingSince;
    if (!cutOff && since !== undefined) this.#recoveredAt = now;
    const preserving = cutOff && now - (since ?? now) < this.#preservationMs;
    this.#preservingSince = preserving ? (since ?? now) : undefined;
    if (preserving && since === undefined) {
      this.#warn(
        'Many instances have stopped renewing at once, so the registry suspects the network and keeps them listed ' +
          `for up to selfPreservationMs (${this.#preservationMs}). Set it to 0 to evict on time regardless.`,
      );
    }
    return preserving;
  }
}
