import type { EurekaInstance, InstanceKey } from '../protocol/index.ts';
import { namesIn, VipIndex } from './vip-index.ts';

/** Instances by app and id. A change costs the same however many there are. */
export class Store {
  size = 0;
  readonly #apps = new Map<string, Map<string, EurekaInstance>>();
  readonly #vips = new VipIndex();
  readonly #secureVips = new VipIndex();

  get({ app, id }: InstanceKey): EurekaInstance | undefined {
    return this.#apps.get(app)?.get(id);
  }

  /** `previous` is what `get` gives for it. */
  set(instance: EurekaInstance, previous: EurekaInstance | undefined): void {
    let instances = this.#apps.get(instance.app);
    if (!instances) this.#apps.set(instance.app, (instances = new Map()));
    instances.set(instance.id, instance);
    this.#count(instance, 1);
    if (previous) this.#count(previous, -1);
  }

  delete(instance: EurekaInstance): void {
    const instances = this.#apps.get(instance.app)!;
    instances.delete(instance.id);
    if (instances.size === 0) this.#apps.delete(instance.app);
    this.#count(instance, -1);
  }

  apps(): string[] {
    return [...this.#apps.keys()];
  }

  /** All that a service can be looked up by, in lower case. */
  names(): string[] {
    return [...this.apps().map((app) => app.toLowerCase()), ...this.#vips.names()];
  }

  all(): EurekaInstance[] {
    return this.apps().flatMap((app) => this.byApp(app));
  }

  byApp(app: string): EurekaInstance[] {
    return [...(this.#apps.get(app.toUpperCase())?.values() ?? [])];
  }

  byVip(vipAddress: string, secure: boolean): EurekaInstance[] {
    const name = vipAddress.toLowerCase();
    const apps = [...(secure ? this.#secureVips : this.#vips).appsWith(name)];
    const hasName = (field: string | undefined): boolean => field === name || namesIn(field).includes(name);
    return apps
      .flatMap((app) => this.byApp(app))
      .filter((instance) => hasName(secure ? instance.secureVipAddress : instance.vipAddress));
  }

  /** An id is unique only within its app. */
  byId(id: string): EurekaInstance[] {
    return [...this.#apps.values()].flatMap((instances) => instances.get(id) ?? []);
  }

  #count({ app, vipAddress, secureVipAddress }: EurekaInstance, step: 1 | -1): void {
    this.size += step;
    this.#vips.count(app, vipAddress, step);
    this.#secureVips.count(app, secureVipAddress, step);
  }
}
