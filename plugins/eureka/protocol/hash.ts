import { type InstanceStatus, STATUSES } from './instance.ts';

/** Counts instances by status as they come and go, so that the registry's hash costs nothing to read. */
export class StatusCounts {
  readonly #counts: Record<InstanceStatus, number> = { DOWN: 0, OUT_OF_SERVICE: 0, STARTING: 0, UNKNOWN: 0, UP: 0 };

  add(status: InstanceStatus): void {
    this.#counts[status]++;
  }

  remove(status: InstanceStatus): void {
    this.#counts[status]--;
  }

  of(status: InstanceStatus): number {
    return this.#counts[status];
  }

  /** Eureka's `apps__hashcode`, such as `DOWN_2_UP_14_`. It covers every status, not only UP. */
  get hash(): string {
    return STATUSES.map((status) => (this.of(status) > 0 ? `${status}_${this.of(status)}_` : '')).join('');
  }
}

export function hashOf(instances: Iterable<{ readonly status: InstanceStatus }>): string {
  const counts = new StatusCounts();
  for (const { status } of instances) counts.add(status);
  return counts.hash;
}
