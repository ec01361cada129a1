// What the registry sends to the page. The two ship together, so this is no stored or public format.
// All text is ready to show: secrets are masked and control characters escaped.

export const KEPT_EVENTS = 100;
export const KEPT_SAMPLES = 180;

export type Status = 'UP' | 'DOWN' | 'STARTING' | 'OUT_OF_SERVICE' | 'UNKNOWN';

/** The groups of instances that one action can cover. Each is a field of `Row`. */
export type Scope = 'app' | 'host' | 'zone';

export interface Row {
  /** The app and the id as registered, encoded as a query. */
  readonly key: string;
  readonly app: string;
  readonly id: string;
  readonly status: Status;
  /** Whether an operator has set the status. */
  readonly overridden: boolean;
  /** Whether the user of the page has the right to act on it. */
  readonly mayChange: boolean;
  readonly zone: string;
  readonly host: string;
  readonly address: string;
  readonly facts: readonly Fact[];
  readonly metadata: readonly Fact[];
  /** Epoch milliseconds, or 0 if unknown. */
  readonly registeredAt: number;
  /** On the clock of `Pulse.at`. */
  readonly renewedAt: number;
  readonly heartbeatIntervalMs: number;
  readonly leaseDurationMs: number;
}

export type Fact = readonly [name: string, value: string];

export interface InstanceEvent {
  /** Counts up from 1. */
  readonly number: number;
  /** Epoch milliseconds. */
  readonly at: number;
  readonly kind: 'registered' | 'cancelled' | 'evicted' | 'status' | 'metadata';
  readonly app: string;
  readonly id: string;
  readonly status: Status;
}

export interface Sample {
  /** The registry's monotonic milliseconds. */
  readonly at: number;
  /** Both are per minute. */
  readonly renewals: number;
  readonly threshold: number;
}

export type Agreement = 'agrees' | 'differs' | 'unreachable' | 'not compared';

export interface PeerReport {
  readonly url: string;
  readonly state: Agreement;
  readonly backlog: number;
  readonly problem: string | null;
}

/** Unlike the rest of this file it is public: a route serves it, and `ribbonkit cluster --json` prints it. */
export interface ClusterReport {
  readonly status: 'STARTING' | 'UP' | 'DEGRADED' | 'OUT_OF_SERVICE';
  readonly problems: readonly string[];
  /** The state of the worst peer. */
  readonly agreement: Agreement;
  readonly peers: readonly PeerReport[];
}

/** Follows each round of changes, and comes every second without any. The first says that all rows have been sent. */
export interface Pulse extends Sample {
  /** The leases renewed since the last pulse. */
  readonly renewed: readonly (readonly [key: string, renewedAt: number])[];
  /** The new ones. */
  readonly samples: readonly Sample[];
  readonly selfPreservation: 'off' | 'idle' | 'active';
  readonly cluster: ClusterReport;
}

export interface Message {
  /** New or changed. */
  readonly rows?: readonly Row[];
  /** By key. */
  readonly gone?: readonly string[];
  /** The new ones, oldest first. */
  readonly events?: readonly InstanceEvent[];
  readonly pulse?: Pulse;
}
