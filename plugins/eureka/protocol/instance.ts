import type { InstanceStatus } from '../../../core/index.ts';

export type { InstanceStatus };

/** In alphabetical order, which is the order of the registry's hash. */
export const STATUSES = ['DOWN', 'OUT_OF_SERVICE', 'STARTING', 'UNKNOWN', 'UP'] as const;

/** Where an instance runs. */
export interface DataCenter {
  readonly name: 'MyOwn' | 'Amazon' | 'Netflix';
  /** Amazon's facts, such as `instance-id` and `availability-zone`. Empty for the others. */
  readonly metadata: Readonly<Record<string, string>>;
}

/** One instance as a registry lists it. A change makes a new record. */
export interface EurekaInstance {
  /** Unique within its app, and case-sensitive. */
  readonly id: string;
  /** In upper case. */
  readonly app: string;
  /** What callers dial: a name or an address. */
  readonly host: string;
  readonly ipAddress: string;
  /** With any override applied. */
  readonly status: InstanceStatus;
  /** The status that an operator has set, if any. */
  readonly overriddenStatus?: InstanceStatus;
  readonly port: number;
  readonly portEnabled: boolean;
  readonly securePort: number;
  readonly securePortEnabled: boolean;
  /** The names it is called by, separated by commas. */
  readonly vipAddress?: string;
  readonly secureVipAddress?: string;
  /** Has no prototype, so a key such as `constructor` is ordinary text. */
  readonly metadata: Readonly<Record<string, string>>;
  readonly dataCenter: DataCenter;
  readonly homePageUrl?: string;
  readonly statusPageUrl?: string;
  readonly healthCheckUrl?: string;
  readonly secureHealthCheckUrl?: string;
  /** The app's group, in upper case. */
  readonly group?: string;
  /** Its AWS auto scaling group. */
  readonly asgName?: string;
  /** Milliseconds between its heartbeats. Eureka carries whole seconds. */
  readonly heartbeatIntervalMs: number;
  /** Milliseconds without a heartbeat after which it may be evicted. Eureka carries whole seconds. */
  readonly leaseDurationMs: number;
  /** When it last registered: epoch milliseconds by the registry's clock, or 0 if unknown. */
  readonly registeredAt: number;
  /** The version of this record: epoch milliseconds by its owner's clock, or 0 if unknown. */
  readonly lastDirtyTimestamp: number;
}

export const NO_METADATA: Readonly<Record<string, string>> = Object.freeze(Object.setPrototypeOf({}, null));

export const OWN_DATA_CENTER: DataCenter = Object.freeze({ name: 'MyOwn', metadata: NO_METADATA });

export function isStatus(value: unknown): value is InstanceStatus {
  return STATUSES.includes(value as InstanceStatus);
}

/** Spring's `zone` metadata, else Amazon's availability zone. */
export function zoneOf(instance: EurekaInstance): string | undefined {
  return instance.metadata.zone ?? instance.dataCenter.metadata['availability-zone'];
}
