import { Balancer } from './balancer.ts';
import { closedError, RibbonError } from './errors.ts';
import { Service } from './service.ts';
import type { Runtime, Settings } from './settings.ts';

/** One balancer per service, made on first use. Their number is capped, as names may come from strangers. */
export class Balancers {
  readonly #byName = new Map<string, Balancer>();
  readonly #runtime: Runtime;
  readonly #settingsOf: (service: string) => Settings;
  readonly #limit: number;
  #closed = false;

  constructor(runtime: Runtime, settingsOf: (service: string) => Settings, limit: number) {
    this.#runtime = runtime;
    this.#settingsOf = settingsOf;
    this.#limit = limit;
  }

  get(service: string): Balancer {
    return this.#byName.get(service) ?? this.#open(service);
  }

  all(): Balancer[] {
    return [...this.#byName.values()];
  }

  close(): void {
    this.#closed = true;
    for (const balancer of this.all()) this.#drop(balancer);
  }

  #open(service: string): Balancer {
    if (this.#closed) throw closedError();
    if (typeof service !== 'string' || !service) {
      throw new RibbonError('ERR_INVALID_OPTION', 'A service name must be text that is not empty.');
    }
    const name = service.toLowerCase();
    let balancer = this.#byName.get(name);
    if (!balancer) {
      if (this.#byName.size >= this.#limit) this.#makeRoom();
      balancer = new Balancer(new Service(name, this.#settingsOf(name), this.#runtime));
      this.#byName.set(name, balancer);
    }
    return balancer;
  }

  /** Drops a tenth at a time, to spread the cost of the sort: those with no servers first, then the longest unused. */
  #makeRoom(): void {
    const hasServers = (balancer: Balancer): number => Number(balancer.service.listed.length > 0);
    const ranked = this.all().sort((a, b) => hasServers(a) - hasServers(b) || a.lastUsedAt - b.lastUsedAt);
    const empty = ranked.filter((balancer) => !hasServers(balancer)).length;
    for (const balancer of ranked.slice(0, Math.min(empty || Infinity, Math.ceil(this.#limit / 10))))
      this.#drop(balancer);
  }

  #drop(balancer: Balancer): void {
    this.#byName.delete(balancer.service.name);
    balancer.close();
  }
}
