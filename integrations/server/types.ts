import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Http2SecureServer, Http2Server, Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { InstanceStatus } from '../../core/index.ts';
import type { BalancedFetch, HttpOptions } from '../fetch/index.ts';
import type { InstanceOptions } from '../ribbon/instance-options.ts';
import type { Registration } from '../ribbon/registration.ts';

/** A server of `node:http`, `node:https` or `node:http2`. */
export type HttpServer = Server | Http2Server | Http2SecureServer;

/** A request as such a server hands it over. */
export type NodeRequest = IncomingMessage | Http2ServerRequest;

/** A response as such a server hands it over. */
export type NodeResponse = ServerResponse | Http2ServerResponse;

/** Options of `registration`. Only `name` is required. */
export interface RegistrationOptions extends Omit<InstanceOptions, 'port' | 'secure' | 'boundAddress' | 'signal'> {
  /** The port to advertise, where callers do not use the bound one. Default: the bound one. */
  readonly port?: number;
  /** Whether the advertised port speaks TLS. Default: whether the server is an https one. */
  readonly secure?: boolean;
  /** Goes before the home, health and info paths, unless they start with it already. Default: none. */
  readonly basePath?: string | undefined;
  /** How long to go on serving after the withdrawal, in milliseconds. Default: fits the registry and the traffic. */
  readonly drainMs?: number;
  /**
   * How long open requests may take after the drain, in milliseconds.
   * Default: until 28 s after the stop began, and at least 5 s; for WebSockets and event streams, 3 s.
   */
  readonly closeTimeoutMs?: number;
  /** The signals that close the app; `false` for none. Default: SIGTERM, SIGINT, and others that would end the process. */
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

/** What `registration` of `ribbonkit/server` returns. */
export interface ServerRegistration extends AppRegistration {
  /** Registers the server once it listens. Resolves after the first try, whether or not the registry answered. */
  attach(server: HttpServer): Promise<void>;
  /** Gives what the middlewares put in `req.ribbon`, for this request. */
  ribbonFor(request: NodeRequest): RequestRibbon;
}

/** `req.ribbon` and `ctx.ribbon`. */
export interface RequestRibbon {
  /** Balances calls to services, and passes the incoming trace headers on to them, and to nobody else. */
  readonly fetch: BalancedFetch;
}

/** A reply of ribbonkit's own, for an adapter to send. */
export interface Answer {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** What `createAdapter` is told about a framework. */
export interface Framework {
  /** Whether the adapter mounts and attaches itself, so that users need no warning to do so. Default false. */
  readonly isAutomatic?: boolean;
  /** Closes the framework's app. `close()` and signals call it once the server has drained. Default: none. */
  readonly close?: () => Promise<unknown>;
}

/** One app's lifecycle, as a framework's adapter uses it. */
export interface ServerAdapter {
  /**
   * Call it for each request, before the app's routes, and send the answer if there is one. Otherwise the request is
   * the app's. Give `url` if the framework has changed `request.url`.
   */
  answer(request: NodeRequest, response: NodeResponse, url?: string): Promise<Answer> | undefined;
  /** The value for `req.ribbon`, or its like. */
  ribbonFor(request: NodeRequest): RequestRibbon;
  /** Adds `attach`, `close` and the other members of a registration to a middleware or plugin, and returns it. */
  equip<Target extends object>(target: Target): Target & ServerRegistration;
  /**
   * Begins the stop, for a framework that is closing by itself. Resolves once no new request can arrive. The open
   * ones go on until they end or their deadline passes.
   */
  drain(): Promise<void>;
}
