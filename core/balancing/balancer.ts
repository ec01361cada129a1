import { Budget } from './budget.ts';
import { wait } from '../clock.ts';
import type { Call, ServerListUpdater } from '../contracts.ts';
import { Ejection } from './ejection.ts';
import { partFailed, RibbonError } from '../errors.ts';
import type { Picker } from './picker.ts';
import { Pings } from './pings.ts';
import { Roster } from './roster.ts';
import { Selection } from './selection.ts';
import { takesCalls } from '../server.ts';
import type { Member, Service } from './service.ts';
import { WaitingLine } from './waiting-line.ts';

/** How long the first call waits for the first pings, so that one silent server cannot hold it up. */
const FIRST_PINGS_MS = 250;

/** One service at work: list → pings and ejection → filters → rule. */
export class Balancer {
  readonly service: Service;
  readonly roster: Roster;
  readonly ejection: Ejection;
  readonly selection: Selection;
  readonly budget: Budget;
  /** Calls that wait for a server to appear or to have room. */
  readonly line: WaitingLine;
  /** The first read of the list, while it lasts. */
  loading: Promise<void> | undefined;
  lastUsedAt = 0;
  readonly #pings: Pings;
  #firstPings: Promise<void> | undefined;

  constructor(service: Service) {
    const changed = (): void => {
      this.selection.invalidate();
      // Waiters read an empty list again, so waking them for one would have them wake each other for ever.
      if (service.listed.length > 0) this.line.wake();
    };
    this.service = service;
    this.line = new WaitingLine(service.runtime.clock);
    this.budget = new Budget(service);
    this.selection = new Selection(service);
    this.ejection = new Ejection(service, changed);
    this.#pings = new Pings(service, changed);
    this.roster = new Roster(service, () => {
      this.ejection.sync();
      this.#firstPings = this.#pings.sync();
      changed();
    });
    this.lastUsedAt = service.runtime.clock.now();
    this.loading = this.#load();
  }

  choose(call: Call, now = this.service.runtime.clock.now()): Member | undefined {
    const { pool } = this.service;
    this.lastUsedAt = now;
    pool.freeze(now);
    try {
      this.ejection.release(now);
      return this.selection.choose(call);
    } finally {
      pool.thaw();
    }
  }

  /** The prepared rule and its servers, as the next choice would find them. */
  picker(): Picker | undefined {
    this.ejection.release(this.service.runtime.clock.now());
    return this.selection.picker();
  }

  /** Says why `choose` came back with nothing. */
  noServersError(): RibbonError {
    const service = this.service.name;
    const reason = this.whyNoServer().replace(/(?<![.?])$/, '.');
    return new RibbonError('ERR_NO_SERVERS', `No server for "${service}": ${reason}`, { service });
  }

  whyNoServer(): string {
    const { listed, settings } = this.service;
    if (listed.length === 0) return this.roster.problem ?? 'its list is empty';
    const members = this.selection.picker()?.members ?? [];
    if (members.length === 0) {
      return `every listed server was dropped by ${[...new Set(this.selection.droppedBy.values())].join(' or ')}`;
    }
    if (!members.some((member) => this.selection.hasRoom(member))) {
      return `every server has maxInFlight (${settings.maxInFlight}) calls. Raise it, or set waitForServerMs`;
    }
    return members.some(({ server }) => takesCalls(server)) ? 'its rule chose none' : 'all have weight 0';
  }

  /** Calls that still wait for a server fail with `reason`. */
  close(reason: RibbonError): void {
    this.service.lifetime.abort(reason);
    this.#pings.close();
    this.selection.close();
    this.line.wake();
    this.service.runtime.emit('serviceDropped', { service: this.service.name });
  }

  async #load(): Promise<void> {
    const { settings, runtime, lifetime } = this.service;
    const firstRead = this.roster.update();
    for (const updater of settings.updaters) void this.#start(updater);
    await firstRead;
    if (settings.ping || settings.prime) await wait(runtime.clock, FIRST_PINGS_MS, lifetime.signal, this.#firstPings);
    this.loading = undefined;
  }

  async #start(updater: ServerListUpdater): Promise<void> {
    try {
      await Promise.resolve(updater.start(() => this.roster.update(false), this.service.context()));
    } catch (error) {
      this.service.warn(partFailed('updater', updater, this.service.name, error));
    }
  }
}
