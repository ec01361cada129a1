import type { Call, Server } from '../contracts.ts';
import { mustBeSynchronous, nameOf, partFailed } from '../errors.ts';
import { Picker } from './picker.ts';
import { isSameList, takesCalls } from '../server.ts';
import type { Member, Service } from './service.ts';

/** The members that the filters let through, and the name of the filter that dropped each other one. */
interface Shortlist {
  readonly members: readonly Member[];
  readonly droppedBy: ReadonlyMap<Server, string>;
}

/** From members to a choice: health, then the filters, then the rule. The slow steps run only after a change. */
export class Selection {
  droppedBy: ReadonlyMap<Server, string> = new Map();
  readonly #service: Service;
  #picker: Picker | undefined;
  #stale = true;
  #isClosed = false;

  constructor(service: Service) {
    this.#service = service;
  }

  invalidate(): void {
    this.#stale = true;
  }

  /** The prepared rule, unless no server is left for it. Throws if a filter or the rule does. */
  picker(): Picker | undefined {
    if (!this.#stale) return this.#picker;
    const { members, droppedBy } = this.#shortlist([]);
    const servers = members.map((member) => member.server);
    if (!isSameList(servers, this.#picker?.servers ?? [])) {
      this.#dropPicker();
      if (members.length > 0) this.#picker = new Picker(this.#service, members);
    }
    if (this.#picker) this.#picker.context.listed = this.#service.listed;
    this.droppedBy = droppedBy;
    this.#stale = false;
    return this.#picker;
  }

  /** The rule's choice among the servers that are untried and have room. */
  choose(call: Call): Member | undefined {
    // A call in flight may retry after close, when nothing would ever abort a rule that was kept.
    if (this.#isClosed) return this.#chooseOnce(call);
    const picker = this.picker();
    if (!picker) return undefined;
    const { tried } = call;
    if (tried.length < picker.servers.length || picker.servers.some((server) => !includes(tried, server))) {
      const member = picker.pick(call);
      if (!member || (this.hasRoom(member) && !includes(tried, member.server))) return member;
    }
    return this.#chooseOnce(call);
  }

  hasRoom(member: Member): boolean {
    const { maxInFlight } = this.#service.settings;
    return maxInFlight === Infinity || member.stats.inFlight < maxInFlight;
  }

  isAnyFull(except: readonly Server[]): boolean {
    return [...this.#service.members.values()].some((each) => !this.hasRoom(each) && !includes(except, each.server));
  }

  close(): void {
    this.#isClosed = true;
    this.#dropPicker();
  }

  #dropPicker(): void {
    this.#picker?.close();
    this.#picker = undefined;
  }

  /** Runs the filters and prepares the rule for this one choice. */
  #chooseOnce(call: Call): Member | undefined {
    const open = this.#shortlist(call.tried).members.filter((member) => this.hasRoom(member));
    if (open.length === 0) return undefined;
    const oneOff = new Picker(this.#service, open);
    try {
      return oneOff.pick(call);
    } finally {
      oneOff.close();
    }
  }

  /** Fails open: when the healthy servers are too few or used up, the ejected are next, then those that fail pings. */
  #shortlist(tried: readonly Server[]): Shortlist {
    const all = [...this.#service.members.values()];
    const reachable = all.filter((member) => member.check === 'passed');
    const healthy = reachable.filter((member) => !member.stats.ejected);
    const lost = all.filter(({ server, check, stats }) => takesCalls(server) && (check !== 'passed' || stats.ejected));
    const tiers = lost.length > this.#service.mayLose() ? [reachable, all] : [healthy, reachable, all];
    let shortlist!: Shortlist;
    for (const [index, tier] of tiers.entries()) {
      if (tier.length === tiers[index - 1]?.length) continue;
      shortlist = this.#filter(tier.filter(({ server }) => !includes(tried, server)));
      if (shortlist.members.some(({ server }) => takesCalls(server))) break;
    }
    return shortlist;
  }

  #filter(candidates: readonly Member[]): Shortlist {
    const service = this.#service;
    const droppedBy = new Map<Server, string>();
    let members = candidates;
    for (const [index, filter] of service.settings.filters.entries()) {
      if (members.length === 0) break;
      const given = members.map((member) => member.server);
      try {
        const result = filter.filter([...given], service.context());
        mustBeSynchronous(result, 'filter()');
        if (!Array.isArray(result)) throw new TypeError('filter() must return an array');
        const kept = new Set<Server>(result);
        members = members.filter((member) => kept.has(member.server));
        if (members.length < kept.size) throw new TypeError('it returned a server that it was not given');
        for (const server of given) if (!kept.has(server)) droppedBy.set(server, nameOf(filter) ?? `filters[${index}]`);
      } catch (error) {
        // Going on without the filter could send calls where it would have forbidden them.
        throw service.warn(partFailed('filter', filter, service.name, error));
      }
    }
    return { members, droppedBy };
  }
}

function includes(servers: readonly Server[], server: Server): boolean {
  return servers.length > 0 && servers.some((other) => other.id === server.id);
}
