import { within } from '../clock.ts';
import type { Awaitable, Server } from '../contracts.ts';
import { messageOf, partFailed } from '../errors.ts';
import { freeSeats, seated, seatOf } from './seats.ts';
import { isSameAddress, isSameList, isSameServer, toServer } from '../server.ts';
import type { Member, Service } from './service.ts';
import { Statistics } from './statistics.ts';

/** A list that never answers must not end all later updates. */
export const LIST_TIMEOUT_MS = 30_000;

/** Keeps a service's members in step with its list. */
export class Roster {
  /** Why the list is empty or stale. */
  problem: string | undefined;
  readonly #service: Service;
  readonly #onUpdate: () => void;
  #running: Promise<void> | undefined;
  #queued: Promise<void> | undefined;
  #isUrgent = false;
  /** Gives the list its signal. It lasts from read to read, until one hangs or the service ends. */
  #reads = new AbortController();

  constructor(service: Service, onUpdate: () => void) {
    this.#service = service;
    this.#onUpdate = onUpdate;
    service.lifetime.signal.addEventListener('abort', () => this.#reads.abort());
  }

  /** Reads the list. Reads never overlap: all those asked for during one become a single read after it. */
  update(urgent = true): Promise<void> {
    this.#isUrgent ||= urgent;
    if (!this.#running) {
      this.#running = Promise.resolve().then(() => this.#read());
      return this.#running;
    }
    return (this.#queued ??= this.#running.then(() => {
      this.#queued = undefined;
      return this.update(false);
    }));
  }

  async #read(): Promise<void> {
    const service = this.#service;
    const { list } = service.settings;
    const context = Object.assign(service.context(this.#reads.signal), { urgent: this.#isUrgent });
    const work = new AbortController();
    const hadProblem = this.problem !== undefined;
    this.#isUrgent = false;
    try {
      const read = (): Awaitable<readonly Server[]> => list.getServers(context);
      const entries = await within(
        service.runtime.clock,
        { limitMs: LIST_TIMEOUT_MS, work, signal: context.signal },
        read,
      );
      service.lifetime.signal.throwIfAborted();
      if (!Array.isArray(entries)) throw new TypeError('getServers() must return an array');
      this.problem = 'reason' in entries ? messageOf(entries.reason) : undefined;
      this.#install(this.#usable(entries));
      if (hadProblem && !this.problem) service.forgetWarning();
    } catch (error) {
      if (work.signal.aborted && !service.lifetime.signal.aborted) {
        this.#reads.abort(error);
        this.#reads = new AbortController();
      }
      this.problem = `its list failed: ${messageOf(error)}`;
      service.warn(partFailed('list', list, service.name, error));
    } finally {
      this.#running = undefined;
    }
  }

  /** One bad entry costs only itself. */
  #usable(entries: readonly Server[]): Server[] {
    const byId = new Map<string, Server>();
    let fault: string | undefined;
    for (const entry of entries) {
      const server = toServer(entry);
      const twin = typeof server === 'string' ? undefined : byId.get(server.id);
      if (typeof server === 'string') fault ??= `server "${entry?.id}" was skipped: ${server}`;
      else if (!twin) byId.set(server.id, server);
      else if (!isSameAddress(twin, server)) fault ??= `a second server with id "${server.id}" was skipped`;
    }
    if (fault) {
      this.problem = fault;
      this.#service.warn(partFailed('list', this.#service.settings.list, this.#service.name, new TypeError(fault)));
    }
    return [...byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  #install(servers: readonly Server[]): void {
    const service = this.#service;
    const { members: before, listed: listedBefore, pool } = service;
    const seats = freeSeats(servers.flatMap(({ id }) => before.get(id)?.server ?? []));
    pool.freeze(service.runtime.clock.now());
    service.members = new Map(servers.map((server) => [server.id, this.#memberFor(server, seats)]));
    pool.thaw();
    const listed = Object.freeze(Array.from(service.members.values(), (member) => member.server));
    if (!isSameList(listed, listedBefore)) service.listed = listed;
    this.#onUpdate();
    if (service.listed === listedBefore) return;
    const added = listed.filter((server) => !before.has(server.id));
    const removed = listedBefore.filter((server) => !service.members.has(server.id));
    service.runtime.emit('serversChanged', { service: service.name, listed, added, removed });
  }

  /** What is known of a server outlasts a change of its details, but not a move to another address. */
  #memberFor(server: Server, seats: Iterator<number, never>): Member {
    const { members, settings, pool } = this.#service;
    const known = members.get(server.id);
    if (known && isSameAddress(known.server, server)) {
      if (!isSameServer(known.server, server)) known.server = seated(server, seatOf(known.server));
      return known;
    }
    const check = settings.ping || settings.prime ? 'unprimed' : 'passed';
    return {
      server: seated(server, seats.next().value),
      stats: new Statistics(pool),
      check,
      failuresInARow: 0,
      succeededAt: -Infinity,
    };
  }
}
