import type { Call, Server } from '../contracts.ts';
import { mustBeSynchronous, nameOf } from '../errors.ts';
import type { HealthMark } from '../policies.ts';
import { includesServer, isSameList, takesCalls } from '../server.ts';
import type { ServerState } from './endpoint.ts';
import { Picker } from './picker.ts';
import type { Service } from './service.ts';

/** In a list of more servers than this, a burst of health changes shares one rebuild. */
const LARGE_LIST = 100;
/** A large list's rebuild is put off for (servers / this) choices, so a call's mean cost does not grow with the list. */
const SERVERS_PER_CHOICE = 4;
const MAX_DEFERRAL_MS = 1000;
const MAX_REDRAWS = 8;

/** The servers of a tier that the filters let through, and the name of the filter that dropped each other one. */
interface Shortlist {
  readonly tier: number;
  readonly endpoints: readonly ServerState[];
  readonly droppedBy: ReadonlyMap<Server, string>;
}

/** From the list to a choice: health, then the filters, then the rule. The slow steps run only after a change. */
export class Selection {
  shortlist: Shortlist = { tier: 0, endpoints: [], droppedBy: new Map() };
  readonly #service: Service;
  readonly #changes = new Set<HealthMark | 'list'>();
  #picker: Picker | undefined;
  #choicesToDefer = 0;
  #deferUntil = 0;
  #isClosed = false;

  constructor(service: Service) {
    this.#service = service;
  }

  invalidate(change: HealthMark | 'list'): void {
    this.#changes.add(change);
  }

  /** The prepared rule, unless no server is left for it. Throws if a filter or the rule does. */
  picker(): Picker | undefined {
    if (this.#changes.size === 0) return this.#picker;
    const { listed, pool } = this.#service;
    const [shortlist] = this.#shortlists([], 0);
    const { endpoints } = shortlist!;
    const servers = endpoints.map(({ server }) => server);
    if (this.#changes.has('rejecting') || !isSameList(servers, this.#picker?.servers ?? [])) {
      this.#dropPicker();
      if (endpoints.length > 0) this.#picker = new Picker(this.#service, endpoints);
    }
    if (this.#picker) this.#picker.context.listed = listed;
    this.shortlist = shortlist!;
    this.#changes.clear();
    this.#choicesToDefer = listed.length > LARGE_LIST ? listed.length / SERVERS_PER_CHOICE : 0;
    this.#deferUntil = pool.now() + MAX_DEFERRAL_MS;
    return this.#picker;
  }

  /** The rule's choice among the servers that are untried and have room. */
  choose(call: Call): ServerState | undefined {
    // A call in flight may retry after close. Its rule is prepared for that one choice, since nothing would clean it up later.
    if (this.#isClosed) return this.#chooseOnce(call, 0);
    const mayDefer = this.#choicesToDefer-- > 0 && this.#changes.size > 0;
    const early = mayDefer ? this.#chooseBeforeRebuild(call) : undefined;
    if (early) return early;
    const picker = this.picker();
    if (!picker) return undefined;
    const { tried } = call;
    if (tried.length < picker.servers.length || picker.servers.some((server) => !includesServer(tried, server))) {
      const endpoint = picker.pick(call);
      // A rule that keeps to a group finds none while the group is ejected, so it is offered the next tier.
      if (!endpoint) return this.#chooseOnce(call, this.shortlist.tier + 1);
      if (this.#isEligible(endpoint, call)) return endpoint;
    }
    return this.#chooseOnce(call, 0);
  }

  hasRoom({ stats }: ServerState): boolean {
    return stats.inFlight < this.#service.settings.maxInFlight;
  }

  close(): void {
    this.#isClosed = true;
    this.#dropPicker();
  }

  #isEligible(endpoint: ServerState, call: Call): boolean {
    return this.hasRoom(endpoint) && !includesServer(call.tried, endpoint.server);
  }

  #dropPicker(): void {
    this.#picker?.close();
    this.#picker = undefined;
  }

  /** Asks the rule as it was prepared before the latest health changes. If it picks an unfit server, it is asked again. */
  #chooseBeforeRebuild(call: Call): ServerState | undefined {
    if (this.#changes.has('list') || this.#service.pool.now() >= this.#deferUntil) return undefined;
    for (let redraws = 0; redraws < MAX_REDRAWS; redraws++) {
      const endpoint = this.#picker?.pick(call);
      if (!endpoint || (endpoint.isHealthy && this.#isEligible(endpoint, call))) return endpoint;
      call = { ...call, tried: [...call.tried, endpoint.server] };
    }
    return undefined;
  }

  /** Runs the filters and prepares the rule for this one choice. */
  #chooseOnce(call: Call, lowestTier: number): ServerState | undefined {
    for (const { endpoints } of this.#shortlists(call.tried, lowestTier)) {
      const open = endpoints.filter((endpoint) => this.hasRoom(endpoint));
      if (open.length === 0) return undefined;
      const oneOff = new Picker(this.#service, open);
      try {
        const endpoint = oneOff.pick(call);
        if (endpoint) return endpoint;
      } finally {
        oneOff.close();
      }
    }
    return undefined;
  }

  /** Fails open: the healthy servers come first, then those and the ejected, then all. The last may be empty. */
  *#shortlists(tried: readonly Server[], lowestTier: number): Generator<Shortlist> {
    const all = [...this.#service.endpoints.values()];
    const weighted = all.filter(({ server }) => takesCalls(server));
    const out = weighted.filter(({ tier }) => tier > 0).length;
    const isPastCap = out > weighted.length * this.#service.settings.maxEjectedShare;
    const untried = all.filter(({ server }) => !includesServer(tried, server));
    const highestTier = untried.reduce((highest, { tier }) => Math.max(highest, tier), Number(isPastCap));
    for (let tier = Math.max(lowestTier, Number(isPastCap)); tier <= highestTier; tier++) {
      const shortlist = this.#filter(untried, tier);
      if (tier === highestTier || shortlist.endpoints.some(({ server }) => takesCalls(server))) yield shortlist;
    }
  }

  #filter(candidates: readonly ServerState[], tier: number): Shortlist {
    const service = this.#service;
    const droppedBy = new Map<Server, string>();
    let endpoints = candidates.filter((endpoint) => endpoint.tier <= tier);
    for (const [index, filter] of service.settings.filters.entries()) {
      if (endpoints.length === 0) break;
      const given = endpoints.map(({ server }) => server);
      try {
        const result = filter.filter([...given], service.context());
        mustBeSynchronous(result, 'filter()');
        if (!Array.isArray(result)) throw new TypeError('filter() must return an array');
        const kept = new Set<Server>(result);
        endpoints = endpoints.filter(({ server }) => kept.has(server));
        if (endpoints.length < kept.size) throw new TypeError('it returned a server that it was not given');
        for (const server of given) if (!kept.has(server)) droppedBy.set(server, nameOf(filter) ?? `filters[${index}]`);
      } catch (error) {
        // Going on without the filter could send calls where it would have forbidden them.
        throw service.blame('filter', filter, error);
      }
    }
    return { tier, endpoints, droppedBy };
  }
}
