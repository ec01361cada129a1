import type { EurekaClient as OurClient, EurekaInstance } from '../../plugins/eureka/index.ts';
import { listedAs } from './records.ts';
import type { EurekaClient } from './types.ts';

type Records = EurekaClient.EurekaInstanceRecord[];

/** Answers lookups in eureka-js-client's shapes. Like that package, it gives the same array until something changes. */
export class Lookups {
  readonly #client: OurClient;
  readonly #onlyUp: boolean;
  readonly #answers = new Map<string, Records>();

  constructor(client: OurClient, onlyUp: boolean) {
    this.#client = client;
    this.#onlyUp = onlyUp;
    for (const event of ['instanceAdded', 'instanceChanged', 'instanceRemoved'] as const) {
      client.on(event, () => this.#answers.clear());
    }
  }

  byApp(app: string): Records {
    return this.#answer(`app ${app.toUpperCase()}`, () => this.#client.byApp(app));
  }

  byVip(vipAddress: string): Records {
    return this.#answer(`vip ${vipAddress.toLowerCase()}`, () => this.#client.byVip(vipAddress));
  }

  all(): { app: Record<string, Records>; vip: Record<string, Records> } {
    const vips = new Set(this.#client.instances().flatMap(({ vipAddress }) => vipAddress?.split(',') ?? []));
    const indexOf = (names: string[], find: (name: string) => Records): Record<string, Records> =>
      Object.fromEntries(
        names.filter((name) => name.trim() && find(name).length > 0).map((name) => [name, find(name)]),
      );
    return {
      app: indexOf(this.#client.apps(), (app) => this.byApp(app)),
      vip: indexOf([...vips], (vip) => this.byVip(vip)),
    };
  }

  #answer(key: string, find: () => EurekaInstance[]): Records {
    const records =
      this.#answers.get(key) ??
      find()
        .filter(({ status }) => status === 'UP' || !this.#onlyUp)
        .map(listedAs);
    if (records.length > 0) this.#answers.set(key, records);
    return records;
  }
}
