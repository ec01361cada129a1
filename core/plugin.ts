import type { Awaitable, IPing, IRule, ServerList, ServerListFilter, ServerListUpdater } from './contracts.ts';
import type { RibbonError } from './errors.ts';

/** A named bundle of default parts. Its ping and updater go with its own list only. */
export interface Plugin {
  readonly name: string;
  readonly defaults?: {
    readonly list?: ServerList;
    readonly filters?: readonly ServerListFilter[];
    readonly rule?: IRule;
    readonly ping?: IPing;
    readonly updater?: ServerListUpdater;
  };
  /** An instance is registered through the registrar of every plugin that has one. */
  readonly registrar?: Registrar;
  /** Called once, when the ribbon is created. */
  start?(context: PluginContext): void;
  /** Plain data for `ribbon.snapshot()`. */
  snapshot?(): Readonly<Record<string, string | number | boolean | undefined>>;
  /** Called once, after the ribbon's registrations have closed. */
  close?(): Awaitable<void>;
}

/** What a plugin is told about its ribbon. */
export interface PluginContext {
  readonly zone?: string;
  /** Emits the ribbon's `warning` event and logs it. */
  warn(warning: RibbonError): void;
  /** Logs a line that needs no action. */
  info(message: string): void;
}

/** Only an instance that is `UP` gets calls. */
export type InstanceStatus = 'UP' | 'DOWN' | 'STARTING' | 'OUT_OF_SERVICE' | 'UNKNOWN';

/** A running app, as a registrar is asked to publish it. */
export interface Instance {
  readonly name: string;
  /** Default: made by the registrar from host, name and port. */
  readonly id?: string;
  /** The address to advertise. Default: `boundAddress` if it is specific, else the one that reaches the registry. */
  readonly host?: string;
  /** The address that the server listens on, which may be `0.0.0.0` or `::`. */
  readonly boundAddress?: string;
  readonly port: number;
  /** Whether `port` speaks TLS. */
  readonly secure: boolean;
  readonly zone?: string;
  readonly metadata: Readonly<Record<string, string>>;
  readonly status: InstanceStatus;
  /** The paths to advertise, each whole and starting with a slash. */
  readonly homePath: string;
  readonly healthPath: string;
  readonly infoPath: string;
}

/** Publishes instances in a registry. */
export interface Registrar {
  /** Returns at once, and keeps the instance registered until the lease is closed. */
  register(instance: Instance): Lease;
}

/** One instance's presence in a registry. A registry that is away rejects none of these promises. */
export interface Lease {
  /** Final once `attempted` has resolved. */
  readonly id: string;
  /** Resolves when the first try has ended, well or badly, or the lease is closed. */
  readonly attempted: Promise<void>;
  /** Resolves once the registry has the instance. Rejects with `ERR_CLOSED` if the lease is closed before that. */
  readonly registered: Promise<void>;
  /** How long callers of this registry may go on calling after a withdrawal, in milliseconds. */
  readonly drainMs: number;
  setStatus(status: InstanceStatus): Promise<void>;
  /** Replaces the metadata. */
  setMetadata(metadata: Readonly<Record<string, string>>): Promise<void>;
  /** Withdraws the instance, unless a successor has taken its id. Prompt and repeatable. */
  close(): Promise<void>;
}
