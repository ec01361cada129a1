import type { Server } from 'node:http';
import type { InstanceStatus } from '../../core/index.ts';
import type { BalancedFetch, HttpOptions } from '../fetch/index.ts';
import type { InstanceOptions } from '../ribbon/instance-options.ts';
import type { Registration } from '../ribbon/registration.ts';

/** Options of `registration`. Only `name` is required. */
export interface RegistrationOptions extends Omit<InstanceOptions, 'port' | 'secure' | 'boundAddress' | 'signal'> {
  /** The port to advertise, where callers do not use the bound one. Default: the bound one. */
  readonly port?: number;
  /** Whether the advertised port speaks TLS. Default: whether the server is an https one. */
  readonly secure?: boolean;
  /** Goes before the home, health and info paths, unless they start with it already. Default: none. */
  readonly basePath?: string | undefined;
  /** How long to go on serving after the withdrawal, in milliseconds. Default: what suits the registry. */
  readonly drainMs?: number;
  /**
   * How long open requests may take after the drain, in milliseconds.
   * Default: until 28 s after the stop began, and at least 5 s.
   */
  readonly closeTimeoutMs?: number;
  /** The signals that close the app; `false` for none. Default: SIGTERM and SIGINT. */
  readonly signals?: readonly NodeJS.Signals[] | false;
  /** Options for `req.ribbon.fetch` and `ctx.ribbon.fetch`, as `loadBalanced` takes them. */
  readonly fetch?: HttpOptions;
}

/** What `registration` returns, besides being a middleware. */
export interface AppRegistration extends Pick<Registration, 'registered' | 'setStatus' | 'setMetadata'> {
  /** The instance's id in the registry, once `attach` has resolved. */
  readonly id: string | undefined;
  /** STARTING until `attach` has resolved; then the status last set, or DOWN while unhealthy or closing. */
  readonly status: InstanceStatus;
  /** Registers the server once it listens. Resolves after the first try, whether or not the registry answered. */
  attach(server: Server): Promise<void>;
  /** Withdraws the instance, drains, finishes open requests and closes the server. Repeatable. */
  close(): Promise<void>;
}

/** `req.ribbon` and `ctx.ribbon`. */
export interface RequestRibbon {
  /** Balances calls to services, and passes the incoming trace headers on to them, and to nobody else. */
  readonly fetch: BalancedFetch;
}
