import type { Clock, Server, ServerList, ServerListUpdater, Verdict } from '../../core/index.ts';
import { invalidOption } from '../../plugins/shared/options.ts';
import { fakeServers } from './fakes.ts';
import { ServerModel, type SimulatedServer } from './simulated-server.ts';

const POLL_MS = 30_000;

/** The simulated servers of one service, and a list of them that tells its readers of each change. */
export class Fleet {
  readonly servers: readonly Server[];
  readonly list: ServerList;
  /** Stands in for `polling()`, whose real timers would fire at a different virtual time in each run. */
  readonly updater: ServerListUpdater;
  readonly #models = new Map<string, ServerModel>();
  readonly #updates: (() => Promise<void>)[] = [];

  constructor(described: readonly SimulatedServer[], clock: Clock, random: () => number) {
    this.servers = fakeServers(described.length).map((server, index) => {
      const { id = server.id, zone, weight = 1, metadata = {}, changes = [], ...behaviour } = described[index]!;
      if (this.#models.has(id)) throw invalidOption('simulate', `two servers have the id "${id}".`);
      const model = new ServerModel(behaviour, clock, random);
      this.#models.set(id, model);
      for (const change of changes) {
        clock.after(change.atMs, () => {
          model.behaviour = { ...model.behaviour, ...change };
          for (const update of this.#updates) void update();
        });
      }
      return { ...server, id, zone, weight, metadata };
    });
    this.list = {
      getServers: () => this.servers.filter(({ id }) => this.#models.get(id)!.behaviour.listed !== false),
      updater: { start: (update) => void this.#updates.push(update) },
    };
    const poll = (update: () => Promise<void>): void => {
      clock.after(POLL_MS, () => void update().then(() => poll(update)));
    };
    this.updater = { start: poll };
  }

  call(server: Server): Promise<Verdict> {
    return this.#models.get(server.id)!.call();
  }

  readonly probe = (server: Server, signal: AbortSignal): Promise<boolean> =>
    this.#models.get(server.id)!.probe(signal);
}
