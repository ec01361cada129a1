import type {
  ActionType,
  EurekaInstance,
  InstanceStatus,
  RegistryFacts,
} from '../../../plugins/eureka/protocol/index.ts';

/** One version of one instance. A change makes a new lease; a renewal does not. */
export interface Lease {
  readonly instance: EurekaInstance;
  /** The status that the instance last gave itself, or `UNKNOWN` if this node has only seen it overridden. */
  readonly ownStatus: InstanceStatus;
  readonly action: ActionType;
  /** The number of the change that made it. */
  readonly version: number;
  /** Epoch milliseconds. */
  readonly updatedAt: number;
  /** When it was first UP: epoch milliseconds, or 0. */
  readonly upSince: number;
  /** On the registry's own clock, as is `renewedAt`. */
  readonly changedAt: number;
  renewedAt: number;
  /** It came from the state file of a node in a cluster, which may have cancelled it since. */
  unconfirmed: boolean;
  /** A registration that lost to this one for being older. */
  outdated: EurekaInstance | undefined;
}

export interface Change {
  readonly kind: 'registered' | 'cancelled' | 'evicted' | 'status' | 'metadata';
  readonly lease: Lease;
  readonly previous: Lease | undefined;
}

export function expiryOf(lease: Lease): number {
  return lease.renewedAt + lease.instance.leaseDurationMs;
}

export function factsOf({ action, updatedAt, upSince, changedAt, renewedAt }: Lease): RegistryFacts {
  return { action, updatedAt, upSince, renewedAt: updatedAt + Math.round(renewedAt - changedAt) };
}
