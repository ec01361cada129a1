import type { AwakeClock } from './awake-clock.ts';
import { expiryOf, type Lease } from './lease.ts';
import { countReplaced } from './replacements.ts';
import type { Store } from './store.ts';

/** Eureka's figure: with fewer than this share of instances renewing, the fault is more likely the network's. */
export const RENEWING_SHARE = 0.85;
/** One or two silent instances are a crash, however small the registry. */
const FEWEST_IN_A_PARTITION = 3;
/** A few milliseconds of work. */
const EVICTED_AT_ONCE = 500;
const RECOUNT_MS = 1000;
/** Time enough to ask the peers about a lease before it ends. */
const ASKING_MS = 3000;
/** How long a lease of unknown age outlasts a peer's word that it has ended. Nodes have to agree within 30 s. */
const LAST_CHANCE_MS = 20_000;

/** After this long without a heartbeat, an instance has missed one. */
const patienceOf = ({ instance }: Lease): number =>
  Math.min(1.5 * instance.heartbeatIntervalMs, instance.leaseDurationMs);

const isSilent = (lease: Lease, now: number): boolean =>
  !lease.unconfirmed && now - lease.renewedAt >= patienceOf(lease);

function overdueAtOf(lease: Lease): number {
  const { heartbeatIntervalMs, leaseDurationMs } = lease.instance;
  return lease.renewedAt + Math.min(patienceOf(lease), Math.max(heartbeatIntervalMs, leaseDurationMs - ASKING_MS));
}

/** Removes instances whose leases have run out, unless so many are silent that they are probably just cut off. */
export class Eviction {
  /** The leases whose heartbeat was late at the last look. A peer may have had it. */
  overdue: readonly Lease[] = [];
  readonly #store: Store;
  readonly #clock: AwakeClock;
  readonly #preservationMs: number;
  readonly #warn: (message: string) => void;
  #doomed: Lease[] = [];
  #nextLookAt = Infinity;
  #preservingSince: number | undefined;
  #recoveredAt = -Infinity;

  constructor(store: Store, clock: AwakeClock, preservationMs: number, warn: (message: string) => void) {
    this.#store = store;
    this.#clock = clock;
    this.#preservationMs = preservationMs;
    this.#warn = warn;
    store.onChange(({ lease }) => {
      if (lease.action !== 'DELETED') this.#nextLookAt = Math.min(this.#nextLookAt, overdueAtOf(lease));
    });
  }

  get selfPreservation(): 'off' | 'idle' | 'active' {
    if (this.#preservationMs === 0) return 'off';
    return this.#preservingSince === undefined ? 'idle' : 'active';
  }

  /** Whether the lease's age is true. It is not if the lease was restored, or this process has been paused since. */
  knowsAgeOf(lease: Lease): boolean {
    return !lease.unconfirmed && lease.renewedAt >= this.#clock.resumedAt();
  }

  /** A peer has evicted this instance. That never shortens a lease whose age is known. */
  doubt(lease: Lease): void {
    lease.doubtedAt ??= this.#clock.now();
    this.#nextLookAt = Math.min(this.#nextLookAt, this.#endOf(lease));
  }

  sweep(): void {
    const now = this.#clock.now();
    if (this.#doomed.length === 0 && now >= this.#nextLookAt) this.#doomed = this.#choose(now);
    for (const lease of this.#doomed.splice(-EVICTED_AT_ONCE)) {
      const { app, id } = lease.instance;
      if (this.#store.leases.get(app, id) === lease && this.#endOf(lease) <= now) this.#store.evict(lease);
    }
  }

  /** Whether a mass eviction is under way, so that the next sweep should not wait. */
  get behind(): boolean {
    return this.#doomed.length > 0;
  }

  #endOf(lease: Lease): number {
    if (lease.doubtedAt === undefined || this.knowsAgeOf(lease)) return expiryOf(lease);
    return Math.min(expiryOf(lease), lease.doubtedAt + Math.min(patienceOf(lease), LAST_CHANCE_MS));
  }

  /** One pass sorts the leases, since in a partition all of them may be overdue and heartbeats wait meanwhile. */
  #choose(now: number): Lease[] {
    const overdue: Lease[] = [];
    const silent: Lease[] = [];
    const ended: Lease[] = [];
    const beyondPreserving: Lease[] = [];
    let nextLookAt = Infinity;
    for (const page of this.#store.leases.pages()) {
      for (const lease of page) {
        const endsAt = this.#endOf(lease);
        const dueAt = Math.min(overdueAtOf(lease), endsAt);
        if (endsAt > now) nextLookAt = Math.min(nextLookAt, dueAt > now ? dueAt : endsAt);
        if (dueAt > now) continue;
        overdue.push(lease);
        if (isSilent(lease, now)) silent.push(lease);
        if (endsAt > now) continue;
        // Self-preservation can start again and again, but keeps no instance for longer than one spell of it.
        const isLongDead = now - expiryOf(lease) >= this.#preservationMs;
        (lease.unconfirmed || isLongDead ? beyondPreserving : ended).push(lease);
      }
    }
    this.overdue = overdue;
    this.#nextLookAt = overdue.length > 0 ? Math.min(nextLookAt, now + RECOUNT_MS) : nextLookAt;
    const hasEnded = ended.length + beyondPreserving.length > 0;
    if (this.#decide(now, hasEnded && this.#looksCutOff(silent, now))) return beyondPreserving;
    // When a partition heals, the last instances to renew get the time to do so, unless a peer has given them up too.
    const hasHadTime = (lease: Lease): boolean =>
      lease.doubtedAt !== undefined || now >= this.#recoveredAt + patienceOf(lease);
    return beyondPreserving.concat(ended.filter(hasHadTime));
  }

  #looksCutOff(silent: readonly Lease[], now: number): boolean {
    const { leases } = this.#store;
    const renewing = leases.size - silent.length;
    const areMany = (count: number): boolean =>
      count >= FEWEST_IN_A_PARTITION && renewing < RENEWING_SHARE * (renewing + count);
    return (
      areMany(silent.length) && areMany(silent.length - countReplaced(silent, leases, (lease) => isSilent(lease, now)))
    );
  }

  #decide(now: number, cutOff: boolean): boolean {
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
