import type { Call, Choose, Server, ServiceContext } from '../contracts.ts';
import { mustBeSynchronous } from '../errors.ts';
import type { ServerState } from './endpoint.ts';
import type { Service } from './service.ts';

/** The service's rule, prepared for one list of servers and held to it. */
export class Picker {
  readonly endpoints = new Map<string, ServerState>();
  readonly servers: readonly Server[];
  /** Rules read it for each call, and a getter would slow every read, so `Selection` keeps `listed` current. */
  readonly context: ServiceContext & { listed: readonly Server[] };
  readonly #service: Service;
  readonly #lifetime = new AbortController();
  readonly #choose: Choose;

  constructor(service: Service, endpoints: readonly ServerState[]) {
    this.#service = service;
    for (const endpoint of endpoints) this.endpoints.set(endpoint.server.id, endpoint);
    this.servers = Object.freeze(endpoints.map(({ server }) => server));
    this.context = { ...service.context(this.#lifetime.signal) };
    try {
      this.#choose = service.settings.rule.prepare([...this.servers], this.context);
      mustBeSynchronous(this.#choose, 'prepare()');
      if (typeof this.#choose !== 'function') throw new TypeError('prepare() must return a function');
    } catch (error) {
      this.close();
      throw service.blame('rule', service.settings.rule, error);
    }
  }

  pick(call: Call): ServerState | undefined {
    try {
      const server = this.#choose(call);
      const endpoint = server ? this.endpoints.get(server.id) : undefined;
      if (endpoint || !server) return endpoint;
      mustBeSynchronous(server, 'choosing');
      throw new TypeError('it chose a server that is not in the list it was last given');
    } catch (error) {
      throw this.#service.blame('rule', this.#service.settings.rule, error);
    }
  }

  close(): void {
    this.#lifetime.abort();
  }
}
