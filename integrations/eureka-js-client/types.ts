/** The types of eureka-js-client, under the names that its declarations on DefinitelyTyped give them. */
export declare namespace EurekaClient {
  /** The constructor's argument. It is laid over `eureka-client.yml` and the environment's file. */
  interface EurekaConfig {
    /** The record to register. */
    instance?: Partial<EurekaInstanceConfig>;
    /** Where the registry is, and how often to talk to it. */
    eureka?: EurekaClientConfig;
    /** Changes each request to the registry, and passes it to `done`. */
    requestMiddleware?: (request: EurekaMiddlewareConfig, done: (request: EurekaMiddlewareConfig) => void) => void;
    /** `false` fetches the whole registry each time. Default: changes are pushed, or fetched as deltas. */
    shouldUseDelta?: boolean;
    /** Default: the console, from the level `info` up. */
    logger?: Logger;
    /** The folder of the files. Default: the working directory. */
    cwd?: string;
    /** The files' name, without `.yml`. Default `eureka-client`. */
    filename?: string;
  }

  /** The `eureka` section. Numbers and flags may be given as text. */
  interface EurekaClientConfig {
    host?: string;
    port?: number | string;
    servicePath?: string;
    ssl?: boolean | string;
    serviceUrls?: Record<string, string[]>;
    availabilityZones?: Record<string, string[]>;
    ec2Region?: string;
    useDns?: boolean | string;
    preferSameZone?: boolean | string;
    clusterRefreshInterval?: number | string;
    heartbeatInterval?: number | string;
    registryFetchInterval?: number | string;
    maxRetries?: number | string;
    requestRetryDelay?: number | string;
    registerWithEureka?: boolean | string;
    fetchRegistry?: boolean | string;
    waitForRegistry?: boolean | string;
    filterUpInstances?: boolean | string;
    fetchMetadata?: boolean | string;
    useLocalMetadata?: boolean | string;
    preferIpAddress?: boolean | string;
  }

  /** An instance, as it is registered. */
  interface EurekaInstanceConfig {
    app: string;
    hostName: string;
    ipAddr: string;
    vipAddress: string;
    dataCenterInfo: DataCenterInfo;
    instanceId?: string;
    port?: number | string | PortWrapper | LegacyPortWrapper;
    securePort?: number | string | PortWrapper | LegacyPortWrapper;
    secureVipAddress?: string;
    appGroupName?: string;
    asgName?: string;
    homePageUrl?: string;
    statusPageUrl?: string;
    healthCheckUrl?: string;
    secureHealthCheckUrl?: string;
    status?: InstanceStatus;
    overriddenstatus?: InstanceStatus;
    leaseInfo?: LeaseInfo;
    metadata?: Record<string, unknown>;
    sid?: string;
    countryId?: number;
    isCoordinatingDiscoveryServer?: boolean | string;
    lastUpdatedTimestamp?: number | string;
    lastDirtyTimestamp?: number | string;
    actionType?: ActionType;
  }

  /** An instance, as a lookup gives it. */
  interface EurekaInstanceRecord extends EurekaInstanceConfig {
    instanceId: string;
    status: InstanceStatus;
    port: { $: number; '@enabled': 'true' | 'false' };
    securePort: { $: number; '@enabled': 'true' | 'false' };
    metadata: Record<string, string>;
  }

  /** A port as Eureka's JSON has it. */
  interface LegacyPortWrapper {
    $: number | string;
    '@enabled'?: boolean | string;
  }

  /** A port as Eureka's Java classes have it. */
  interface PortWrapper {
    port: number;
    enabled: boolean;
  }

  /** Where an instance runs. */
  interface DataCenterInfo {
    name: DataCenterName;
    '@class'?: string;
    metadata?: Record<string, string>;
  }

  /** The lease that an instance asks for. */
  interface LeaseInfo {
    renewalIntervalInSecs?: number;
    durationInSecs?: number;
  }

  /** A request to the registry, in the words of the `request` package. */
  interface EurekaMiddlewareConfig {
    method?: string;
    baseUrl?: string;
    uri?: string;
    url?: string;
    qs?: Record<string, string>;
    headers?: Record<string, string | undefined>;
    auth?: { user?: string; username?: string; pass?: string; password?: string; bearer?: string | (() => string) };
    body?: unknown;
    timeout?: number;
    proxy?: string | false | null;
    agentOptions?: Record<string, unknown>;
    [option: string]: unknown;
  }

  /** Where the client's log goes. */
  interface Logger {
    error(...parts: unknown[]): void;
    warn(...parts: unknown[]): void;
    info(...parts: unknown[]): void;
    debug(...parts: unknown[]): void;
  }

  /** The default logger. */
  interface LevelledLogger extends Logger {
    /** Sets the lowest level that is printed, if given one, and returns it as a number. */
    level(level?: string | number): number;
  }

  /** Is given null or an error. As a method, it also accepts a function that is declared to take only an `Error`. */
  type Callback = { call(error: Error | null): void }['call'];

  /** Only an instance that is `UP` gets calls. */
  type InstanceStatus = 'UP' | 'DOWN' | 'STARTING' | 'OUT_OF_SERVICE' | 'UNKNOWN';

  /** What last happened to a record. */
  type ActionType = 'ADDED' | 'MODIFIED' | 'DELETED';

  /** The kinds of data centre that Eureka knows. */
  type DataCenterName = 'Netflix' | 'Amazon' | 'MyOwn';
}

/** The files, the constructor's argument and the defaults, merged. */
export interface MergedConfig extends EurekaClient.EurekaConfig {
  instance: Partial<EurekaClient.EurekaInstanceConfig>;
  eureka: EurekaClient.EurekaClientConfig;
}
