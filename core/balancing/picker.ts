import type { Call, Choose, Server, ServiceContext } from '../contracts.ts';
import { mustBeSynchronous, partFailed } from '../errors.ts';
import { seatOf } from './seats.ts';
import type { Member, Service } from './service.ts';

/** The service's rule, prepared for one list of servers and held to it. */
export class Picker {
  readonly members: readonly Member[];
  readonly servers: readonly Server[];
  /** Rules read it per call, and a getter would slow every read of it, so `listed` is kept current by hand. */
  readonly context: ServiceContext & { listed: readonly Server[] };
  readonly #bySeat: (Member | undefined)[];
  readonly #service: Service;
  readonly #lifetime = new AbortController();
  readonly #choose: Choose;

  constructor(service: Service, members: readonly Member[]) {
    this.#service = service;
    this.members = members;
    this.#bySeat = new Array(service.listed.length);
    for (const member of members) this.#bySeat[seatOf(member.server)] = member;
    this.servers = Object.freeze(members.map((member) => member.server));
    this.context = { ...service.context(this.#lifetime.signal) };
    try {
      this.#choose = service.settings.rule.prepare([...this.servers], this.context);
      mustBeSynchronous(this.#choose, 'prepare()');
      if (typeof this.#choose !== 'function') throw new TypeError('prepare() must return a function');
    } catch (error) {
      this.close();
      throw this.#blame(error);
    }
  }

  pick(call: Call): Member | undefined {
    try {
      const server = this.#choose(call);
      if (!server) return undefined;
      const seated = this.#bySeat[seatOf(server)];
      if (seated?.server === server) return seated;
      // A copy of a server will do too.
      const member = this.#service.members.get(server.id);
      if (member && this.has(member)) return member;
      mustBeSynchronous(server, 'choosing');
      throw new TypeError('it chose a server that is not in the list it was last given');
    } catch (error) {
      throw this.#blame(error);
    }
  }

  has(member: Member): boolean {
    return this.#bySeat[seatOf(member.server)] === member;
  }

  close(): void {
    this.#lifetime.abort();
  }

  #blame(error: unknown): Error {
    return this.#service.warn(partFailed('rule', this.#service.settings.rule, this.#service.name, error));
  }
}
