import type { Basics } from './basics.ts';

/** How a node stands among its peers. */
export interface ClusterHealth {
  /** How many nodes share their changes with this one, itself included. */
  readonly reach: number;
  /** The same as `reach` while that is not most of the cluster, and otherwise undefined. */
  readonly minority: number | undefined;
  /** Whether it knows that a peer has changes which it lacks. */
  readonly isBehind: boolean;
  /** Whether its list may be wrong, and a peer with a better one is there to serve. */
  readonly standsAside: boolean;
  /** Whether it is in touch with a peer that can take writes and is not behind. */
  readonly hasSoundPeer: boolean;
  readonly problems: readonly string[];
}

export interface Readiness {
  /** A node that is `DEGRADED` has a problem and serves on. One that is `OUT_OF_SERVICE` refuses reads. */
  readonly status: 'STARTING' | 'UP' | 'DEGRADED' | 'OUT_OF_SERVICE';
  /** Whether a load balancer should send it traffic. It should if no other node would do better. */
  readonly ready: boolean;
  /** Whole sentences. */
  readonly problems: readonly string[];
}

interface Node extends Pick<Basics, 'health'> {
  readonly peers: { health(): ClusterHealth } | undefined;
}

export function readinessOf({ health, peers }: Node): Readiness {
  if (!health.hasStarted) {
    return { status: 'STARTING', ready: false, problems: ['The registry is still loading its instances.'] };
  }
  const cluster = peers?.health();
  const problems = [...(health.cannotSave ? [health.cannotSave] : []), ...(cluster?.problems ?? [])];
  if (cluster?.standsAside) return { status: 'OUT_OF_SERVICE', ready: false, problems };
  const ready = !(health.cannotSave && cluster?.hasSoundPeer);
  return { status: problems.length > 0 ? 'DEGRADED' : 'UP', ready, problems };
}
