import type { Call, Choose, Server } from './contracts.ts';
import { mustBeSynchronous, partFailed } from './errors.ts';
import type { Member, Service } from './service.ts';

/** The service's rule, prepared for one list of servers and held to it. */
export class Picker {
  readonly members: ReadonlyMap<Server, Member>;
  readonly servers: readonly Server[];
  readonly #service: Service;
  readonly #lifetime = new AbortController();
  readonly #choose: Choose;

  constructor(service: Service, members: readonly Member[]) {
    this.#service = service;
    this.members = new Map(members.map((member) => [member.server, member]));
    this.servers = Object.freeze(members.map((member) => member.server));
    try {
      // The copy has no getter. V8 looks up every field of an object with one by name, and rules read it per call.
      const context = { ...service.context(this.#lifetime.signal) };
      this.#choose = service.settings.rule.prepare([...this.servers], context);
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
      // Looking up the object touches less memory than looking up its id, which is left for a rule that gives a copy.
      const member = this.members.get(server) ?? this.#withId(server.id);
      if (member) return member;
      mustBeSynchronous(server, 'choosing');
      throw new TypeError('it chose a server that is not in the list it was last given');
    } catch (error) {
      throw this.#blame(error);
    }
  }

  close(): void {
    this.#lifetime.abort();
  }

  #withId(id: string): Member | undefined {
    const listed = this.#service.members.get(id);
    return listed && this.members.get(listed.server);
  }

  #blame(error: unknown): Error {
    return this.#service.warn(partFailed('rule', this.#service.settings.rule, this.#service.name, error));
  }
}
