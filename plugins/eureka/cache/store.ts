import type { EurekaInstance, InstanceKey } from '../protocol/index.ts';
import { fits, PackedInstance } from './packed-instance.ts';
import { namesIn, tally, VipIndex } from './vip-index.ts';

/** Instances by app and id. A change costs the same however many there are. */
export class Store {
  size = 0;
  readonly #apps = new Map<string, Map<string, PackedInstance>>();
  /** How many instances each model has. The VIP indexes count only the models. */
  readonly #models = new Map<EurekaInstance, number>();
  readonly #vips = new VipIndex();
  readonly #secureVips = new VipIndex();
  #lastModel: EurekaInstance | undefined;

  get({ app, id }: InstanceKey): PackedInstance | undefined {
    return this.#apps.get(app)?.get(id);
  }

  /** Packs a record with a model that is already in use, if one fits. It is not stored. */
  pack(instance: EurekaInstance): PackedInstance {
    const siblings = this.#apps.get(instance.app);
    const sibling: PackedInstance | undefined = siblings?.get(instance.id) ?? siblings?.values().next().value;
    this.#lastModel = [sibling?.model, this.#lastModel].find((model) => model && fits(model, instance)) ?? instance;
    return new PackedInstance(instance, this.#lastModel);
  }

  /** `previous` is what `get` gives for it. */
  set(instance: PackedInstance, previous: PackedInstance | undefined): void {
    let instances = this.#apps.get(instance.app);
    if (!instances) this.#apps.set(instance.app, (instances = new Map()));
    instances.set(instance.id, instance);
    this.#count(instance.model, 1);
    if (previous) this.#count(previous.model, -1);
  }

  delete({ app, id, model }: PackedInstance): void {
    const instances = this.#apps.get(app)!;
    instances.delete(id);
    if (instances.size === 0) this.#apps.delete(app);
    this.#count(model, -1);
  }

  packed(): PackedInstance[] {
    return [...this.#apps.values()].flatMap((instances) => [...instances.values()]);
  }

  apps(): string[] {
    return [...this.#apps.keys()];
  }

  /** All that a service can be looked up by, in lower case. */
  names(): string[] {
    return [...this.apps().map((app) => app.toLowerCase()), ...this.#vips.names()];
  }

  all(): EurekaInstance[] {
    return this.packed().map((packed) => packed.unpack());
  }

  /** `isWanted` sees an instance's model, so that only those that are wanted are unpacked. */
  byApp(app: string, isWanted: (model: EurekaInstance) => boolean = () => true): EurekaInstance[] {
    const instances = [...(this.#apps.get(app.toUpperCase())?.values() ?? [])];
    return instances.filter(({ model }) => isWanted(model)).map((packed) => packed.unpack());
  }

  byVip(vipAddress: string, secure: boolean): EurekaInstance[] {
    const name = vipAddress.toLowerCase();
    const apps = [...(secure ? this.#secureVips : this.#vips).appsWith(name)];
    const hasName = (field: string | undefined): boolean => field === name || namesIn(field).includes(name);
    return apps.flatMap((app) =>
      this.byApp(app, (model) => hasName(secure ? model.secureVipAddress : model.vipAddress)),
    );
  }

  /** An id is unique only within its app. */
  byId(id: string): EurekaInstance[] {
    return [...this.#apps.values()].flatMap((instances) => instances.get(id)?.unpack() ?? []);
  }

  #count(model: EurekaInstance, step: 1 | -1): void {
    this.size += step;
    if (!tally(this.#models, model, step)) return;
    this.#vips.count(model.app, model.vipAddress, step);
    this.#secureVips.count(model.app, model.secureVipAddress, step);
  }
}

export function keyOf({ app, id }: InstanceKey): string {
  return JSON.stringify([app, id]);
}
