import { Catalog } from './catalog.ts';
import type { Lease } from './lease.ts';

/** As long as Eureka keeps them, which is what its clients count on. */
const RETENTION_MS = 180_000;
const SLACK = 1024;
/** Keeps one call short. The next goes on. */
const FORGOTTEN_AT_ONCE = 5000;

/** The last change of each instance that changed lately, removals included: the delta, and what watchers are sent. */
export class RecentChanges {
  readonly latest = new Catalog();
  readonly #capacity: number;
  /** By version, from `#start` on. Superseded entries stay until they outnumber the others. */
  #log: (Lease | undefined)[] = [];
  #start = 0;
  #forgottenUpTo = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(lease: Lease): void {
    this.latest.set(lease);
    this.#log.push(lease);
    while (this.latest.size > this.#capacity) this.#forgetOldest();
    this.#compact();
  }

  forgetOld(now: number): void {
    for (let count = 0; count < FORGOTTEN_AT_ONCE; count++) {
      if ((this.#log[this.#start]?.changedAt ?? now) > now - RETENTION_MS) break;
      this.#forgetOldest();
    }
    this.#compact();
  }

  /** Whether every change after this version is still known. */
  reaches(version: number): boolean {
    return version >= this.#forgottenUpTo;
  }

  /** Oldest first. Use it up before anything changes. */
  *since(version: number): Generator<Lease> {
    let [low, high] = [this.#start, this.#log.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#log[middle]!.version > version) high = middle;
      else low = middle + 1;
    }
    for (; low < this.#log.length; low++) {
      const lease = this.#log[low];
      if (this.#isLatest(lease)) yield lease;
    }
  }

  #isLatest(lease: Lease | undefined): lease is Lease {
    return lease !== undefined && this.latest.get(lease.instance.app, lease.instance.id) === lease;
  }

  #forgetOldest(): void {
    const lease = this.#log[this.#start];
    this.#log[this.#start++] = undefined;
    if (!this.#isLatest(lease)) return;
    this.latest.delete(lease.instance.app, lease.instance.id);
    this.#forgottenUpTo = lease.version;
  }

  #compact(): void {
    if (this.#log.length <= 2 * this.latest.size + SLACK) return;
    this.#log = this.#log.filter((lease) => this.#isLatest(lease));
    this.#start = 0;
  }
}
