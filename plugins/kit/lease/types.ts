import type { Awaitable, Clock, Instance, Lease, PluginContext, RibbonError } from '../../../core/index.ts';
import type { Network } from './network.ts';

/** An instance with its id and its address settled, as a registry should list it now. */
export interface AdvertisedInstance extends Instance {
  readonly id: string;
  /** What callers dial: a name or an address. */
  readonly host: string;
  readonly ipAddress: string;
}

/** How the address to advertise is found, where the instance does not give it. */
export interface AddressOptions {
  /** A URL of the registry. The local address that reaches it is advertised. */
  readonly registryUrl: string | (() => Awaitable<string>);
  /** Default: the instance's `host` if that is an address, else found as the host is. */
  readonly ipAddress?: string | undefined;
  /** Advertises the IP address, even where `host` is a name. Default false. */
  readonly preferIpAddress?: boolean | undefined;
  /** Advertises this machine's address in the range, such as `192.168.4.0/24`. Default: none. */
  readonly addressRange?: string | undefined;
  /** @internal */
  readonly network?: Network | undefined;
}

/** Options of `renewingLease`. */
export interface RenewingLeaseOptions extends AddressOptions {
  /** Makes the registry list the instance as given. Runs first, at each heartbeat and after each change. */
  readonly renew: (instance: AdvertisedInstance, signal: AbortSignal) => Promise<unknown>;
  /** Removes the instance, unless a successor has taken its id. Runs once, and has until `signal` aborts. */
  readonly withdraw: (instance: AdvertisedInstance, signal: AbortSignal) => Promise<unknown>;
  /** Where warnings go: what the plugin's `start` was given. */
  readonly log: Pick<PluginContext, 'warn' | 'info'>;
  /** How often `renew` runs. */
  readonly heartbeatIntervalMs: number;
  /** How long the registry keeps an instance that has gone silent. */
  readonly leaseDurationMs: number;
  /** How long callers may go on calling after a withdrawal, or a function that says. */
  readonly drainMs: number | (() => number);
  /** Is called when the lease has closed. */
  readonly onClose?: () => void;
  /** For tests. Default: real time. */
  readonly clock?: Clock;
  /** For tests. Default `Math.random`. */
  readonly random?: () => number;
}

/** What `renewingLease` returns. */
export interface RenewingLease extends Lease {
  /** Milliseconds since `renew` last succeeded. Undefined until it has. */
  readonly ageMs: number | undefined;
  /** Why the last renewal failed, or after `close` why the withdrawal did. */
  readonly error: RibbonError | undefined;
  /** Whether `close` has been called. A `renew` of several steps should then take no further one. */
  readonly isClosing: boolean;
  /** Renews without waiting for the next heartbeat, as when the registry may have restarted. */
  renewNow(): Promise<void>;
  /** Renews at once if the last try failed, as when the registry is seen to be back. */
  retry(): void;
}
