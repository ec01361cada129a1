import type { DataCenter, EurekaInstance, InstanceStatus } from '../protocol/index.ts';

/**
 * A record in about half the memory. The instances of one app differ in little but their address, so each keeps
 * only that, and takes the rest, URLs included, from a sibling's record.
 */
export class PackedInstance {
  readonly id: string;
  readonly status: InstanceStatus;
  readonly registeredAt: number;
  readonly lastDirtyTimestamp: number;
  /** Right about all that is not kept here, apart from the URLs. */
  readonly model: EurekaInstance;
  readonly #host: string;
  readonly #ipAddress: string;
  readonly #port: number;
  readonly #metadata: EurekaInstance['metadata'];
  readonly #dataCenter: DataCenter;

  /** `model` is the instance itself, or one that it `fits`. */
  constructor(instance: EurekaInstance, model: EurekaInstance) {
    this.id = instance.id;
    this.status = instance.status;
    this.registeredAt = instance.registeredAt;
    this.lastDirtyTimestamp = instance.lastDirtyTimestamp;
    this.model = model;
    this.#host = instance.host;
    this.#ipAddress = instance.ipAddress;
    this.#port = instance.port;
    this.#metadata = instance.metadata;
    this.#dataCenter = instance.dataCenter;
  }

  get app(): string {
    return this.model.app;
  }

  /** A new object each time, which the caller may keep. */
  unpack(): EurekaInstance {
    const { model } = this;
    const [host, port] = [this.#host, this.#port];
    return {
      ...model,
      id: this.id,
      host,
      ipAddress: this.#ipAddress,
      status: this.status,
      port,
      metadata: this.#metadata,
      dataCenter: this.#dataCenter,
      homePageUrl: moved(model.homePageUrl, model, host, port),
      statusPageUrl: moved(model.statusPageUrl, model, host, port),
      healthCheckUrl: moved(model.healthCheckUrl, model, host, port),
      secureHealthCheckUrl: moved(model.secureHealthCheckUrl, model, host, port),
      registeredAt: this.registeredAt,
      lastDirtyTimestamp: this.lastDirtyTimestamp,
    };
  }
}

/** Whether `instance` can be packed with this model, and come out the same. */
export function fits(model: EurekaInstance, instance: EurekaInstance): boolean {
  const { host, port } = instance;
  return (
    model.app === instance.app &&
    model.overriddenStatus === instance.overriddenStatus &&
    model.portEnabled === instance.portEnabled &&
    model.securePort === instance.securePort &&
    model.securePortEnabled === instance.securePortEnabled &&
    model.vipAddress === instance.vipAddress &&
    model.secureVipAddress === instance.secureVipAddress &&
    model.group === instance.group &&
    model.asgName === instance.asgName &&
    model.heartbeatIntervalMs === instance.heartbeatIntervalMs &&
    model.leaseDurationMs === instance.leaseDurationMs &&
    moved(model.homePageUrl, model, host, port) === instance.homePageUrl &&
    moved(model.statusPageUrl, model, host, port) === instance.statusPageUrl &&
    moved(model.healthCheckUrl, model, host, port) === instance.healthCheckUrl &&
    moved(model.secureHealthCheckUrl, model, host, port) === instance.secureHealthCheckUrl
  );
}

/** One of the model's URLs, as it would be at another address. */
function moved(url: string | undefined, model: EurekaInstance, host: string, port: number): string | undefined {
  if (url === undefined) return undefined;
  const start = url.indexOf('//') + 2;
  if (!url.startsWith(model.host, start)) return url;
  const rest = url.slice(start + model.host.length);
  const modelPort = `:${model.port}`;
  const movesPort = port !== model.port && rest.startsWith(modelPort);
  return url.slice(0, start) + host + (movesPort ? `:${port}${rest.slice(modelPort.length)}` : rest);
}
